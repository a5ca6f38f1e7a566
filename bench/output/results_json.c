#include "bench/output/counts.h"
#include "bench/output/machine.h"
#include "bench/output/results.h"
#include "core/base/key.h"
#include "threads/topology.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool trace_fits_in_cache(const workload *trace) {
    const skr_machine machine = skr_machine_describe();
    const uint64_t cache = machine.cache_bytes[2] ? machine.cache_bytes[2] : machine.cache_bytes[1];
    return trace->records.count * sizeof *trace->records.ids <= cache;
}

double bits_times_variance(const result *row, double bytes) {
    const bool applies = strcmp(row->plan.type->task, "distinct") == 0 && !row->plan.heavy_tailed;
    return applies ? 8 * bytes * row->accuracy.error.value * row->accuracy.error.value : NAN;
}

static void put_context(json_t *context, const benchmark *done) {
    char *command = arguments_command_line(done->args), checksum[24];
    snprintf(checksum, sizeof checksum, "%016" PRIx64, workload_checksum(done->sweep->trace));
    put_string(context, "command", command);
    free(command);
    put_machine(context);
    put_count(context, "seed", done->sweep->request->seed);
    put_string(context, "trace_checksum", checksum);
    put_string(context, "rate_covers", "hashing, routing, updating and merging; not parsing");
}

static void put_trace(json_t *object, const benchmark *done) {
    const workload *trace = done->sweep->trace;
    put_string(object, "name", done->source->name);
    put_string(object, "read_as", done->source->description);
    put_string(object, "key_kind", skr_key_kind_name(trace->kind));
    put_counts(object, trace->records.count, trace->skipped, trace->kind, done->counts);
    put_json(object, "fits_in_cache", json_boolean(trace_fits_in_cache(trace)));
}

static void put_result(json_t *object, const result *row) {
    const accuracy *measured = &row->accuracy;
    put_string(object, "sketch", row->plan.type->name);
    put_string(object, "spec", row->spec);
    put_string(object, "task", row->plan.type->task);
    put_string(object, "question", row->posed.text);
    put_count(object, "threads", row->threads);
    put_string(object, "isa", skr_isa_name(row->isa));
    put_count(object, "trials", measured->trials);
    put_number(object, "bytes", measured->bytes);
    put_number(object, "shard_bytes", measured->shard_bytes);
    put_number(object, "saved_bytes", measured->saved_bytes);
    put_string(object, "metric", row->metric);
    put_number(object, "error", measured->error.value);
    put_number(object, "error_low", measured->error.low);
    put_number(object, "error_high", measured->error.high);
    put_number(object, "bias", measured->bias);
    put_number(object, "theory", measured->theory);
    for (size_t i = 0; i < measured->detail_count; i++)
        put_number(object, measured->details[i].name, measured->details[i].value);
    put_number(object, "bits_times_variance", bits_times_variance(row, measured->bytes));
    put_number(object, "saved_bits_times_variance", bits_times_variance(row, measured->saved_bytes));
    put_number(object, "items_per_second", round(row->speed.items_per_second));
    put_number(object, "queries_per_second", round(row->speed.queries_per_second));
    put_count(object, "replays", row->speed.replays);
}

json_t *results_json(const benchmark *done) {
    const sweep *all = done->sweep;
    json_t *document = json_object();
    put_context(put_json(document, "context", json_object()), done);
    put_trace(put_json(document, "trace", json_object()), done);
    json_t *results = put_json(document, "results", json_array());
    for (size_t i = 0; i < all->result_count; i++)
        put_result(append_json(results, json_object()), &all->results[i]);
    json_t *omitted = put_json(document, "omitted", json_array());
    for (size_t i = 0; i < all->omission_count; i++) {
        json_t *entry = append_json(omitted, json_object());
        put_string(entry, "spec", all->omissions[i].spec);
        put_string(entry, "reason", all->omissions[i].reason.message);
    }
    return document;
}
