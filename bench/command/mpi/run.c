// `sketchrate-mpi run`: `run`, with the trace divided among ranks. Rank 0 alone prints and saves.
#include "bench/base/clock.h"
#include "bench/base/messages.h"
#include "bench/command/common/command.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/saved_files.h"
#include "bench/command/mpi/part_feed.h"
#include "bench/command/mpi/ranks.h"
#include "bench/command/mpi/reduce.h"
#include "datasets/trace.h"

#include <stdlib.h>
#include <unistd.h>

enum { WARNINGS_MAX = 32 };

typedef struct job {
    run_request request;
    feed stream, exact_stream;
    skr_snapshot holder;
    size_t warning_count;
    skr_error warnings[WARNINGS_MAX];
} job;

// An attempt that fails may have started inside a record, so what it warns of waits until it has succeeded.
static void hold_warning(void *context, const char *message) {
    job *all = context;
    for (size_t i = 0; i < all->warning_count && i < WARNINGS_MAX; i++)
        if (strcmp(all->warnings[i].message, message) == 0)
            return;
    if (all->warning_count < WARNINGS_MAX)
        skr_error_set(&all->warnings[all->warning_count], "%s", message);
    all->warning_count++;
}

static void print_warnings(const job *all) {
    for (size_t i = 0; i < all->warning_count && i < WARNINGS_MAX; i++)
        if (own_rank() == 0)
            print_message("warning: %s", all->warnings[i].message);
        else
            print_message("warning: rank %u, counting from the start of its part: %s", own_rank(),
                          all->warnings[i].message);
    if (all->warning_count > WARNINGS_MAX)
        print_message("warning: rank %u has more warnings", own_rank());
}

static skr_status refuse_what_needs_order(const arguments *args, const run_request *request,
                                          skr_error *error) {
    static const char *const options[] = {"every", "rate", "speed", "limit"};
    static const char *const remedy =
        "needs the stream's order, which ranks do not keep; use `sketchrate run`";
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        if (argument(args, options[i]))
            return SKR_FAIL(error, SKR_INVALID, "--%s %s", options[i], remedy);
    for (const skr_plan *plan = request->plans; plan < request->plans + request->plan_count; plan++) {
        const bool ages = strcmp(plan->type->task, "window") == 0 || strcmp(plan->type->task, "decay") == 0;
        if (plan->split == SKR_SPLIT_IN_ORDER || ages || plan->columns & (SKR_TIMES | SKR_BASKETS))
            return SKR_FAIL(error, SKR_INVALID, "%s %s", plan->type->name, remedy);
        if (request->has_groups && plan->columns & SKR_POSITIONS && plan->split != SKR_SPLIT_BY_KEY)
            return SKR_FAIL(error, SKR_INVALID, "%s with --by %s", plan->type->name, remedy);
    }
    return SKR_OK;
}

static skr_status read_request(const arguments *args, unsigned neighbours, job *all, skr_error *error) {
    run_request *request = &all->request;
    SKR_TRY(run_request_from_arguments(args, request, error));
    // Ranks that mpirun has not bound would each take every CPU of their host.
    if (!argument(args, "threads") && request->how.threads == sysconf(_SC_NPROCESSORS_ONLN))
        request->how.threads = request->how.threads > neighbours ? request->how.threads / neighbours : 1;
    request->input =
        (input_request){.part = {own_rank(), rank_count(), false}, .warn = hold_warning, .warn_context = all};
    SKR_TRY(refuse_what_needs_order(args, request, error));
    return own_rank() == 0 ? run_request_check_save_path(request, error) : SKR_OK;
}

// Only whole files can tell a wrong cut from damage, and give damage its true line.
static skr_status feed_all_parts(job *all, skr_error *error) {
    const skr_status status = feed_own_part(&all->stream, &all->request, error);
    if (status == SKR_OK || status == SKR_IO || status == SKR_NO_MEMORY || rank_count() == 1 ||
        argument(all->request.args, "gen"))
        return status;
    feed_close(&all->stream);
    all->stream = (feed){0};
    all->warning_count = 0;
    all->request.input.part.whole_files = true;
    SKR_TRY(feed_own_part(&all->stream, &all->request, error));
    if (own_rank() == 0)
        print_message("warning: a file could not be cut between records, so each rank read whole files");
    return SKR_OK;
}

// Exact answers need the whole trace in one memory anyway, so rank 0 reads it again, alone.
static skr_status find_exact_answers(job *all, skr_error *error) {
    feed *stream = &all->exact_stream;
    all->request.wants_exact = true;
    all->request.input.part = (skr_trace_part){0};
    SKR_TRY(feed_open(stream, &all->request, error));
    SKR_TRY(feed_start(stream, NULL, error));
    bool is_tick;
    SKR_TRY(feed_advance(stream, &is_tick, error));
    all->request.style.asked.exact = &stream->exact;
    return feed_snapshot(stream, &(skr_snapshot){0}, &(run_facts){0}, error);
}

static skr_status report(job *all, const skr_snapshot *snapshot, const run_facts *facts, skr_error *error) {
    if (argument(all->request.args, "exact"))
        SKR_TRY(find_exact_answers(all, error));
    if (all->request.save_path)
        SKR_TRY(save_file(all->request.save_path, snapshot, error));
    return print_report(snapshot, facts, &all->request.style, error);
}

static skr_status run_job(const arguments *args, job *all, skr_error *error) {
    SKR_TRY(agree(read_request(args, ranks_on_this_host(), all, error), error));
    all->request.wants_exact = false;
    const double start = clock_seconds();
    SKR_TRY(feed_all_parts(all, error));
    print_warnings(all);
    skr_snapshot snapshot;
    run_facts facts;
    SKR_TRY(agree(feed_snapshot(&all->stream, &snapshot, &facts, error), error));
    SKR_TRY(reduce_snapshot(&snapshot, &all->holder, error));
    const input *trace = &all->stream.trace;
    const uint64_t wire_bytes = sum_of_all(trace->generated ? 0 : skr_trace_wire_bytes(trace->source));
    facts.packet_bytes = wire_bytes ? (double)wire_bytes / (double)(snapshot.records + snapshot.skipped) : 0;
    facts.seconds = clock_seconds() - start;
    return agree(own_rank() == 0 ? report(all, &snapshot, &facts, error) : SKR_OK, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    job *all = calloc(1, sizeof *all);
    skr_status status = agree(all ? SKR_OK : SKR_OUT_OF_MEMORY(error), error);
    if (all && status == SKR_OK) {
        status = run_job(args, all, error);
        skr_snapshot_free(&all->holder);
        feed_close(&all->stream);
        feed_close(&all->exact_stream);
    }
    free(all);
    return status;
}

const command mpi_run_command = {
    "run",
    "TRACE... -s SPEC... [OPTION...]",
    "one pass through sketches, across machines",
    "The ranks divide the trace, each shards its part over its own cores, and rank 0 reports the whole.\n"
    "Every rank must see the same files. Sketches and options that need the stream's order are refused.",
    "  mpirun -n 4 sketchrate-mpi run day*.pcap --key src -s hll -s ams --save day.skr\n"
    "  mpirun --map-by ppr:1:node --bind-to none sketchrate-mpi run huge.csv --key user -s space-saving\n",
    {run_options, stream_options, top_options, input_options, engine_options, seed_options, plugin_options,
     json_options},
    execute};
