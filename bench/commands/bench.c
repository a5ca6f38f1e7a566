// `bench`: accuracy, memory and speed of sketches on one trace.
#include "bench/cli/command.h"
#include "bench/cli/plugins.h"
#include "bench/output/messages.h"
#include "bench/output/results.h"

#include <stdlib.h>

enum { TOP_KEYS = 10 };

static skr_status load(const arguments *args, const sweep_request *request, input *source, workload *trace,
                       skr_error *error) {
    input_request columns = {.wanted = SKR_VALUES | SKR_TIMES | SKR_BASKETS};
    SKR_TRY(sweep_request_columns(request, &columns.needed, error));
    const engine how = {request->cpus, skr_isa_best(), request->seed};
    SKR_TRY(input_open(args, &columns, &how, source, error));
    *trace = workload_make(source->source->kind, source->source->columns, true);
    const skr_sink sink = workload_sink(trace);
    skr_replay replay = {source->source, how.threads, &sink, 1, input_show_progress, .observer = source};
    SKR_TRY(skr_replay_run(&replay, error));
    trace->skipped = replay.skipped;
    if (replay.records == 0)
        return SKR_FAIL(error, SKR_BAD_DATA, "%s (%s) has no records to measure; %llu were skipped",
                        source->name, source->description, (unsigned long long)replay.skipped);
    return workload_settle(trace, error);
}

static skr_status measure_and_print(const benchmark *done, sweep *all, skr_error *error) {
    SKR_TRY(sweep_choose(all, error));
    SKR_TRY(sweep_measure(all, error));
    progress_clear();
    if (all->result_count == 0 && all->omission_count)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "nothing could be measured; %s: %s", all->omissions->spec,
                        all->omissions->reason.message);
    if (all->result_count == 0)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "this trace can feed none of those sketches");
    return argument(done->args, "json") ? print_json(stdout, results_json(done), error)
                                        : results_print(done, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    sweep_request request;
    SKR_TRY(sweep_request_parse(args, &request, error));
    input source = {0};
    workload trace = {0};
    totals counts = {0};
    sweep all = {.trace = &trace, .request = &request};
    skr_status status = load(args, &request, &source, &trace, error);
    if (status == SKR_OK)
        status = totals_make((const key_counts *[]){&trace.counts}, 1, TOP_KEYS, &counts, error);
    if (status == SKR_OK)
        status = measure_and_print(&(benchmark){args, &source, &counts, &all}, &all, error);
    sweep_free(&all);
    free(counts.top);
    workload_free(&trace);
    input_close(&source);
    return status;
}

const command bench_command = {
    "bench",
    "TRACE... [OPTION...]",
    "compare sketches on a trace: accuracy, memory and speed",
    "Reads the trace into memory, works out exact answers, and tries each sketch at several sizes on many\n"
    "seeds. Rates cover hashing, routing, updating and merging, but not parsing.",
    "  sketchrate bench capture.pcap\n"
    "  sketchrate bench ratings.csv --key movieId --task distinct,moments\n"
    "  sketchrate bench --gen zipf:n=10M -s hll -s pcsa --memory 1KiB..64KiB --threads 1,2 --json\n",
    {sweep_options, input_options, seed_options, plugin_options, json_options},
    execute};
