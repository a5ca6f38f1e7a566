#include "threads/router.h"

#include "core/base/error.h"
#include "core/base/memory.h"

#include <string.h>

// ids, values, times, positions, keys, payloads and places.
enum { BYTES_A_RECORD = 4 * sizeof(uint64_t) + 2 * sizeof(skr_bytes) + sizeof(uint32_t) };

static skr_status make_room(skr_router *router, size_t count, unsigned shards, skr_error *error) {
    if (!router->ends)
        router->ends = skr_alloc(shards * sizeof *router->ends);
    if (count > router->capacity || !router->block) {
        skr_free(router->block);
        router->capacity = count + count / 4;
        router->block = skr_alloc(router->capacity * BYTES_A_RECORD);
    }
    return router->ends && router->block ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

// A counting sort: gives each record its place, and moves the ids there.
static void sort_ids(skr_router *router, const skr_batch *records, unsigned shards,
                     uint64_t *restrict sorted) {
    uint32_t *restrict places = router->places;
    size_t *restrict ends = router->ends;
    const uint64_t *restrict ids = records->ids;
    const size_t count = records->count;
    for (size_t i = 0; i < count; i++)
        places[i] = skr_shard_of(ids[i], shards);
    memset(ends, 0, shards * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[places[i]]++;
    for (size_t shard = 0, start = 0; shard < shards; shard++) {
        const size_t length = ends[shard];
        ends[shard] = start;
        start += length;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t place = ends[places[i]]++;
        places[i] = (uint32_t)place;
        sorted[place] = ids[i];
    }
}

// Inlined, the size is a constant and the copy a move.
static inline void *move_column(const skr_router *router, uint8_t **spare, const void *column, size_t size) {
    uint8_t *sorted = *spare;
    *spare += router->capacity * size;
    for (size_t i = 0, count = router->sorted.count; i < count; i++)
        memcpy(sorted + router->places[i] * size, (const uint8_t *)column + i * size, size);
    return sorted;
}

skr_status skr_route(skr_router *router, const skr_batch *records, skr_columns columns, unsigned shards,
                     skr_error *error) {
    SKR_TRY(make_room(router, records->count, shards, error));
    uint64_t *ids = router->block, *positions = ids + router->capacity;
    int64_t *times = (int64_t *)positions + router->capacity;
    uint8_t *spare = (uint8_t *)(times + router->capacity);
    router->places = (uint32_t *)(spare + router->capacity * (sizeof(double) + 2 * sizeof(skr_bytes)));
    sort_ids(router, records, shards, ids);

    skr_batch *sorted = &router->sorted;
    *sorted = (skr_batch){.count = records->count, .ids = ids};
    if (columns & SKR_KEYS && records->keys)
        sorted->keys = move_column(router, &spare, records->keys, sizeof(skr_bytes));
    if (columns & SKR_VALUES && records->values)
        sorted->values = move_column(router, &spare, records->values, sizeof(double));
    if (columns & SKR_PAYLOADS && records->payloads)
        sorted->payloads = move_column(router, &spare, records->payloads, sizeof(skr_bytes));
    if (columns & SKR_POSITIONS) {
        for (size_t i = 0; i < records->count; i++)
            positions[router->places[i]] = skr_batch_position(records, i);
        sorted->positions = positions;
    }
    int64_t latest = INT64_MIN;
    if (columns & SKR_TIMES && records->times) {
        for (size_t i = 0; i < records->count; i++) {
            latest = records->times[i] > latest ? records->times[i] : latest;
            times[router->places[i]] = latest;
        }
        sorted->times = times;
    }
    router->latest_time = latest;
    return SKR_OK;
}

skr_batch skr_routed(const skr_router *router, unsigned shard, int64_t clock) {
    const size_t first = shard ? router->ends[shard - 1] : 0;
    skr_batch batch = skr_batch_slice(&router->sorted, first, router->ends[shard] - first);
    batch.position = 0;
    int64_t *times = (int64_t *)batch.times; // the router's own memory
    for (size_t i = 0; times && i < batch.count && times[i] < clock; i++)
        times[i] = clock;
    return batch;
}

void skr_router_free(skr_router *router) {
    skr_free(router->block);
    skr_free(router->ends);
    *router = (skr_router){0};
}
