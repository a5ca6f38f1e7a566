// `bench`: accuracy, memory and speed of sketches on one trace.
#include "bench/base/messages.h"
#include "bench/command/bench/request.h"
#include "bench/command/common/command.h"
#include "bench/command/common/input.h"
#include "bench/command/common/page_option.h"
#include "bench/command/common/plugins.h"
#include "bench/measure/sweep/scaling.h"
#include "bench/report/bench/results.h"

#include <stdlib.h>

enum { TOP_KEYS = 10 };

static const option csv_options[] = {{"csv", .help = "print CSV, a row for each result"}, {0}};

static skr_status load(const arguments *args, const sweep_request *request, input *source, workload *trace,
                       skr_error *error) {
    input_request columns = {.wanted = SKR_VALUES | SKR_TIMES | SKR_BASKETS};
    SKR_TRY(sweep_request_columns(request, &columns.needed, error));
    const engine how = {request->cpus, skr_isa_best(), request->seed};
    SKR_TRY(input_open(args, &columns, &how, source, error));
    const skr_replay replay = {source->source, how.threads, .observe = input_show_progress,
                               .observer = source};
    SKR_TRY(workload_load(replay, trace, error));
    if (trace->records.count == 0)
        return SKR_FAIL(error, SKR_BAD_DATA, "%s (%s) has no records to measure; %llu were skipped",
                        source->name, source->description, (unsigned long long)trace->skipped);
    return SKR_OK;
}

static void show_progress(void *context, double share, const char *activity) {
    (void)context;
    if (progress_is_due())
        progress_show(share, activity);
}

static skr_status advise_if_asked(void *context, const trial_inputs *inputs, result_list rows,
                                  skr_error *error) {
    advice *given = context;
    return given->sweep->request->target_error > 0 ? advise(given, inputs, rows, error) : SKR_OK;
}

static skr_status measure(const arguments *args, sweep *all, result_list *scaling, skr_error *error) {
    SKR_TRY(sweep_choose(all, error));
    SKR_TRY(sweep_measure(all, error));
    if (all->results.count == 0 && all->omission_count)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "nothing could be measured; %s: %s", all->omissions->spec,
                        all->omissions->reason.message);
    if (all->results.count == 0)
        return SKR_FAIL(error, SKR_UNSUPPORTED,
                        "this trace is too short for those sketches, or lacks what they read: numbers "
                        "(--value), times (--time) or baskets (--format baskets)");
    return argument(args, "report") ? measure_scaling(all, scaling, error) : SKR_OK;
}

// The tables say these things themselves, and JSON has fields for them.
static void warn_of_gaps(const benchmark *done) {
    const sweep *all = done->sweep;
    for (size_t i = 0; i < all->omission_count; i++)
        print_message("warning: left out %s: %s", all->omissions[i].spec, all->omissions[i].reason.message);
    for (size_t i = 0; i < done->advice->nearest.count; i++)
        print_message("warning: nothing meets --target-error for %s: %s",
                      done->advice->nearest.rows[i].plan.type->task,
                      done->advice->nearest.rows[i].posed.text);
}

static skr_status print_results(const arguments *args, const benchmark *done, json_t *document,
                                skr_error *error) {
    progress_clear();
    if (argument(args, "json"))
        return print_json(stdout, json_incref(document), error);
    if (!argument(args, "csv"))
        return results_print(done, error);
    warn_of_gaps(done);
    return results_print_csv(document, error);
}

// The page comes first, as `| head` ends the process. If it fails, the long work is still printed.
static skr_status publish(const arguments *args, const benchmark *done, skr_error *error) {
    json_t *document = results_json(done);
    put_command(json_object_get(document, "context"), args);
    const skr_status written = page_write(args, document, error);
    const skr_status printed = print_results(args, done, document, error);
    json_decref(document);
    SKR_TRY(printed);
    if (written == SKR_OK)
        page_announce(args);
    return written;
}

static skr_status execute(const arguments *args, skr_error *error) {
    sweep_request request;
    SKR_TRY(sweep_request_parse(args, &request, error));
    if (argument(args, "json") && argument(args, "csv"))
        return SKR_FAIL(error, SKR_INVALID, "give --json or --csv, not both");
    SKR_TRY(page_check(args, error));
    input source = {0};
    workload trace = {0};
    totals counts = {0};
    sweep all = {.trace = &trace, .request = &request};
    advice given = {.sweep = &all};
    all.observer = (sweep_observer){&given, show_progress, advise_if_asked};
    result_list scaling = {0};
    skr_status status = load(args, &request, &source, &trace, error);
    if (status == SKR_OK)
        status = totals_make((const key_counts *[]){&trace.counts}, 1, TOP_KEYS, &counts, error);
    if (status == SKR_OK)
        status = measure(args, &all, &scaling, error);
    if (status == SKR_OK)
        status = publish(args, &(benchmark){source.name, source.description, &counts, &all, &given, &scaling},
                         error);
    free(scaling.rows);
    advice_free(&given);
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
    "  sketchrate bench capture.pcap --report capture.html\n"
    "  sketchrate bench access.log --task distinct --target-error 1%\n"
    "  sketchrate bench ratings.csv --key movieId --task distinct,moments\n"
    "  sketchrate bench --gen zipf:n=10M -s hll -s pcsa --memory 1KiB..64KiB --threads 1,2 --json\n",
    {sweep_options, input_options, seed_options, plugin_options, page_options, csv_options, json_options},
    execute};
