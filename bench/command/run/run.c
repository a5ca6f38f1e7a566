// `run`: one pass of a trace through sketches, in fixed memory, with standing queries.
#include "bench/base/messages.h"
#include "bench/command/common/command.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/saved_files.h"
#include "bench/command/common/signals.h"
#include "bench/command/run/feed.h"

#include <stdlib.h>

typedef struct run_job {
    run_request request;
    feed stream;
    bool has_ticked;
    uint64_t seen_at_tick; // records, skipped and dropped, as the next report would count them
} run_job;

// Saving comes first, so that whoever reads a report finds the file as new.
static skr_status save_and_report(run_job *job, bool is_tick, bool *is_closed, skr_error *error) {
    const run_request *request = &job->request;
    skr_snapshot snapshot;
    run_facts facts;
    SKR_TRY(feed_snapshot(&job->stream, &snapshot, &facts, error));
    const uint64_t seen = snapshot.records + snapshot.skipped + facts.dropped;
    if (!is_tick && job->has_ticked && seen == job->seen_at_tick)
        return SKR_OK; // the last tick's report is the final one
    job->has_ticked = true;
    job->seen_at_tick = request->resets ? 0 : seen;
    if (request->save.path)
        SKR_TRY(save_file(&request->save, &snapshot, error));
    SKR_TRY(print_report(&snapshot, &facts, &request->style, error));
    return flush_output(is_closed, error);
}

static skr_status run_to_end(const arguments *args, run_job *job, skr_error *error) {
    SKR_TRY(run_request_from_arguments(args, &job->request, error));
    SKR_TRY(check_separate_destination(args, "save", &job->request.save, error));
    SKR_TRY(feed_open(&job->stream, &job->request, error));
    // With --by and no --key, the value is the key.
    if (argument(args, "value") && !(job->request.columns & SKR_VALUES) &&
        (argument(args, "key") || !job->request.has_groups))
        print_message(
            "warning: no sketch reads --value, so keys are counted; to sum it, give weighted=true, or "
            "use dgim-sum or summary");
    SKR_TRY(feed_start(&job->stream, catch_signals(), error));
    job->request.style.asked.exact = job->request.wants_exact ? &job->stream.exact : NULL;
    for (;;) {
        bool is_tick, is_closed = false;
        SKR_TRY(feed_advance(&job->stream, &is_tick, error));
        SKR_TRY(save_and_report(job, is_tick, &is_closed, error));
        if (!is_tick || is_closed)
            return SKR_OK;
        SKR_TRY(feed_resume(&job->stream, error));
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
    "Feeds the trace to every sketch at once, and prints their answers with 95% bounds. The rate covers\n"
    "the whole pipeline, parsing included. SIGINT and SIGTERM print and save what has been seen.",
    "  sketchrate run capture.pcap --key src -s hll -s ams-linear --save day.skr\n"
    "  sketchrate run ratings.csv --key movieId -s hll:memory=4KiB --exact\n"
    "  sketchrate run access.log --key host --by url -s hll --every 1h --reset\n"
    "  tcpdump -U -w - | sketchrate run - --key src -s hll --every 10s --alert 'estimate>1000'\n",
    {run_options, force_options, stream_options, top_options, input_options, engine_options, seed_options,
     plugin_options, json_options},
    execute};
