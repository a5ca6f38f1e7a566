// Rates, as the median of several timings after a warm-up. Sketches are created outside the clock.
#include "bench/sweep/result.h"

#include "bench/clock.h"
#include "core/base/error.h"
#include "threads/batch_source.h"
#include "threads/team.h"

#include <math.h>

// One timing takes this many records if it can, so that starting the workers is a small part of it. The
// fresh sketches for that must together stay in cache, as one would.
enum { RECORDS_A_TIMING = 1 << 19, REPLAYS_MOST = 128, REPLAY_BYTES_MOST = 1 << 20 };
enum { TIMINGS_LEAST = 3, TIMINGS_MOST = 25 };
#define ENOUGH_SECONDS 0.06

// After a pass this long, what it warms has made no difference, and the accuracy trials came before it.
#define OWN_WARM_UP_SECONDS 0.1

typedef struct timing {
    const contestant *entry;
    unsigned threads;
    size_t replays;
    skr_sharded *sketches[REPLAYS_MOST];
    skr_source *source;
    const skr_sketch *merged; // from the last replay
    uint64_t queries[SKR_WORKERS_MAX];
} timing;

static size_t count_replays(const contestant *entry) {
    const double by_length = RECORDS_A_TIMING / (double)entry->trace->records.count;
    const double by_size = REPLAY_BYTES_MOST / (double)(entry->plan->bytes ? entry->plan->bytes : 1 << 16);
    return (size_t)fmax(1, fmin(REPLAYS_MOST, fmin(by_length, by_size)));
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

static skr_status time_updates(timing *run, double *seconds, double *rate, skr_error *error) {
    const skr_plan *plan = run->entry->plan;
    const skr_batch *records = &run->entry->trace->records;
    destroy_sketches(run);
    for (size_t i = 0; i < run->replays; i++)
        SKR_TRY(skr_sharded_from_plan(plan, run->threads, &run->sketches[i], error));
    SKR_TRY(skr_batch_source_open(records, run->replays, run->threads, &run->source, error));
    const skr_sink sink = {plan->split, plan->columns, update_current, run};
    skr_replay replay = {run->source, run->threads, &sink, .sink_count = 1};
    const double start = clock_seconds();
    skr_status status = skr_replay_run(&replay, error);
    for (size_t i = 0; i < run->replays && status == SKR_OK; i++)
        status = skr_sharded_result(run->sketches[i], &run->merged, error);
    *seconds = clock_seconds() - start;
    *rate = (double)replay.records / *seconds;
    run->source->close(run->source);
    return status;
}

static skr_status query(void *context, unsigned worker, skr_error *error) {
    timing *run = context;
    uint64_t total = 0, count = 1;
    while (count && total < RECORDS_A_TIMING) {
        SKR_TRY(run->entry->judge->query(run->merged, run->entry->truth, &count, error));
        total += count;
        if (count < SKR_BATCH_MAX) // single queries may each take long
            break;
    }
    run->queries[worker] = total;
    return SKR_OK;
}

static skr_status time_queries(timing *run, double *seconds, double *rate, skr_error *error) {
    const double start = clock_seconds();
    SKR_TRY(skr_team_run(run->threads, query, run, error));
    *seconds = clock_seconds() - start;
    *rate = run->queries[0] ? (double)run->queries[0] * run->threads / *seconds : NAN;
    return SKR_OK;
}

typedef skr_status timed_work(timing *run, double *seconds, double *rate, skr_error *error);

static skr_status median_rate(timing *run, timed_work *work, double *median, skr_error *error) {
    double rates[TIMINGS_MOST], seconds;
    SKR_TRY(work(run, &seconds, &rates[0], error));
    size_t count = seconds > OWN_WARM_UP_SECONDS;
    const double start = clock_seconds();
    while (count < TIMINGS_LEAST || (count < TIMINGS_MOST && clock_seconds() - start < ENOUGH_SECONDS))
        SKR_TRY(work(run, &seconds, &rates[count++], error));
    *median = median_interval(rates, count).value;
    return SKR_OK;
}

skr_status measure_speed(const contestant *entry, unsigned threads, speed *measured, double *shard_bytes,
                         skr_error *error) {
    timing run = {entry, threads, .replays = count_replays(entry)};
    *measured = (speed){NAN, NAN, run.replays};
    skr_status status = median_rate(&run, time_updates, &measured->items_per_second, error);
    if (status == SKR_OK)
        *shard_bytes = (double)skr_sharded_peak_bytes(run.sketches[0]);
    if (status == SKR_OK && entry->judge->query)
        status = median_rate(&run, time_queries, &measured->queries_per_second, error);
    destroy_sketches(&run);
    return status;
}
