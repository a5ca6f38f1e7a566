// `run`: one pass of a trace through sketches, in fixed memory, with standing queries.
#include "bench/base/messages.h"
#include "bench/command/common/command.h"
#include "bench/command/common/output_options.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/signals.h"
#include "bench/command/run/feed.h"
#include "bench/command/run/saving.h"
#include "core/extension.h"

#include <stdlib.h>

// A sketch that has filled its limit may hold millions of items, and their JSON would take ten times as much.
enum { ITEMS_AT_A_LIMIT = 1000 };

typedef struct run_job {
    run_request request;
    feed stream;
    saver files;
    bool has_read, has_ticked, has_warned;
    uint64_t seen_at_tick; // all that the next report would count
} run_job;

// One look at the sketches.
typedef struct moment {
    skr_snapshot snapshot;
    run_facts facts;
} moment;

static skr_status report(run_job *job, const moment *now, bool *is_closed, skr_error *error) {
    job->request.style.asked.exact = feed_exact(&job->stream, &now->snapshot);
    const late_records late = late_records_of(&job->stream.stream);
    if (late.matter && !job->has_warned)
        warn_of_late_records(&late);
    job->has_warned = late.matter;
    SKR_TRY(print_report(&now->snapshot, &now->facts, &job->request.style, error));
    return flush_output(is_closed, error);
}

// Saving comes first, so that whoever reads a report finds the file as new.
static skr_status save_and_report(run_job *job, bool is_tick, bool *is_closed, skr_error *error) {
    moment now;
    SKR_TRY(feed_snapshot(&job->stream, &now.snapshot, &now.facts, error));
    const uint64_t seen =
        now.snapshot.records + now.snapshot.skipped + now.facts.filtered + now.facts.bad + now.facts.dropped;
    job->has_read |= now.snapshot.records > now.facts.resumed;
    if (!is_tick && job->has_ticked && seen == job->seen_at_tick)
        return SKR_OK; // the last tick's report is the final one
    job->has_ticked = true;
    job->seen_at_tick = job->request.resets ? 0 : seen;
    SKR_TRY(save_sketches(&job->files, &job->request, &now.snapshot, &now.facts, error));
    return report(job, &now, is_closed, error);
}

// Adds to the failure's message where the sketches went. A failure after reading is no wrong call.
static skr_status keep_what_was_read(run_job *job, skr_status status, skr_error *error) {
    moment now;
    skr_error other = {""};
    if (feed_snapshot(&job->stream, &now.snapshot, &now.facts, &other) != SKR_OK ||
        !(job->has_read || now.snapshot.records > now.facts.resumed))
        return status;
    now.facts.has_failed = true;
    if (save_sketches(&job->files, &job->request, &now.snapshot, &now.facts, &other) != SKR_OK)
        print_message("what was read could not all be saved: %s", other.message);
    if (job->files.partial[0])
        skr_error_append(error, "; what was read is saved in %s", job->files.partial);
    if (status == SKR_LIMIT && job->request.style.as_json && !argument(job->request.args, "top"))
        job->request.style.asked.items_most = ITEMS_AT_A_LIMIT;
    if (!ferror(stdout))
        report(job, &now, &(bool){false}, &other);
    return status == SKR_INVALID ? SKR_BAD_DATA : status;
}

static bool minds_order(const run_request *request) {
    bool minds = request->every.amount || request->pace.rate > 0 || request->pace.speed > 0;
    for (const skr_plan *plan = request->plans; plan < request->plans + request->plan_count; plan++)
        minds |= !period_store_suits(plan);
    return minds;
}

static void warn_of_idle_options(const arguments *args, run_request *request) {
    // With --by and no --key, the value is the key.
    if (argument(args, "value") && !(request->columns & SKR_VALUES) &&
        (argument(args, "key") || !request->has_groups))
        print_message(
            "warning: no sketch reads --value, so keys are counted; to sum it, give weighted=true, or "
            "use dgim-sum or summary");
    if (request->waits.amount && !minds_order(request)) {
        print_message(
            "warning: --lateness has no effect: there is no --every, and no sketch minds the order");
        request->waits.amount = 0;
    }
}

static void warn_of_sketches_built_once(const run_request *request) {
    for (const skr_plan *plan = request->plans; plan < request->plans + request->plan_count; plan++)
        if (skr_type_extension(plan->type)->finish)
            print_message(
                "warning: %s is built once, so each --resume adds a layer and raises its false-positive "
                "rate; a Bloom or cuckoo filter would carry on as it was",
                plan->type->name);
}

static skr_status run_to_end(const arguments *args, run_job *job, skr_error *error) {
    SKR_TRY(run_request_from_arguments(args, &job->request, error));
    SKR_TRY(saving_check(&job->request, error));
    SKR_TRY(feed_open(&job->stream, &job->request, error));
    warn_of_idle_options(args, &job->request);
    if (job->stream.earlier.records)
        warn_of_sketches_built_once(&job->request);
    SKR_TRY(feed_start(&job->stream, catch_signals(), error));
    for (;;) {
        bool is_tick, is_closed = false;
        skr_status status = feed_advance(&job->stream, &is_tick, error);
        if (status == SKR_OK)
            status = save_and_report(job, is_tick, &is_closed, error);
        if (status != SKR_OK)
            return keep_what_was_read(job, status, error);
        if (!is_tick || is_closed)
            return SKR_OK;
        SKR_TRY(feed_next_period(&job->stream, error));
    }
}

static skr_status execute(const arguments *args, skr_error *error) {
    run_job *job = calloc(1, sizeof *job);
    if (!job)
        return SKR_OUT_OF_MEMORY(error);
    const skr_status status = run_to_end(args, job, error);
    feed_close(&job->stream);
    free(job);
    return status;
}

const command run_command = {
    "run",
    "TRACE... -s SPEC... [OPTION...]",
    "one pass through sketches, in fixed memory",
    "Feeds the trace to every sketch at once, and prints their answers with 95% bounds. The rate is the\n"
    "speed of the replay, parsing included. SIGINT, SIGTERM and SIGHUP end the run as the trace's end "
    "would.\n"
    "A run that fails prints what it had; with --save FILE, it saves that to FILE.partial.",
    "  sketchrate run capture.pcap --key src -s hll -s ams-linear --save day.skr\n"
    "  sketchrate run ratings.csv --key movieId -s hll:memory=4KiB --exact\n"
    "  sketchrate run access.log --key host --by url -s hll --every 1h --reset\n"
    "  sketchrate run access.log* -s hll --every 24h --reset --lateness all --save-each day-%F.skr\n"
    "  tcpdump -U -w - | sketchrate run - --key src -s hll --every 10s --alert 'estimate>1000'\n",
    {run_options, force_options, stream_options, lateness_options, top_options, input_options, engine_options,
     seed_options, plugin_options, json_options},
    execute};
