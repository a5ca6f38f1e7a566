// The replay loop: workers read a source in parallel and feed sinks, each as its split allows.
#ifndef SKR_THREADS_REPLAY_H
#define SKR_THREADS_REPLAY_H

#include "core/base/source.h"

#include <sketchrate/type.h>

// Whatever takes records: a sharded sketch, an exact counter.
typedef struct skr_sink {
    skr_split split;
    skr_columns columns; // those that routing by key must keep; baskets cannot be routed

    // At least one record. Shard s is only ever called by worker s. In order, there is just shard 0, and one
    // worker or another calls it.
    skr_status (*update)(void *context, unsigned shard, const skr_batch *batch, skr_error *error);
    void *context;
    const struct skr_kernels *kernels; // for routing by key; NULL takes the best

    // Optional, for a sink that splits any way but divides the work among its shards itself. Every worker
    // calls it for every chunk, in the order of the stream, once the worker that read the chunk has called
    // `update`. With it, `update` is optional.
    skr_status (*take_share)(void *context, unsigned shard, unsigned reader, const skr_batch *chunk,
                             skr_error *error);
} skr_sink;

typedef struct skr_replay {
    skr_source *source;
    unsigned workers; // as many as the source was opened for
    const skr_sink *sinks;
    size_t sink_count;

    // Optional. The calling thread calls it after each of its chunks.
    void (*observe)(void *context);
    void *observer;

    // These start as zero and grow with each run, so a source that pauses can be run again.
    uint64_t records, skipped, filtered, bad;
    bool has_clock;
    int64_t clock; // the latest time that was routed by key
} skr_replay;

// Reads until the source ends, or to the first failure in the stream.
skr_status skr_replay_run(skr_replay *replay, skr_error *error);

#endif
