// `sketchrate-mpi run`: `run`, with the trace divided among ranks. Rank 0 alone prints and saves.
#include "bench/base/messages.h"
#include "bench/command/common/command.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/saved_files.h"
#include "bench/command/mpi/host.h"
#include "bench/command/mpi/part_feed.h"
#include "bench/command/mpi/ranks.h"
#include "bench/command/mpi/reduce.h"
#include "core/base/monotonic.h"
#include "core/task.h"
#include "datasets/trace.h"
#include "threads/team.h"

#include <mpi.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { WARNINGS_MAX = 32 };

typedef struct mpi_job {
    run_request request;
    feed stream, exact_stream;
    uint64_t *sizes; // of the files
    skr_snapshot merged;
    size_t warning_count;
    skr_error warnings[WARNINGS_MAX];
} mpi_job;

// An attempt that fails may have started inside a record, so what it warns of waits until it has succeeded.
static void hold_warning(void *context, const char *message) {
    mpi_job *job = context;
    for (size_t i = 0; i < job->warning_count && i < WARNINGS_MAX; i++)
        if (strcmp(job->warnings[i].message, message) == 0)
            return;
    if (job->warning_count < WARNINGS_MAX)
        skr_error_set(&job->warnings[job->warning_count], "%s", message);
    job->warning_count++;
}

static void print_warnings(const mpi_job *job) {
    for (size_t i = 0; i < job->warning_count && i < WARNINGS_MAX; i++)
        if (own_rank() == 0)
            print_message("warning: %s", job->warnings[i].message);
        else
            print_message("warning: rank %u, counting from the start of its part: %s", own_rank(),
                          job->warnings[i].message);
    if (job->warning_count > WARNINGS_MAX)
        print_message("warning: rank %u has more warnings", own_rank());
}

static skr_status refuse_what_needs_order(const arguments *args, const run_request *request,
                                          skr_error *error) {
    static const char *const options[] = {"lateness", "save-each", "every", "rate",
                                          "speed",    "limit",     "resume"};
    static const char *const remedy =
        "needs the stream's order, which ranks do not keep; use `sketchrate run`";
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        if (argument(args, options[i]))
            return SKR_FAIL(error, SKR_INVALID, "--%s %s", options[i], remedy);
    for (const skr_plan *plan = request->plans; plan < request->plans + request->plan_count; plan++) {
        const bool ages = skr_task_of(plan->type)->has_window || skr_task_of(plan->type)->decays;
        if (plan->split == SKR_SPLIT_IN_ORDER || ages || plan->columns & (SKR_TIMES | SKR_BASKETS))
            return SKR_FAIL(error, SKR_INVALID, "%s %s", plan->type->name, remedy);
        if (request->has_groups && plan->columns & SKR_POSITIONS && plan->split != SKR_SPLIT_BY_KEY)
            return SKR_FAIL(error, SKR_INVALID, "%s with --by %s", plan->type->name, remedy);
    }
    return SKR_OK;
}

// Only the first thread calls MPI, but a library that does not grant that much may not bear any others.
static void allow_for_thread_level(engine *how) {
    int granted;
    MPI_Query_thread(&granted);
    if (granted >= MPI_THREAD_FUNNELED || how->threads == 1)
        return;
    how->threads = 1;
    if (own_rank() == 0)
        print_message(
            "warning: this MPI library allows no threads, so each rank has one; start a rank for each CPU");
}

static skr_status read_request(const arguments *args, mpi_job *job, skr_error *error) {
    run_request *request = &job->request;
    uint64_t wanted = 0;
    argument_count(args, "threads", 1, SKR_WORKERS_MAX, &wanted, NULL); // a wrong one is refused below
    const unsigned most = take_share_of_host((unsigned)wanted);
    SKR_TRY(run_request_from_arguments(args, request, error));
    if (!wanted && request->how.threads > most)
        request->how.threads = most;
    allow_for_thread_level(&request->how);
    request->input = (input_request){
        .part = {own_rank(), rank_count(), .whole_files = false}, .warn = hold_warning, .warn_context = job};
    SKR_TRY(refuse_what_needs_order(args, request, error));
    return own_rank() == 0 ? check_separate_destination(args, "save", &request->save, error) : SKR_OK;
}

static uint64_t size_of(const char *path) {
    struct stat file;
    return stat(path, &file) == 0 ? (uint64_t)file.st_size : INT64_MAX; // opening it will say what is wrong
}

