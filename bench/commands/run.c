// `run`: one pass of a trace through sketches, in fixed memory.
#include "bench/cli/command.h"
#include "bench/cli/input.h"
#include "bench/cli/plugins.h"
#include "bench/clock.h"
#include "bench/judges/judge.h"
#include "bench/output/answers.h"
#include "bench/output/messages.h"
#include "bench/output/text.h"
#include "threads/sharded.h"

#include <stdlib.h>

enum { SKETCHES_MAX = 64, ITEMS_ON_A_TERMINAL = 20 };

typedef struct pass {
    engine how;
    input trace;
    size_t count;
    skr_plan plans[SKETCHES_MAX];
    skr_sharded *sketches[SKETCHES_MAX];
    bool wants_exact;
    workload exact;
    skr_replay replay;
    double seconds;
} pass;

static skr_status make_plans(const arguments *args, skr_key_kind kind, pass *run, skr_columns *columns,
                             skr_error *error) {
    const skr_plan_options options = {kind, run->how.seed, run->how.isa, NULL};
    for (run->count = 0; argument_at(args, "sketch", run->count); run->count++) {
        if (run->count == SKETCHES_MAX)
            return SKR_FAIL(error, SKR_INVALID, "one run takes %d sketches at most", SKETCHES_MAX);
        skr_plan *plan = &run->plans[run->count];
        SKR_TRY(skr_plan_make(argument_at(args, "sketch", run->count), &options, plan, error));
        *columns |= plan->columns & ~(skr_columns)(SKR_PAYLOADS | SKR_POSITIONS);
    }
    if (run->count == 0)
        return SKR_FAIL(error, SKR_INVALID, "give a sketch, as in -s hll; `sketchrate list` names them");
    return SKR_OK;
}

static bool exact_needs_records(const pass *run) {
    bool needs = false;
    for (size_t i = 0; i < run->count; i++) {
        const judge *task = judge_of(run->plans[i].type->task);
        needs |= (task && task->needs_records) || run->plans[i].columns & SKR_VALUES;
    }
    return needs;
}

// The trace tells the kind of key, but must be opened for the sketches' columns; so they are planned twice.
static skr_status prepare(const arguments *args, pass *run, skr_error *error) {
    SKR_TRY(engine_from_arguments(args, &run->how, error));
    run->wants_exact = argument(args, "exact");
    input_request request = {.needed = run->wants_exact ? SKR_KEYS : 0};
    SKR_TRY(make_plans(args, SKR_KEY_TEXT, run, &request.needed, error));
    SKR_TRY(input_open(args, &request, &run->how, &run->trace, error));
    const skr_source *source = run->trace.source;
    SKR_TRY(make_plans(args, source->kind, run, &request.needed, error));
    for (size_t i = 0; i < run->count; i++)
        SKR_TRY(skr_sharded_from_plan(&run->plans[i], run->how.threads, &run->sketches[i], error));
    run->exact = workload_make(source->kind, source->columns, exact_needs_records(run));
    return SKR_OK;
}

static skr_status feed(pass *run, skr_error *error) {
    skr_sink sinks[SKETCHES_MAX + 1];
    for (size_t i = 0; i < run->count; i++)
        sinks[i] = skr_sharded_sink(run->sketches[i]);
    sinks[run->count] = workload_sink(&run->exact);
    run->replay =
        (skr_replay){run->trace.source,   run->how.threads,       sinks, run->count + run->wants_exact,
                     input_show_progress, .observer = &run->trace};
    const double start = clock_seconds();
    skr_status status = skr_replay_run(&run->replay, error);
    run->seconds = clock_seconds() - start;
    run->replay.sinks = NULL;
    progress_clear();
    return status == SKR_OK && run->wants_exact ? workload_settle(&run->exact, error) : status;
}

static skr_status gather_reports(pass *run, sketch_report *reports, skr_error *error) {
    for (size_t i = 0; i < run->count; i++) {
        const skr_sketch *sketch;
        const double start = clock_seconds();
        SKR_TRY(skr_sharded_result(run->sketches[i], &sketch, error));
        run->seconds += clock_seconds() - start;
        SKR_TRY(sketch_report_make(sketch, NULL, &reports[i], error));
        if (run->wants_exact)
            SKR_TRY(sketch_report_add_exact(&reports[i], &run->plans[i], &run->exact, error));
    }
    return SKR_OK;
}

static skr_status print_as_json(const pass *run, const sketch_report *reports, size_t top, skr_error *error) {
    json_t *line = json_object();
    put_count(line, "records", run->replay.records);
    put_count(line, "skipped", run->replay.skipped);
    put_count(line, "threads", run->how.threads);
    put_string(line, "isa", skr_isa_name(run->how.isa));
    put_number(line, "seconds", run->seconds);
    json_t *sketches = put_json(line, "sketches", json_array());
    for (size_t i = 0; i < run->count; i++)
        append_json(sketches, sketch_report_json(&reports[i], top));
    return print_json(stdout, line, error);
}

static void print_as_text(const pass *run, const sketch_report *reports, size_t top) {
    printf("%s records, %s skipped, in %.3g s: %s records/s with parsing (threads %u, %s)\n",
           count_text(run->replay.records).text, count_text(run->replay.skipped).text, run->seconds,
           rate_text((double)run->replay.records / run->seconds).text, run->how.threads,
           skr_isa_name(run->how.isa));
    for (size_t i = 0; i < run->count; i++)
        sketch_report_print(&reports[i], top, stdout);
}

static skr_status run_pass(const arguments *args, pass *run, sketch_report *reports, skr_error *error) {
    const bool as_json = argument(args, "json");
    uint64_t top = as_json ? 0 : ITEMS_ON_A_TERMINAL;
    SKR_TRY(argument_count(args, "top", 0, UINT64_MAX, &top, error));
    SKR_TRY(prepare(args, run, error));
    SKR_TRY(feed(run, error));
    SKR_TRY(gather_reports(run, reports, error));
    if (as_json)
        return print_as_json(run, reports, top, error);
    print_as_text(run, reports, top);
    return SKR_OK;
}

static skr_status execute(const arguments *args, skr_error *error) {
    pass *run = calloc(1, sizeof *run);
    if (!run)
        return SKR_OUT_OF_MEMORY(error);
    sketch_report reports[SKETCHES_MAX] = {0};
    const skr_status status = run_pass(args, run, reports, error);
    for (size_t i = 0; i < SKETCHES_MAX; i++) {
        sketch_report_free(&reports[i]);
        skr_sharded_destroy(run->sketches[i]);
    }
    workload_free(&run->exact);
    input_close(&run->trace);
    free(run);
    return status;
}

static const option options[] = {
    {"sketch", "SPEC", "a sketch to feed, as in hll:memory=16KiB; may be repeated", 's', .repeats = true},
    {"exact", .help = "also work out the exact answers, in memory that grows with the trace"},
    {"top", "N", .help = "items to show of each sketch; 0 for all (default: 20, or all in JSON)"},
    {0}};

const command run_command = {
    "run",
    "TRACE... -s SPEC... [OPTION...]",
    "one pass through sketches, in fixed memory",
    "Feeds the trace to every sketch at once, and prints their answers with 95% bounds. The rate covers the\n"
    "whole pipeline, parsing included.",
    "  sketchrate run capture.pcap --key src -s hll -s ams-linear\n"
    "  sketchrate run ratings.csv --key movieId -s hll:memory=4KiB --exact\n",
    {options, input_options, engine_options, seed_options, plugin_options, json_options},
    execute};
