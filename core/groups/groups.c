// The tables that find a group by its key.
#include "core/base/error.h"
#include "core/base/order.h"
#include "core/base/quantity.h"
#include "core/groups/inside.h"

#include <string.h>

enum { FIRST_CAPACITY = 64, SMALL_LOG_BYTES_MAX = 1 << 30, LOOK_AHEAD = 8 };

// One sketch of each plan is made, since only that tells what an empty one holds.
static skr_status weigh_sketches(skr_groups *groups, skr_error *error) {
    skr_groups_options *options = &groups->options;
    for (const skr_plan *plan = options->plans; plan < options->plans + options->plan_count; plan++) {
        if (plan->columns & SKR_BASKETS)
            return SKR_FAIL(error, SKR_INVALID, "%s reads baskets, which cannot be grouped",
                            plan->type->name);
        if (plan->bytes > options->memory_limit || groups->sketch_bytes > options->memory_limit - plan->bytes)
            return SKR_FAIL(error, SKR_LIMIT,
                            "%s: one group's sketches need more memory than the limit of %s",
                            plan->type->name, skr_rounded_memory_text((double)options->memory_limit).text);
        skr_sketch *empty;
        SKR_TRY(skr_sketch_from_plan(plan, &empty, error));
        groups->sketch_bytes += skr_sketch_bytes(empty);
        skr_sketch_destroy(empty);
        options->columns |= plan->columns;
    }
    options->columns &= SKR_LOGGED_COLUMNS & ~(skr_columns)(options->kind == SKR_KEY_INTEGER ? SKR_KEYS : 0);
    groups->small_log_most = !options->plan_count                         ? SIZE_MAX
                             : groups->sketch_bytes < SMALL_LOG_BYTES_MAX ? groups->sketch_bytes
                                                                          : SMALL_LOG_BYTES_MAX;
    return SKR_OK;
}

skr_status skr_groups_create(const skr_groups_options *options, skr_groups **groups, skr_error *error) {
    *groups = NULL;
    const size_t plans_at = sizeof(skr_groups) + options->shards * sizeof(skr_group_table);
    skr_groups *made = skr_alloc(plans_at + options->plan_count * sizeof(skr_plan));
    if (!made)
        return SKR_OUT_OF_MEMORY(error);
    skr_plan *plans = (skr_plan *)&made->tables[options->shards];
    for (size_t i = 0; i < options->plan_count; i++)
        plans[i] = options->plans[i];
    made->options = *options;
    made->options.plans = plans;
    for (unsigned shard = 0; shard < options->shards; shard++)
        made->tables[shard].latest_time = INT64_MIN;
    const skr_status status = weigh_sketches(made, error);
    if (status == SKR_OK)
        *groups = made;
    else
        skr_free(made);
    return status;
}

void skr_groups_destroy(skr_groups *groups) {
    for (unsigned shard = 0; groups && shard < groups->options.shards; shard++) {
        const skr_group_table *table = &groups->tables[shard];
        for (size_t i = 0; i < table->capacity; i++)
            skr_group_destroy(groups, table->slots[i].group);
        skr_free(table->slots);
    }
    skr_free(groups);
}

const skr_groups_options *skr_groups_options_of(const skr_groups *groups) {
    return &groups->options;
}

uint64_t skr_groups_count(const skr_groups *groups) {
    uint64_t count = 0;
    for (unsigned shard = 0; shard < groups->options.shards; shard++)
        count += groups->tables[shard].count;
    return count;
}

uint64_t skr_groups_bytes(const skr_groups *groups) {
    return groups->bytes;
}

bool skr_groups_are_full(const skr_groups *groups) {
    return groups->is_full;
}

int64_t skr_groups_latest_time(const skr_groups *groups) {
    int64_t latest = INT64_MIN;
    for (unsigned shard = 0; shard < groups->options.shards; shard++)
        latest = groups->tables[shard].latest_time > latest ? groups->tables[shard].latest_time : latest;
    return latest;
}

static bool holds(const skr_group_slot *slot, uint64_t id, skr_bytes key) {
    return slot->id == id && slot->group->key_length == key.length &&
           memcmp(slot->group->bytes, key.data, key.length) == 0;
}

// The group's slot, or the free one that it would take.
static skr_group_slot *probe(const skr_group_table *table, uint64_t id, skr_bytes key) {
    size_t at = id & (table->capacity - 1);
    while (table->slots[at].group && !holds(&table->slots[at], id, key))
        at = (at + 1) & (table->capacity - 1);
    return &table->slots[at];
}