// Parts would overlap or leave gaps if each rank cut a growing file by the size that it happened to see.
static skr_status agree_on_sizes(const arguments *args, mpi_job *job, skr_error *error) {
    job->request.input.part.sizes = job->sizes = calloc(args->operand_count + 1, sizeof *job->sizes);
    SKR_TRY(agree(job->sizes ? SKR_OK : SKR_OUT_OF_MEMORY(error), error));
    for (size_t i = 0; job->sizes && i < args->operand_count; i++)
        job->sizes[i] = size_of(args->operands[i]);
    least_of_all(job->sizes, args->operand_count);
    for (size_t i = 0; job->sizes && i < args->operand_count; i++) {
        const uint64_t size = size_of(args->operands[i]);
        if (sum_of_all(size != job->sizes[i] && size != INT64_MAX) && own_rank() == 0)
            print_message("warning: %s is growing, or differs between hosts; its first %s bytes are read",
                          args->operands[i], count_text(job->sizes[i]).text);
    }
    return SKR_OK;
}

// Only whole files can tell a wrong cut from damage, and give damage its true line.
static skr_status feed_all_parts(mpi_job *job, skr_error *error) {
    const skr_status status = feed_own_part(&job->stream, &job->request, error);
    if (status == SKR_OK || status == SKR_IO || status == SKR_NO_MEMORY || rank_count() == 1 ||
        argument(job->request.args, "gen"))
        return status;
    feed_close(&job->stream);
    job->stream = (feed){0};
    job->warning_count = 0;
    job->request.input.part.whole_files = true;
    SKR_TRY(feed_own_part(&job->stream, &job->request, error));
    if (own_rank() == 0)
        print_message("warning: a file could not be cut between records, so each rank read whole files");
    return SKR_OK;
}

// Exact answers need the whole trace in one memory anyway, so rank 0 reads it again, alone.
static skr_status find_exact_answers(mpi_job *job, skr_error *error) {
    feed *stream = &job->exact_stream;
    job->request.wants_exact = true;
    job->request.input.part = (skr_trace_part){0, 1, true, job->sizes};
    SKR_TRY(feed_open(stream, &job->request, error));
    SKR_TRY(feed_start(stream, NULL, error));
    bool is_tick;
    SKR_TRY(feed_advance(stream, &is_tick, error));
    job->request.style.asked.exact = &stream->exact;
    return feed_snapshot(stream, &(skr_snapshot){0}, &(run_facts){0}, error);
}

static skr_status save_and_report(mpi_job *job, const skr_snapshot *snapshot, const run_facts *facts,
                                  skr_error *error) {
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        SKR_TRY(skr_sketch_finish(snapshot->sketches[i], error));
    if (argument(job->request.args, "exact"))
        SKR_TRY(find_exact_answers(job, error));
    if (job->request.save.path)
        SKR_TRY(save_file(&job->request.save, snapshot, error));
    return print_report(snapshot, facts, &job->request.style, error);
}

static skr_status run_job(const arguments *args, mpi_job *job, skr_error *error) {
    SKR_TRY(agree(read_request(args, job, error), error));
    SKR_TRY(agree_on_sizes(args, job, error));
    job->request.wants_exact = false;
    const double start = skr_monotonic_seconds();
    SKR_TRY(feed_all_parts(job, error));
    print_warnings(job);
    skr_snapshot snapshot;
    run_facts facts;
    SKR_TRY(agree(feed_snapshot(&job->stream, &snapshot, &facts, error), error));
    SKR_TRY(reduce_snapshot(&snapshot, &job->merged, error));
    facts.filtered = sum_of_all(facts.filtered);
    facts.bad = sum_of_all(facts.bad);
    const uint64_t packets = snapshot.records + snapshot.skipped + facts.filtered + facts.bad;
    const input *trace = &job->stream.trace;
    const uint64_t wire_bytes = sum_of_all(trace->generated ? 0 : skr_trace_wire_bytes(trace->source));
    facts.packet_bytes = wire_bytes ? (double)wire_bytes / (double)packets : 0;
    facts.seconds = skr_monotonic_seconds() - start;
    return agree(own_rank() == 0 ? save_and_report(job, &snapshot, &facts, error) : SKR_OK, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    mpi_job *job = calloc(1, sizeof *job);
    skr_status status = agree(job ? SKR_OK : SKR_OUT_OF_MEMORY(error), error);
    if (job && status == SKR_OK) {
        status = run_job(args, job, error);
        free(job->sizes);
        skr_snapshot_free(&job->merged);
        feed_close(&job->stream);
        feed_close(&job->exact_stream);
    }
    free(job);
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
    {run_options, force_options, stream_options, lateness_options, top_options, input_options, engine_options,
     seed_options, plugin_options, json_options},
    execute};
