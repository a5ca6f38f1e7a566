// Feeds a trace to a run's sketches, from one tick to the next. It prints and saves nothing.
#ifndef SKR_BENCH_COMMAND_RUN_FEED_H
#define SKR_BENCH_COMMAND_RUN_FEED_H

#include "bench/command/common/input.h"
#include "bench/command/run/period_store.h"
#include "bench/command/run/request.h"
#include "threads/sharded.h"

#include <stdatomic.h>

// How things stood when the sketches were started.
typedef struct feed_origin {
    double seconds, link_seconds;
    uint64_t dropped, late, records, left_out;
} feed_origin;

// Starts as zeros.
typedef struct feed {
    run_request *request;
    input trace;
    skr_key_shape group_key;
    skr_snapshot earlier; // that --resume found; the sketches are taken out at the start
    ordered_stream stream;
    const atomic_bool *stop;
    bool has_failed;

    // If there is a store, the whole trace goes there first, and a tick is one of its periods.
    period_store *store;
    bool has_filled_store, has_stored_period;
    int64_t stored_period;
    skr_status store_status;
    skr_error store_failure;

    skr_sharded *sketches[RUN_SKETCHES_MAX];
    skr_groups *groups;
    workload exact_stream;
    skr_groups *exact_groups;
    exact_records exact;

    skr_sink sinks[RUN_SKETCHES_MAX + 1];
    skr_replay replay;
    double clock_to_calendar; // what to add to the monotonic clock

    feed_origin start;
} feed;

// Opens the trace of the request's arguments, and plans the sketches for its kind of key. Close the feed even
// after a failure.
skr_status feed_open(feed *self, run_request *request, skr_error *error);

// Creates the sketches and starts the clock. `stop` is NULL, or a flag that ends the stream early.
skr_status feed_start(feed *self, const atomic_bool *stop, skr_error *error);

// Reads to the next tick or to the end. After a tick, call feed_next_period first. After a failure there is
// still a snapshot of what was read.
skr_status feed_advance(feed *self, bool *is_tick, skr_error *error);
skr_status feed_next_period(feed *self, skr_error *error);

// Merges the shards. The snapshot borrows the sketches until the feed is next used.
skr_status feed_snapshot(feed *self, skr_snapshot *snapshot, run_facts *facts, skr_error *error);

// The records behind that snapshot; NULL without --exact, or if a failure may have left them out of step.
const exact_records *feed_exact(const feed *self, const skr_snapshot *snapshot);

void feed_close(feed *self);

#endif
