#include "bench/measure/sweep/standing.h"
#include "bench/report/bench/results.h"
#include "bench/report/counts.h"
#include "bench/report/machine.h"
#include "core/base/key.h"
#include "threads/topology.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

bool trace_fits_in_cache(const workload *trace) {
    const skr_machine machine = skr_machine_describe();
    const uint64_t cache = machine.cache_bytes[2] ? machine.cache_bytes[2] : machine.cache_bytes[1];
    // A virtual machine may be told of all the host's caches together, of which a core can use only one.
    const uint64_t bytes = trace->records.count * sizeof *trace->records.ids;
    return bytes <= cache && bytes <= 32 << 20;
}

// Linux counts the nanoseconds that a thread has run, and those that it has waited to run.
double cpu_wait_ratio(void) {
    char line[128] = "", *rest;
    FILE *counts = fopen("/proc/thread-self/schedstat", "r");
    const bool known = counts && fgets(line, sizeof line, counts);
    if (counts)
        fclose(counts);
    const uint64_t ran = strtoull(line, &rest, 10), waited = strtoull(rest, NULL, 10);
    return known && ran ? (double)waited / (double)ran : NAN;
}

static void put_context(json_t *context, const benchmark *done) {
    char checksum[24];
    snprintf(checksum, sizeof checksum, "%016" PRIx64, workload_checksum(whole_trace(done->sweep->trace)));
    put_machine(context);
    put_count(context, "seed", done->sweep->request->seed);
    put_string(context, "trace_checksum", checksum);
    put_string(context, "rate_covers", "hashing, routing, updating and merging; not parsing");
    put_json(context, "machine_was_busy", json_boolean(cpu_wait_ratio() > CPU_WAIT_LIMIT));
}

// The count of the key of each rank, where it changes, thinned to what a logarithmic axis can show.
static void put_frequencies(json_t *points, const skr_profile *profile) {
    uint64_t rank = 0, shown = 0;
    for (size_t i = 0; i < 2 * profile->class_count; i++) {
        const skr_frequency_class *class = &profile->classes[i / 2];
        rank += i % 2 ? class->keys - 1 : 1;
        if (rank == shown ||
            (rank < shown + shown / 32 && rank < profile->distinct && class->keys <= rank / 32))
            continue;
        json_t *point = append_json(points, json_object());
        put_count(point, "rank", shown = rank);
        put_count(point, "count", class->count);
    }
}

static void put_groups(json_t *object, const grouped_trace *groups) {
    put_count(object, "count", groups->count);
    json_t *classes = put_json(object, "classes", json_array());
    json_t *judged = put_json(object, "judged", json_array());
    for (const group_class *class = groups->classes; class < groups->classes + groups->class_count;
         class ++) {
        json_t *entry = append_json(classes, json_object());
        put_count(entry, "least_records", class->least_records);
        put_count(entry, "most_records", class->most_records);
        put_count(entry, "groups", class->groups);
        for (size_t i = 0; i < class->judged_count; i++) {
            json_t *group = append_json(judged, json_object());
            put_count(group, "records", class->judged[i].trace.profile.records);
            put_count(group, "distinct", class->judged[i].trace.profile.distinct);
        }
    }
}

static void put_class_errors(json_t *object, const accuracy *measured) {
    put_number(object, "sketch_bytes", measured->sketch_bytes);
    json_t *classes = put_json(object, "classes", json_array());
    for (const class_accuracy *class = measured->classes; class < measured->classes + measured->class_count;
         class ++) {
        json_t *entry = append_json(classes, json_object());
        put_count(entry, "trials", class->trials);
        if (class->trials == 0)
            continue;
        put_number(entry, "error", class->error.value);
        put_number(entry, "error_low", class->error.low);
        put_number(entry, "error_high", class->error.high);
    }
}

static void put_trace(json_t *object, const benchmark *done) {
    const workload *trace = whole_trace(done->sweep->trace);
    put_string(object, "name", done->trace_name);
    put_string(object, "read_as", done->read_as);
    if (done->sweep->varied_trace)
        put_varied(object, done->sweep->varied_trace);
    put_string(object, "key_kind", skr_key_kind_name(trace->kind));
    put_counts(object, (record_counts){trace->records.count, trace->skipped, trace->filtered, trace->bad},
               trace->kind, done->counts);
    put_frequencies(put_json(object, "frequencies", json_array()), &trace->profile);
    put_json(object, "fits_in_cache", json_boolean(trace_fits_in_cache(trace)));
    if (done->sweep->trace->groups)
        put_groups(put_json(object, "groups", json_object()), done->sweep->trace->groups);
}

