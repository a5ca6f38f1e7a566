// Rates, as the median of several timings after a warm-up. Sketches are created outside the clock.
#include "bench/measure/sweep/accuracy.h"

#include "bench/measure/sweep/groups.h"
#include "bench/measure/sweep/hashing_source.h"
#include "core/base/error.h"
#include "core/base/monotonic.h"
#include "simd/kernels.h"
#include "threads/batch_source.h"
#include "threads/team.h"

#include <math.h>

// One timing takes this many records if it can, so that starting the workers is a small part of it. The
// fresh sketches for that must together stay in cache, as one would.
enum { RECORDS_A_TIMING = 1 << 19, REPLAYS_MOST = 128, REPLAY_BYTES_MOST = 1 << 20 };
enum { TIMINGS_LEAST = 3, TIMINGS_MOST = 15 };

// A sweep has a hundred rows, so unless the user named the sketch, a long trace's start stands for it.
enum { TIMED_RECORDS = 2000000, LONG_TRACE = 3000000 };

// The rate on a handful of records tells little, so little time goes into it.
enum { REPLAYS_LEAST = 4, RECORDS_A_REPLAY = 8 };
#define ENOUGH_SECONDS 0.025
#define ENOUGH_SECONDS_A_RECORD 1e-6
#define QUERY_SECONDS 2e-4

// After a pass this long, what it warms has made no difference, and the accuracy trials came before it.
#define OWN_WARM_UP_SECONDS 0.01

// A pass this long has averaged out the noise that a median would, so it is not repeated unless the user
// named the sketch.
#define ALONE_SECONDS 0.03

typedef struct timing {
    const trial_inputs *inputs;
    const result *row;
    unsigned threads;
    skr_batch records;
    size_t replays;
    skr_sharded *sketches[REPLAYS_MOST];
    skr_source *source;
    bool hashes_keys;
    hashing_source hashing;
    const skr_sketch *merged; // from the last replay
    unsigned query_threads;   // no more than can run at once, since their rates are added
    double query_rates[SKR_WORKERS_MAX];
} timing;

size_t count_replays(const workload *trace, const skr_plan *plan) {
    if (trace->groups)
        return 1;
    const double records = (double)trace->records.count;
    const double by_length = fmin(RECORDS_A_TIMING / records, REPLAYS_LEAST + records / RECORDS_A_REPLAY);
    const double by_size = REPLAY_BYTES_MOST / (double)(plan->bytes ? plan->bytes : 1 << 16);
    return (size_t)fmax(1, fmin(REPLAYS_MOST, fmin(by_length, by_size)));
}

size_t count_timed_records(const workload *trace, const result *row) {
    const size_t records = whole_trace(trace)->records.count;
    return records < LONG_TRACE || row->named || trace->groups ? records : TIMED_RECORDS;
}

static void destroy_sketches(timing *run) {
    for (size_t i = 0; i < run->replays; i++) {
        skr_sharded_destroy(run->sketches[i]);
        run->sketches[i] = NULL;
    }
}

static skr_status update_current(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
    const timing *run = context;
    const skr_sink sink = skr_sharded_sink(run->sketches[skr_batch_source_pass(run->source, shard)]);
    return sink.update(sink.context, shard, batch, error);
}

static skr_status share_with_current(void *context, unsigned shard, unsigned reader, const skr_batch *chunk,
                                     skr_error *error) {
    const timing *run = context;
    const skr_sink sink = skr_sharded_sink(run->sketches[skr_batch_source_pass(run->source, shard)]);
    return sink.take_share(sink.context, shard, reader, chunk, error);
}

static skr_status time_updates(timing *run, double *seconds, double *rate, skr_error *error) {
    const skr_plan *plan = &run->row->plan;
    SKR_TRY(check_not_stopped(run->inputs, error));
    destroy_sketches(run);
    for (size_t i = 0; i < run->replays; i++)
        SKR_TRY(skr_sharded_from_plan(plan, run->threads, &run->sketches[i], error));
    // Chunks that go to any worker are too long for their ids to stay in cache.
    const bool any_worker = plan->split == SKR_SPLIT_ANY && !run->hashes_keys;
    SKR_TRY(
        skr_batch_source_open(&run->records, run->replays, run->threads, any_worker, &run->source, error));
    skr_sink sink = skr_sharded_sink(run->sketches[0]);
    sink.context = run;
    sink.update = sink.update ? update_current : NULL;
    sink.take_share = sink.take_share ? share_with_current : NULL;
    run->hashing.records = run->source;
    skr_replay replay = {run->hashes_keys ? &run->hashing.source : run->source, run->threads, &sink,
                         .sink_count = 1};
    const double start = skr_monotonic_seconds();
    skr_status status = skr_replay_run(&replay, error);
    for (size_t i = 0; i < run->replays && status == SKR_OK; i++)
        status = skr_sharded_result(run->sketches[i], &run->merged, error);
    *seconds = skr_monotonic_seconds() - start;
    *rate = (double)replay.records / *seconds;
    run->source->close(run->source);
    return status;
}

