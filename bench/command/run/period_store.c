// A stored group's key is the period's number, joined before any fields of --by.
#include "bench/command/run/period_store.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/extension.h"
#include "threads/grouped.h"
#include "threads/late_watch.h"

#include <stdlib.h>

enum { PERIOD_FIELD_BYTES = SKR_FIELD_HEADER_BYTES + sizeof(int64_t) };

typedef struct key_space {
    _Alignas(SKR_CACHE_LINE) uint8_t *bytes;
    size_t room;
} key_space;

typedef struct stored_group {
    int64_t number;
    skr_group *group;
} stored_group;

struct period_store {
    skr_groups *groups;
    skr_sink grouped;
    uint64_t period;
    bool has_groups;
    unsigned workers;
    stored_group *sorted;
    size_t count, taken;
    key_space spaces[]; // one for each worker
};

// A sketch that is built once, at the end, would be built for each period. A negative weight may take back
// what an earlier period added.
bool period_store_suits(const skr_plan *plan) {
    const bool merges = plan->split == SKR_SPLIT_ANY || plan->split == SKR_SPLIT_WEIGHTED;
    const bool subtracts = plan->columns & SKR_VALUES && skr_plan_traits(plan).value_limits.least < 0;
    return merges && !subtracts && !skr_type_extension(plan->type)->finish &&
           !(plan->columns & (SKR_TIMES | SKR_POSITIONS | SKR_BASKETS));
}

static skr_key_shape with_period_before(const skr_key_shape *shape) {
    skr_key_kind fields[SKR_SHAPE_FIELDS_MAX + 1] = {SKR_KEY_INTEGER, shape->kind};
    if (shape->field_count)
        memcpy(fields + 1, shape->fields, shape->field_count * sizeof *fields);
    return skr_key_shape_of(fields, 1 + (shape->field_count ? shape->field_count : 1));
}

skr_status period_store_create(skr_groups_options options, bool has_groups, uint64_t period,
                               period_store **store, skr_error *error) {
    period_store *made = *store = skr_alloc(sizeof *made + options.shards * sizeof(key_space));
    if (!made)
        return SKR_OUT_OF_MEMORY(error);
    *made = (period_store){.period = period, .has_groups = has_groups, .workers = options.shards};
    options.group_key =
        has_groups ? with_period_before(&options.group_key) : (skr_key_shape){.kind = SKR_KEY_INTEGER};
    SKR_TRY(skr_groups_create(&options, &made->groups, error));
    made->grouped = skr_grouped_sink(made->groups, false);
    return SKR_OK;
}

void period_store_destroy(period_store *store) {
    if (!store)
        return;
    for (unsigned worker = 0; worker < store->workers; worker++)
        skr_free(store->spaces[worker].bytes);
    skr_groups_destroy(store->groups);
    skr_free(store->sorted);
    skr_free(store);
}

// Neighbours mostly share a period, which spares a division.
static void number_periods(const int64_t *times, size_t count, uint64_t period, int64_t *numbers) {
    __int128_t start = 0;
    int64_t number = 0;
    for (size_t row = 0; row < count; row++) {
        if (times[row] < start || times[row] >= start + period) {
            start = skr_period_start(times[row], period);
            number = (int64_t)(start / period);
        }
        numbers[row] = number;
    }
}

