#include "bench/command/bench/traces.h"

#include "bench/command/bench/vary_option.h"
#include "core/base/memory.h"
#include "datasets/trace.h"

#include <stdlib.h>

// The sketches are not chosen yet, so records are judged as for a window of a second.
static skr_status read_in_order(input *source, unsigned workers, lateness waits, workload *trace,
                                late_records *late, skr_error *error) {
    const skr_valve_options options = {source->source, workers, .time_span = 1000000000};
    ordered_stream stream = {0};
    skr_status status = ordered_stream_open(options, waits, &stream, error);
    if (status == SKR_OK) {
        const skr_replay replay = {stream.valve, workers, .observe = input_show_progress, .observer = source};
        status = workload_load(replay, trace, error);
        *late = late_records_of(&stream);
        explain_full_sorter(&stream, error);
    }
    ordered_stream_close(&stream);
    return status;
}

// A sketch that the user did not name is left out for a value that it cannot take, and the record is kept.
static skr_value_limits limits_of_named_sketches(const arguments *args) {
    skr_value_limits limits = {0};
    for (size_t i = 0; argument_at(args, "sketch", i); i++) {
        skr_plan plan;
        if (skr_plan_make(argument_at(args, "sketch", i), &(skr_plan_options){.kind = SKR_KEY_TEXT}, &plan,
                          NULL) == SKR_OK)
            skr_plan_narrow_limits(&plan, &limits);
    }
    return limits;
}

static skr_status read_trace(const arguments *args, const sweep_request *request, input_request columns,
                             input *source, workload *trace, late_records *late, skr_error *error) {
    lateness waits;
    SKR_TRY(lateness_from_arguments(args, &waits, error));
    if (!argument(args, "max-memory"))
        waits.memory_limit = skr_memory_available() / 2;
    columns.wanted = SKR_VALUES | SKR_TIMES | SKR_BASKETS;
    SKR_TRY(sweep_request_columns(request, &columns.needed, error));
    if (argument(args, "by") && argument(args, "gen"))
        return SKR_FAIL(error, SKR_INVALID, "--by applies to files, not to --gen");
    if (argument(args, "by") && columns.needed & SKR_BASKETS)
        return SKR_FAIL(error, SKR_INVALID, "--by: baskets cannot be grouped");
    columns.needed |= waits.amount ? SKR_TIMES : 0;
    if (argument(args, "on-error"))
        columns.value_limits = limits_of_named_sketches(args);
    const engine how = {request->cpus, skr_isa_best(), request->seed};
    SKR_TRY(input_open(args, &columns, &how, source, error));
    SKR_TRY(read_in_order(source, how.threads, waits, trace, late, error));
    if (trace->records.count == 0)
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "%s (%s) has no records to measure; %llu were skipped, %llu filtered and %llu bad",
                        source->name, source->description, (unsigned long long)trace->skipped,
                        (unsigned long long)trace->filtered, (unsigned long long)trace->bad);
    if (request->weighs)
        SKR_TRY(key_counts_add_values(&trace->counts, &trace->records, trace->key_numbers, error));
    if (!argument(args, "by"))
        return SKR_OK;
    return workload_group(trace, skr_trace_group_shape(source->source), source->key.kind, error);
}

const varied_value *main_trace(const sweep_request *request) {
    const bool varies = request->varied_count && request->varied->changes_trace;
    return varies ? &request->varied[request->varied_count - 1] : NULL;
}

static void ignore_warning(void *context, const char *message) {
    (void)context, (void)message;
}

// Reading a file again warns of nothing new.
skr_status load_trace(const arguments *args, const sweep_request *request, const varied_value *value,
                      input *source, workload *trace, late_records *late, skr_error *error) {
    varied_arguments varied;
    SKR_TRY(vary_arguments(args, value, &varied, error));
    const input_request reading = {.warn = value == main_trace(request) ? NULL : ignore_warning};
    const skr_status status = read_trace(&varied.line, request, reading, source, trace, late, error);
    free(varied.line.settings);
    return status == SKR_OK ? check_varied_trace(value, trace, error) : status;
}

static skr_status measure_at(const arguments *args, sweep *all, const varied_value *value, result_list chosen,
                             skr_error *error) {
    const workload *const kept = all->trace;
    input source = {0};
    workload trace = {0};
    const bool is_loaded = value == main_trace(all->request);
    skr_status status =
        is_loaded ? SKR_OK
                  : load_trace(args, all->request, value, &source, &trace, &(late_records){0}, error);
    all->trace = is_loaded ? kept : &trace;
    all->varied_trace = value;
    if (status == SKR_OK)
        status = sweep_choose_again(all, chosen, error);
    if (status == SKR_OK)
        status = sweep_measure(all, error);
    all->trace = kept;
    workload_free(&trace);
    input_close(&source);
    return status;
}

skr_status measure_each_trace(const arguments *args, sweep *all, skr_error *error) {
    const result_list chosen = all->planned;
    all->planned = (result_list){0};
    skr_status status = SKR_OK;
    for (size_t i = 0; i < all->request->varied_count && status == SKR_OK && !all->was_stopped; i++)
        status = measure_at(args, all, &all->request->varied[i], chosen, error);
    free(chosen.rows);
    return status;
}