static skr_status time_groups(timing *run, double *seconds, double *rate, skr_error *error) {
    groups_cost cost;
    SKR_TRY(replay_groups(run->inputs, run->row, &cost, error));
    *seconds = cost.seconds;
    *rate = (double)run->records.count / cost.seconds;
    return SKR_OK;
}

// How long a query takes may depend on how full the sketch is.
static skr_status fill_for_queries(timing *run, skr_error *error) {
    if (run->records.count == run->inputs->trace->records.count || !run->row->posed.ignores_repeats)
        return SKR_OK;
    destroy_sketches(run);
    SKR_TRY(skr_sharded_from_plan(&run->row->plan, run->threads, &run->sketches[0], error));
    SKR_TRY(skr_sharded_update(run->sketches[0], run->inputs->distinct_keys, error));
    return skr_sharded_result(run->sketches[0], &run->merged, error);
}

// Each worker has its own clock, since starting the team takes longer than many a query.
static skr_status query(void *context, unsigned worker, skr_error *error) {
    timing *run = context;
    uint64_t total = 0, count = 1;
    double seconds = 0;
    const double start = skr_monotonic_seconds();
    for (uint64_t calls = 1; count && seconds < QUERY_SECONDS; calls *= 2) {
        for (uint64_t call = 0; call < calls; call++) {
            SKR_TRY(run->row->task->query(run->merged, run->inputs->truth, &count, error));
            total += count;
        }
        seconds = skr_monotonic_seconds() - start;
    }
    run->query_rates[worker] = total ? (double)total / seconds : NAN;
    return SKR_OK;
}

static skr_status time_queries(timing *run, double *seconds, double *rate, skr_error *error) {
    const double start = skr_monotonic_seconds();
    SKR_TRY(skr_team_run(run->query_threads, query, run, error));
    *seconds = skr_monotonic_seconds() - start;
    *rate = 0;
    for (unsigned worker = 0; worker < run->query_threads; worker++)
        *rate += run->query_rates[worker];
    return SKR_OK;
}

typedef skr_status timed_work(timing *run, double *seconds, double *rate, skr_error *error);

static skr_status median_rate(timing *run, timed_work *work, double *median, skr_error *error) {
    double rates[TIMINGS_MOST], seconds;
    SKR_TRY(work(run, &seconds, &rates[0], error));
    size_t count = seconds > OWN_WARM_UP_SECONDS;
    const size_t least = seconds > ALONE_SECONDS && !run->row->named ? 1 : TIMINGS_LEAST;
    const double enough = fmin(ENOUGH_SECONDS, ENOUGH_SECONDS_A_RECORD * (double)run->records.count);
    const double start = skr_monotonic_seconds();
    while (count < least || (count < TIMINGS_MOST && seconds * (double)count < enough &&
                             skr_monotonic_seconds() - start < enough))
        SKR_TRY(work(run, &seconds, &rates[count++], error));
    *median = median_interval(rates, count).value;
    *median = *median < 1000 ? *median : round(*median);
    return SKR_OK;
}

double timing_nanoseconds(const workload *trace, const result *row) {
    const double records = (double)count_timed_records(trace, row);
    return 1e9 * fmin(ENOUGH_SECONDS, ENOUGH_SECONDS_A_RECORD * records) +
           (trace->groups ? 50 : 10) * records;
}

skr_status measure_speed(const trial_inputs *inputs, result *row, skr_error *error) {
    row->plan.kernels = skr_kernels_for(row->isa);
    const skr_batch *records = &whole_trace(inputs->trace)->records;
    timing run = {inputs, row, row->threads,
                  skr_batch_slice(records, 0, count_timed_records(inputs->trace, row)),
                  .replays = count_replays(inputs->trace, &row->plan)};
    run.query_threads = row->threads < inputs->cpus ? row->threads : inputs->cpus;
    row->speed = (speed){NAN, NAN, run.replays, run.records.count};
    if (inputs->trace->groups)
        return median_rate(&run, time_groups, &row->speed.items_per_second, error);
    run.hashes_keys = inputs->trace->records.keys && !skr_plan_traits(&row->plan).hashes_key_bytes;
    SKR_TRY(hashing_source_make(inputs->trace, row->isa, row->threads, &run.hashing, error));
    skr_status status = median_rate(&run, time_updates, &row->speed.items_per_second, error);
    if (status == SKR_OK)
        row->accuracy.shard_bytes =
            fmax(row->accuracy.shard_bytes, (double)skr_sharded_peak_bytes(run.sketches[0]));
    const bool has_queries = row->task->query && inputs->truth;
    if (status == SKR_OK && has_queries)
        status = fill_for_queries(&run, error);
    if (status == SKR_OK && has_queries)
        status = median_rate(&run, time_queries, &row->speed.queries_per_second, error);
    destroy_sketches(&run);
    hashing_source_free(&run.hashing);
    return status;
}
