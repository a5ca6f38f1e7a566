// Parts a chunk's records by the shard that owns their key, keeping their order within each shard.
#ifndef SKR_THREADS_ROUTER_H
#define SKR_THREADS_ROUTER_H

#include "core/base/batch.h"
#include "core/base/random.h"
#include "simd/kernels.h"

#include <sketchrate/error.h>

// Starts as zeros.
typedef struct skr_router {
    size_t capacity;
    void *block;
    uint8_t *spare; // the part of the block that no column has taken
    size_t *ends;   // of each shard's records
    skr_batch sorted;
    int64_t latest_time; // in the chunk; INT64_MIN without times
} skr_router;

// Keeps the named columns, which like the shards are the same in every call. Each time is raised to the
// latest before it in the chunk.
skr_status skr_route(skr_router *router, const skr_batch *records, skr_columns columns, unsigned shards,
                     skr_error *error);

// One shard's records, with their times raised to `clock`, the latest of earlier chunks. Different threads
// may take different shards.
skr_batch skr_routed(const skr_router *router, unsigned shard, int64_t clock);

// The other way, for a few shards: each reads all the records and keeps its own, in `sorted`, with their
// times raised to `clock`. Then no core reads what another has sorted, which costs more than sorting.
skr_status skr_pick(skr_router *router, const skr_kernels *kernels, const skr_batch *records,
                    skr_columns columns, unsigned shard, unsigned shards, int64_t clock, skr_error *error);

void skr_router_free(skr_router *router);

#endif