static json_t *append_row(json_t *array, const result *row) {
    json_t *object = append_json(array, json_object());
    put_string(object, "sketch", row->plan.type->name);
    put_string(object, "spec", row->spec);
    put_string(object, "series", row->series);
    put_string(object, "task", row->plan.type->task);
    put_string(object, "question", row->posed.text);
    put_count(object, "threads", row->threads);
    put_string(object, "isa", skr_isa_name(row->isa));
    put_number(object, "items_per_second", row->speed.items_per_second);
    return object;
}

// Advice may be a row that the tables do not have.
static size_t table_of(const sweep *all, const result *row) {
    for (size_t i = 0; i < all->results.count; i++)
        if (same_question(&all->results.rows[i], row))
            return all->results.rows[i].table;
    return 0;
}

json_t *append_result(json_t *array, const sweep *all, const result *row) {
    const accuracy *measured = &row->accuracy;
    json_t *object = append_row(array, row);
    put_count(object, "table", table_of(all, row));
    if (row->varied)
        put_varied(object, row->varied);
    if (skr_plan_traits(&row->plan).is_for_study)
        put_json(object, "for_study", json_true());
    if (*row->settings)
        put_string(object, "settings", row->settings);
    put_count(object, "trials", measured->trials);
    put_number(object, "bytes", measured->bytes);
    put_number(object, "shard_bytes", measured->shard_bytes);
    put_number(object, "saved_bytes", measured->saved_bytes);
    put_string(object, "metric", row->metric);
    put_string(object, "metric_text", row->metric_text);
    put_number(object, "error", measured->error.value);
    put_number(object, "error_low", measured->error.low);
    put_number(object, "error_high", measured->error.high);
    put_json(object, "settled", json_boolean(measured->settled));
    if (measured->screened_seeds)
        put_count(object, "screened_seeds", measured->screened_seeds);
    put_number(object, "error_at_confidence", measured->error_at_confidence.value);
    put_number(object, "error_at_confidence_high", measured->error_at_confidence.high);
    put_number(object, "bias", measured->bias);
    put_number(object, "theory", measured->theory);
    if (measured->theory_kind != THEORY_NONE)
        put_string(object, "theory_kind", measured->theory_kind == THEORY_BOUND ? "bound" : "expected");
    for (size_t i = 0; i < measured->detail_count; i++)
        put_number(object, measured->details[i].name, measured->details[i].value);
    for (size_t i = 0; i < column_count(row->task); i++) {
        const task_column *column = &row->task->columns[i];
        put_number(object, column->field, result_column(row, column));
    }
    put_curves(object, row);
    put_number(object, "queries_per_second", row->speed.queries_per_second);
    put_count(object, "replays", row->speed.replays);
    put_count(object, "timed_records", row->speed.records);
    if (measured->class_count)
        put_class_errors(object, measured);
    return object;
}

static void put_advice(json_t *document, const advice *given) {
    put_number(document, "target_error", given->sweep->request->target_error);
    if (given->sweep->request->confidence > 0)
        put_number(document, "confidence", given->sweep->request->confidence);
    json_t *met = put_json(document, "advice", json_array());
    for (size_t i = 0; i < given->smallest.count; i++) {
        put_string(append_result(met, given->sweep, &given->smallest.rows[i]), "goal", "smallest");
        put_string(append_result(met, given->sweep, &given->fastest.rows[i]), "goal", "fastest");
    }
    json_t *missed = put_json(document, "nearest", json_array());
    for (size_t i = 0; i < given->nearest.count; i++)
        put_string(append_result(missed, given->sweep, &given->nearest.rows[i]), "goal", "nearest");
}

json_t *results_json(const benchmark *done) {
    const sweep *all = done->sweep;
    json_t *document = json_object();
    put_context(put_json(document, "context", json_object()), done);
    put_trace(put_json(document, "trace", json_object()), done);
    json_t *results = put_json(document, "results", json_array());
    for (const result *row = all->results.rows; row < all->results.rows + all->results.count; row++) {
        json_t *object = append_result(results, all, row);
        put_json(object, "fit", json_boolean(bar_of(all->results, row) == BAR_NONE));
        put_json(object, "frontier", json_boolean(row->on_frontier));
    }
    put_tables(document, &all->results);
    put_verdicts(document, all);
    if (all->was_stopped)
        put_json(document, "interrupted", json_true());
    if (all->request->target_error > 0)
        put_advice(document, done->advice);
    json_t *scaling = done->scaling->count ? put_json(document, "scaling", json_array()) : NULL;
    for (size_t i = 0; i < done->scaling->count; i++)
        append_row(scaling, &done->scaling->rows[i]);
    json_t *omitted = put_json(document, "omitted", json_array());
    for (size_t i = 0; i < all->omission_count; i++) {
        json_t *entry = append_json(omitted, json_object());
        put_string(entry, "spec", all->omissions[i].spec);
        put_string(entry, "reason", all->omissions[i].reason.message);
    }
    return document;
}
