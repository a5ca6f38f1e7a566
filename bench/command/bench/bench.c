// `bench`: accuracy, memory and speed of sketches on one trace.
#include "bench/base/messages.h"
#include "bench/base/time_left.h"
#include "bench/command/bench/request.h"
#include "bench/command/bench/traces.h"
#include "bench/command/common/command.h"
#include "bench/command/common/input.h"
#include "bench/command/common/output_options.h"
#include "bench/command/common/page_option.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/saved_files.h"
#include "bench/command/common/signals.h"
#include "bench/measure/sweep/scaling.h"
#include "bench/measure/sweep/variation.h"
#include "bench/report/bench/results.h"

#include <signal.h>
#include <stdlib.h>

enum { TOP_KEYS = 10 };

static const option limit_options[] = {
    {"max-memory", "SIZE",
     .help = "for a sketch that grows with the stream (default: 512MiB), and for what --lateness holds (half "
             "of the free memory)"},
    {0}};

static const option csv_options[] = {{"csv", .help = "print CSV, a row for each result"}, {0}};

// What the sweep's observer needs.
typedef struct watcher {
    const arguments *args;
    const benchmark *so_far;
    advice *given;
    bool has_printed;
    late_records late;
    time_left clock;
} watcher;

static bool prints_tables(const arguments *args) {
    return !argument(args, "json") && !argument(args, "csv");
}

static void show_progress(void *context, double share, const char *activity) {
    time_left_show(&((watcher *)context)->clock, share, activity);
}

static skr_status print_table(watcher *watch, result_list rows, skr_error *error) {
    progress_clear();
    if (!watch->has_printed)
        SKR_TRY(results_print_heading(watch->so_far, error));
    watch->has_printed = true;
    SKR_TRY(print_question_table(rows, watch->so_far->sweep->request, error));
    bool is_closed;
    return flush_output(&is_closed, error);
}

static skr_status take_question(void *context, const trial_inputs *inputs, result_list rows,
                                skr_error *error) {
    watcher *watch = context;
    const sweep *all = watch->so_far->sweep;
    if (prints_tables(watch->args) && all->request->varied_count == 0)
        SKR_TRY(print_table(watch, rows, error));
    const bool advises = all->request->target_error > 0 && !all->was_stopped;
    return advises ? advise(watch->given, inputs, rows, error) : SKR_OK;
}

// A reader that has had enough, as `head` has, ends the work, unless there is still a page to write.
static const atomic_bool *catch_interruptions(const arguments *args) {
    const atomic_bool *stop = catch_signals();
    if (!argument(args, "report"))
        signal(SIGPIPE, SIG_DFL);
    return stop;
}

static void warn_if_values_go_unread(const sweep *all) {
    skr_columns columns = 0;
    for (size_t i = 0; i < all->planned.count; i++)
        columns |= all->planned.rows[i].plan.columns;
    if (all->request->weighs && all->planned.count && !(columns & SKR_VALUES))
        print_message("warning: none of these sketches reads --value");
}

// Records are late only for a sketch that reads their times.
static void judge_late_records(const sweep *all, late_records *late) {
    bool reads_times = false, matter = false;
    for (size_t i = 0; i < all->planned.count; i++) {
        const uint64_t span = time_span_of(&all->planned.rows[i].plan);
        reads_times |= span != 0;
        matter |= late->matter && skr_lag_matters(late->worst_excess, span);
    }
    late->count = reads_times ? late->count : 0;
    if (matter)
        warn_of_late_records(late);
}

// The tables of a varied run are whole only at its end.
static skr_status print_varied_tables(watcher *watch, const sweep *all, skr_error *error) {
    const bool are_due = prints_tables(watch->args) && all->request->varied_count;
    for (size_t first = 0; are_due && first < all->results.count;
         first += table_rows(&all->results, first).count)
        SKR_TRY(print_table(watch, table_rows(&all->results, first), error));
    return SKR_OK;
}

static skr_status measure(watcher *watch, sweep *all, result_list *scaling, skr_error *error) {
    const arguments *args = watch->args;
    SKR_TRY(sweep_choose(all, error));
    SKR_TRY(check_metric(all, error));
    warn_if_values_go_unread(all);
    judge_late_records(all, &watch->late);
    all->observer.stop = catch_interruptions(args);
    SKR_TRY(all->varied_trace ? measure_each_trace(args, all, error) : sweep_measure(all, error));
    SKR_TRY(arrange_in_tables(all->results, all->request->budget, error));
    SKR_TRY(print_varied_tables(watch, all, error));
    if (all->was_stopped && all->results.count == 0)
        return SKR_FAIL(error, SKR_IO, "interrupted before any row was measured");
    if (all->was_stopped) {
        print_message("warning: interrupted; these are the rows that were finished");
        return SKR_OK;
    }
    if (all->results.count == 0 && all->omission_count)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "nothing could be measured; %s: %s", all->omissions->spec,
                        all->omissions->reason.message);
    if (all->results.count == 0)
        return SKR_FAIL(error, SKR_UNSUPPORTED,
                        "this trace is too short for those sketches, or lacks what they read: numbers "
                        "(--value), times (--time) or baskets (--format baskets)");
    return argument(args, "report") && all->request->varied_count == 0 ? measure_scaling(all, scaling, error)
                                                                       : SKR_OK;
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
        return results_print_ending(done, error);
    warn_of_gaps(done);
    return results_print_csv(document, error);
}

// The page comes first, as `| head` ends the process. If it fails, the long work is still printed.
static skr_status publish(const arguments *args, const benchmark *done, uint64_t late, skr_error *error) {
    json_t *document = results_json(done);
    put_count(json_object_get(document, "trace"), "late", late);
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
    SKR_TRY(limit_growing_sketches(args, error));
    input source = {0};
    workload trace = {0};
    totals counts = {0};
    sweep all = {.trace = &trace, .request = &request, .varied_trace = main_trace(&request)};
    advice given = {.sweep = &all};
    result_list scaling = {0};
    late_records late = {0};
    skr_status status = load_trace(args, &request, all.varied_trace, &source, &trace, &late, error);
    const benchmark results = {source.name, source.description, &counts, &all, &given, &scaling};
    watcher watch = {args, &results, .given = &given, .late = late};
    all.observer = (sweep_observer){&watch, show_progress, .question_measured = take_question};
    if (status == SKR_OK)
        status =
            totals_make((const key_counts *[]){&whole_trace(&trace)->counts}, 1, TOP_KEYS, &counts, error);
    if (status == SKR_OK)
        status = measure(&watch, &all, &scaling, error);
    if (status == SKR_OK)
        status = publish(args, &results, watch.late.count, error);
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
    "  sketchrate bench ratings.csv --key movieId --task distinct,frequent --budget 64KiB\n"
    "  sketchrate bench --gen zipf -s bloom --memory 128KiB --vary k=1,2,4,8 --report k.html\n"
    "  sketchrate bench --gen zipf:n=10M -s hll -s pcsa --memory 1KiB..64KiB --threads 1,2 --json\n",
    {sweep_options, input_options, lateness_options, limit_options, seed_options, plugin_options,
     page_options, force_options, csv_options, json_options},
    execute};