static skr_status join_periods(key_space *space, const skr_bytes *joined, size_t count,
                               const int64_t *numbers, skr_bytes *keys, skr_error *error) {
    static const uint8_t header[SKR_FIELD_HEADER_BYTES] = {SKR_KEY_INTEGER, sizeof *numbers};
    size_t needed = 0;
    for (size_t row = 0; row < count; row++)
        needed += PERIOD_FIELD_BYTES + joined[row].length;
    if (needed > space->room) {
        skr_free(space->bytes);
        space->bytes = skr_alloc(2 * needed);
        space->room = space->bytes ? 2 * needed : 0;
    }
    uint8_t *next = space->bytes;
    for (size_t row = 0; next && row < count; row++) {
        const skr_bytes key = joined[row];
        keys[row] = (skr_bytes){next, PERIOD_FIELD_BYTES + key.length};
        next = mempcpy(mempcpy(next, header, sizeof header), &numbers[row], sizeof *numbers);
        next = mempcpy(next, key.data, key.length);
    }
    return next ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

static skr_status pack(void *context, unsigned worker, const skr_batch *batch, skr_error *error) {
    period_store *store = context;
    for (size_t first = 0; first < batch->count; first += SKR_BATCH_MAX) {
        skr_batch records = skr_batch_slice(batch, first, SKR_BATCH_MAX);
        int64_t numbers[SKR_BATCH_MAX];
        skr_bytes keys[SKR_BATCH_MAX];
        number_periods(batch->times + first, records.count, store->period, numbers);
        if (store->has_groups) {
            SKR_TRY(join_periods(&store->spaces[worker], batch->keys + first, records.count, numbers, keys,
                                 error));
            records.keys = keys;
            SKR_TRY(store->grouped.update(store->groups, worker, &records, error));
        } else {
            for (size_t row = 0; row < records.count; row++)
                keys[row] = (skr_bytes){&numbers[row], sizeof *numbers};
            SKR_TRY(skr_groups_pack(store->groups, worker, keys, &records, error));
        }
    }
    return SKR_OK;
}

static skr_status unpack(void *context, unsigned shard, unsigned reader, const skr_batch *chunk,
                         skr_error *error) {
    const period_store *store = context;
    return store->grouped.take_share(store->groups, shard, reader, chunk, error);
}

skr_sink period_store_sink(period_store *store) {
    return (skr_sink){SKR_SPLIT_ANY, .update = pack, .context = store, .take_share = unpack};
}

bool period_store_is_full(const period_store *store) {
    return store->groups && skr_groups_are_full(store->groups);
}

static int earliest_first(const void *a, const void *b) {
    const int64_t x = ((const stored_group *)a)->number, y = ((const stored_group *)b)->number;
    return (x > y) - (x < y);
}

skr_status period_store_sort(period_store *store, skr_error *error) {
    store->sorted = skr_alloc(skr_groups_count(store->groups) * sizeof *store->sorted);
    if (!store->sorted)
        return SKR_OUT_OF_MEMORY(error);
    for (unsigned shard = 0; shard < store->workers; shard++) {
        size_t cursor = 0;
        for (skr_group *group; (group = skr_groups_next(store->groups, shard, &cursor));) {
            stored_group *entry = &store->sorted[store->count++];
            memcpy(&entry->number, group->bytes + (store->has_groups ? SKR_FIELD_HEADER_BYTES : 0),
                   sizeof entry->number);
            entry->group = group;
        }
    }
    qsort(store->sorted, store->count, sizeof *store->sorted, earliest_first);
    return SKR_OK;
}

bool period_store_is_empty(const period_store *store) {
    return store->taken == store->count;
}

static skr_status merge_sketches(period_store *store, skr_group *group, skr_sketch *const *sketches,
                                 skr_error *error) {
    skr_status status = SKR_OK;
    for (size_t i = 0; i < skr_groups_options_of(store->groups)->plan_count && status == SKR_OK; i++) {
        const skr_sketch *sketch;
        skr_sketch *scratch = NULL;
        status = skr_group_sketch(store->groups, group, i, &sketch, &scratch, error);
        if (status == SKR_OK)
            status = skr_sketch_merge(sketches[i], sketch, error);
        skr_sketch_destroy(scratch);
    }
    return status;
}

static skr_status merge_group(period_store *store, skr_group *group, skr_groups *into, skr_error *error) {
    const bool is_joined = skr_groups_options_of(into)->group_key.kind == SKR_KEY_JOINED;
    const size_t before = PERIOD_FIELD_BYTES + (is_joined ? 0 : SKR_FIELD_HEADER_BYTES);
    const skr_bytes key = {group->bytes + before, group->key_length - before};
    return skr_groups_merge_one(into, key, store->groups, group, error);
}

skr_status period_store_take(period_store *store, skr_sketch *const *sketches, skr_groups *groups,
                             int64_t *number, uint64_t *records, skr_error *error) {
    *number = store->sorted[store->taken].number;
    while (!period_store_is_empty(store) && store->sorted[store->taken].number == *number) {
        skr_group *group = store->sorted[store->taken++].group;
        const uint64_t own = group->records;
        SKR_TRY(groups ? merge_group(store, group, groups, error)
                       : merge_sketches(store, group, sketches, error));
        *records += own;
    }
    return SKR_OK;
}
