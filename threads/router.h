// Sorts a chunk's records by the shard that owns their key, keeping their order within each shard.
#ifndef SKR_THREADS_ROUTER_H
#define SKR_THREADS_ROUTER_H

#include "core/base/batch.h"
#include "core/base/random.h"

#include <sketchrate/error.h>

// Sketches hash with seeded XXH3, so this tells them nothing about their own hashes.
static inline unsigned skr_shard_of(uint64_t id, unsigned shards) {
    const uint32_t folded = (uint32_t)id ^ (uint32_t)(id >> 32) * UINT32_C(0x85EBCA6B);
    const uint32_t mixed = (folded ^ folded >> 15) * UINT32_C(0x9E3779B1);
    return (mixed >> 16) * shards >> 16;
}

// Starts as zeros.
typedef struct skr_router {
    size_t capacity;
    void *block;
    uint32_t *places; // of each record, in the sorted columns
    size_t *ends;     // of each shard's records
    skr_batch sorted;
    int64_t latest_time; // in the chunk; INT64_MIN without times
} skr_router;

// Keeps the named columns. Each time is raised to the latest before it in the chunk.
skr_status skr_route(skr_router *router, const skr_batch *records, skr_columns columns, unsigned shards,
                     skr_error *error);

// One shard's records, with their times raised to `clock`, the latest of earlier chunks. Different threads
// may take different shards.
skr_batch skr_routed(const skr_router *router, unsigned shard, int64_t clock);

void skr_router_free(skr_router *router);

#endif
