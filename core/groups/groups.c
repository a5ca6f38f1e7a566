// A set of groups as a whole: its making, its totals and its end.
#include "core/base/error.h"
#include "core/base/order.h"
#include "core/base/quantity.h"
#include "core/groups/inside.h"
#include "core/task.h"

#include <stdlib.h>

enum { SMALL_LOG_BYTES_MAX = 1 << 30 };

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
    groups->small_log_most = !options->plan_count                         ? SKR_GROUP_BYTES_MAX
                             : groups->sketch_bytes < SMALL_LOG_BYTES_MAX ? groups->sketch_bytes
                                                                          : SMALL_LOG_BYTES_MAX;
    return SKR_OK;
}

// The longest window, if every plan is a window of time; else 0.
static uint64_t longest_window(const skr_groups_options *options) {
    uint64_t longest = 0;
    for (const skr_plan *plan = options->plans; plan < options->plans + options->plan_count; plan++) {
        const skr_value *window = skr_task_of(plan->type)->has_window ? skr_plan_value(plan, "window") : NULL;
        if (!window || !window->is_duration || !(plan->columns & SKR_TIMES))
            return 0;
        longest = window->count > longest ? window->count : longest;
    }
    return longest;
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
    made->window = options->ends_silent_groups ? longest_window(&made->options) : 0;
    for (unsigned shard = 0; shard < options->shards; shard++)
        made->tables[shard].latest_time = made->tables[shard].dropped_at = made->tables[shard].earliest_time =
            INT64_MIN;
    const skr_status status = weigh_sketches(made, error);
    if (status == SKR_OK)
        *groups = made;
    else
        skr_free(made);
    return status;
}

void skr_groups_destroy(skr_groups *groups) {
    for (unsigned shard = 0; groups && shard < groups->options.shards; shard++) {
        skr_group_table *table = &groups->tables[shard];
        size_t cursor = 0;
        for (skr_group *group; (group = skr_groups_next(groups, shard, &cursor));)
            skr_group_destroy_sketches(groups, group);
        for (unsigned i = 0; table->sent && i < groups->options.shards; i++)
            skr_free(table->sent[i].bytes);
        skr_free(table->sent);
        free((void *)table->marked.each);
        skr_pool_free(&table->pool);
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
