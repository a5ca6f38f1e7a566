// Feeds a trace to a run's sketches, from one tick to the next. It prints and saves nothing.
#ifndef SKR_BENCH_COMMAND_RUN_FEED_H
#define SKR_BENCH_COMMAND_RUN_FEED_H

#include "bench/command/common/input.h"
#include "bench/command/run/request.h"
#include "threads/sharded.h"

#include <stdatomic.h>

// A sink that reads values, whose refusals the feed explains.
typedef struct value_sink {
    skr_sink sink;
    const struct feed *owner;
} value_sink;

// Starts as zeros.
typedef struct feed {
    run_request *request;
    input trace;
    skr_key_shape group_key;
    skr_source *valve;
    const atomic_bool *stop;

    skr_sharded *sketches[RUN_SKETCHES_MAX];
    skr_groups *groups;
    workload exact_stream;
    skr_groups *exact_groups;
    exact_records exact;

    skr_sink sinks[RUN_SKETCHES_MAX + 1];
    value_sink value_sinks[RUN_SKETCHES_MAX + 1];
    skr_replay replay;
    double start, link_start; // of the sketches' life
    uint64_t dropped_before;
} feed;

// Opens the trace of the request's arguments, and plans the sketches for its kind of key. Close the feed even
// after a failure.
skr_status feed_open(feed *self, run_request *request, skr_error *error);

// Creates the sketches and starts the clock. `stop` is NULL, or a flag that ends the stream early.
skr_status feed_start(feed *self, const atomic_bool *stop, skr_error *error);

// Reads to the next tick or to the end. After a tick, call feed_resume first.
skr_status feed_advance(feed *self, bool *is_tick, skr_error *error);
skr_status feed_resume(feed *self, skr_error *error);

// Merges the shards. The snapshot borrows the sketches until the feed is next used.
skr_status feed_snapshot(feed *self, skr_snapshot *snapshot, run_facts *facts, skr_error *error);

void feed_close(feed *self);

#endif
