#include "threads/router.h"

#include "core/base/error.h"
#include "core/base/memory.h"

#include <string.h>

static size_t bytes_a_record(skr_columns columns) {
    return sizeof(uint64_t) + 2 * sizeof(uint32_t) + (columns & SKR_KEYS ? sizeof(skr_bytes) : 0) +
           (columns & SKR_VALUES ? sizeof(double) : 0) + (columns & SKR_PAYLOADS ? sizeof(skr_bytes) : 0) +
           (columns & SKR_POSITIONS ? sizeof(uint64_t) : 0) + (columns & SKR_TIMES ? 2 * sizeof(int64_t) : 0);
}

static skr_status make_room(skr_router *router, size_t count, skr_columns columns, unsigned shards,
                            skr_error *error) {
    if (!router->ends)
        router->ends = skr_alloc(shards * sizeof *router->ends);
    if (count + SKR_PICK_SLACK > router->capacity || !router->block) {
        skr_free(router->block);
        router->capacity = (count + count / 4) / 2 * 2 + SKR_PICK_SLACK; // even, which aligns every column
        router->block = skr_alloc(router->capacity * bytes_a_record(columns));
    }
    router->spare = router->block;
    return router->ends && router->block ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

static void *take_column(skr_router *router, size_t size) {
    uint8_t *column = router->spare;
    router->spare += router->capacity * size;
    return column;
}

// A counting sort.
static void sort_ids(skr_router *router, const skr_batch *records, unsigned shards, uint64_t *restrict sorted,
                     uint32_t *restrict rows) {
    uint32_t *restrict owners = take_column(router, sizeof *owners);
    size_t *restrict ends = router->ends;
    const uint64_t *restrict ids = records->ids;
    const size_t count = records->count;
    for (size_t i = 0; i < count; i++)
        owners[i] = skr_shard_of(ids[i], shards);
    memset(ends, 0, shards * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[owners[i]]++;
    for (size_t shard = 0, start = 0; shard < shards; shard++) {
        const size_t length = ends[shard];
        ends[shard] = start;
        start += length;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t place = ends[owners[i]]++;
        rows[place] = (uint32_t)i;
        sorted[place] = ids[i];
    }
}

// Inlined, the size is a constant and the copy a move.
static inline void *move_column(skr_router *router, const uint32_t *rows, const void *column, size_t size) {
    uint8_t *sorted = take_column(router, size);
    for (size_t i = 0, count = router->sorted.count; i < count; i++)
        memcpy(sorted + i * size, (const uint8_t *)column + rows[i] * size, size);
    return sorted;
}

static skr_columns present_columns(const skr_batch *records, skr_columns columns) {
    return columns &
           ((records->keys ? SKR_KEYS : 0) | (records->values ? SKR_VALUES : 0) |
            (records->payloads ? SKR_PAYLOADS : 0) | (records->times ? SKR_TIMES : 0) | SKR_POSITIONS);
}

// Gives the sorted ids the other columns of their rows. Times are raised to `latest`, and to those before
// them.
static void move_columns(skr_router *router, const skr_batch *records, skr_columns columns,
                         const uint32_t *rows, int64_t latest) {
    skr_batch *sorted = &router->sorted;
    if (columns & SKR_KEYS)
        sorted->keys = move_column(router, rows, records->keys, sizeof(skr_bytes));
    if (columns & SKR_VALUES)
        sorted->values = move_column(router, rows, records->values, sizeof(double));
    if (columns & SKR_PAYLOADS)
        sorted->payloads = move_column(router, rows, records->payloads, sizeof(skr_bytes));
    if (columns & SKR_POSITIONS) {
        uint64_t *positions = take_column(router, sizeof *positions);
        for (size_t i = 0; i < sorted->count; i++)
            positions[i] = skr_batch_position(records, rows[i]);
        sorted->positions = positions;
    }
    if (columns & SKR_TIMES) {
        int64_t *raised = take_column(router, sizeof *raised);
        for (size_t i = 0; i < records->count; i++)
            raised[i] = latest = records->times[i] > latest ? records->times[i] : latest;
        sorted->times = move_column(router, rows, raised, sizeof *raised);
    }
    router->latest_time = latest;
}

skr_status skr_route(skr_router *router, const skr_batch *records, skr_columns columns, unsigned shards,
                     skr_error *error) {
    SKR_TRY(make_room(router, records->count, columns, shards, error));
    uint64_t *ids = take_column(router, sizeof *ids);
    uint32_t *rows = take_column(router, sizeof *rows);
    sort_ids(router, records, shards, ids, rows);
    router->sorted = (skr_batch){.count = records->count, .ids = ids};
    move_columns(router, records, present_columns(records, columns), rows, INT64_MIN);
    return SKR_OK;
}

skr_status skr_pick(skr_router *router, const skr_kernels *kernels, const skr_batch *records,
                    skr_columns columns, unsigned shard, unsigned shards, int64_t clock, skr_error *error) {
    SKR_TRY(make_room(router, records->count, columns, shards, error));
    uint64_t *ids = take_column(router, sizeof *ids);
    uint32_t *rows = take_column(router, sizeof *rows);
    columns = present_columns(records, columns);
    const size_t count =
        kernels->pick_shard(records->ids, records->count, shard, shards, ids, columns ? rows : NULL);
    router->sorted = (skr_batch){.count = count, .ids = ids};
    move_columns(router, records, columns, rows, clock);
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