static skr_status grow(skr_ledger *ledger, skr_group_table *table, skr_error *error) {
    const size_t capacity = table->capacity ? 2 * table->capacity : FIRST_CAPACITY;
    SKR_TRY(skr_ledger_charge(ledger, (int64_t)(capacity * sizeof(skr_group_slot)), error));
    skr_group_slot *slots = skr_alloc(capacity * sizeof *slots);
    if (!slots)
        return SKR_OUT_OF_MEMORY(error);
    for (const skr_group_slot *old = table->slots; old && old < table->slots + table->capacity; old++) {
        size_t at = old->id & (capacity - 1);
        while (old->group && slots[at].group)
            at = (at + 1) & (capacity - 1);
        if (old->group)
            slots[at] = *old;
    }
    ledger->unreported -= (int64_t)(table->capacity * sizeof *slots);
    skr_free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    return SKR_OK;
}

skr_status skr_groups_claim(skr_ledger *ledger, unsigned shard, uint64_t id, skr_bytes key,
                            skr_group ***place, skr_error *error) {
    skr_group_table *table = &ledger->groups->tables[shard];
    if (3 * table->count >= 2 * table->capacity)
        SKR_TRY(grow(ledger, table, error));
    skr_group_slot *slot = probe(table, id, key);
    *place = &slot->group;
    if (slot->group)
        return SKR_OK;
    SKR_TRY(skr_group_create(ledger, key, &slot->group, error));
    slot->id = id;
    table->count++;
    return SKR_OK;
}

// Finding a group takes two cache misses, one for its slot and one for itself.
static inline __attribute__((always_inline)) void prefetch(const skr_group_table *table, const uint64_t *ids,
                                                           size_t left) {
    if (left <= 2 * (size_t)LOOK_AHEAD || !table->capacity)
        return;
    __builtin_prefetch(&table->slots[ids[2 * LOOK_AHEAD] & (table->capacity - 1)]);
    __builtin_prefetch(table->slots[ids[LOOK_AHEAD] & (table->capacity - 1)].group);
}

skr_status skr_groups_add(skr_groups *groups, unsigned shard, const uint64_t *ids, const skr_bytes *keys,
                          const skr_batch *records, skr_error *error) {
    skr_group_table *table = &groups->tables[shard];
    const bool has_times = groups->options.columns & SKR_TIMES;
    skr_ledger ledger = {groups, 0};
    skr_status status = SKR_OK;
    for (size_t row = 0; row < records->count && status == SKR_OK; row++) {
        prefetch(table, ids + row, records->count - row);
        if (has_times && records->times[row] > table->latest_time)
            table->latest_time = records->times[row];
        skr_group **group;
        status = skr_groups_claim(&ledger, shard, ids[row], keys[row], &group, error);
        if (status == SKR_OK)
            status = skr_group_add(&ledger, group, records, row, table->latest_time, error);
    }
    return skr_ledger_close(&ledger, status, error);
}

skr_group *skr_groups_next(const skr_groups *groups, unsigned shard, size_t *cursor) {
    const skr_group_table *table = &groups->tables[shard];
    while (*cursor < table->capacity) {
        __builtin_prefetch(table->slots[(*cursor + 2 * (size_t)LOOK_AHEAD) & (table->capacity - 1)].group);
        skr_group *group = table->slots[(*cursor)++].group;
        if (group)
            return group;
    }
    return NULL;
}

skr_group *skr_groups_find(const skr_groups *groups, skr_bytes key) {
    const uint64_t id = skr_key_id(key.data, key.length);
    skr_group *group = NULL;
    for (unsigned shard = 0; !group && shard < groups->options.shards; shard++)
        group = groups->tables[shard].capacity ? probe(&groups->tables[shard], id, key)->group : NULL;
    return group;
}

int skr_groups_compare(const skr_groups *groups, const skr_group *a, const skr_group *b) {
    if (groups->options.group_key.kind == SKR_KEY_INTEGER) {
        uint64_t x, y;
        memcpy(&x, a->bytes, sizeof x);
        memcpy(&y, b->bytes, sizeof y);
        return skr_compare_u64(x, y);
    }
    const int order =
        memcmp(a->bytes, b->bytes, a->key_length < b->key_length ? a->key_length : b->key_length);
    return order ? order : skr_compare_u64(a->key_length, b->key_length);
}
