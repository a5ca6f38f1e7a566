// One group: when its log turns into sketches.
#include "core/base/error.h"
#include "core/groups/log.h"

#include <stdlib.h>

enum { SKETCH_OVERHEAD = 4 * SKR_CACHE_LINE }; // what aligning a sketch's few blocks wastes

uint64_t skr_group_sketch_bytes(const skr_groups *groups, const skr_group *group) {
    uint64_t bytes = 0;
    for (size_t i = 0; group->sketches && i < groups->options.plan_count; i++)
        bytes += skr_sketch_bytes(group->sketches[i]) + SKETCH_OVERHEAD;
    return bytes;
}

skr_status skr_group_create(skr_ledger *ledger, skr_bytes key, skr_group **group, skr_error *error) {
    if (key.length > SKR_GROUP_BYTES_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "a group's key is 2 GiB or longer");
    void *block;
    SKR_TRY(skr_ledger_take_block(ledger, skr_group_block_size(key.length), &block, error));
    *group = block;
    **group = (skr_group){.latest_time = INT64_MIN, .key_length = (uint32_t)key.length};
    memcpy((*group)->bytes, key.data, key.length);
    skr_log_start(*group);
    return SKR_OK;
}

void skr_group_destroy_sketches(const skr_groups *groups, skr_group *group) {
    if (!group->sketches)
        return;
    for (size_t i = 0; i < groups->options.plan_count; i++)
        skr_sketch_destroy(group->sketches[i]);
    free((void *)group->sketches);
    group->sketches = NULL;
}

void skr_group_clear(skr_ledger *ledger, skr_group *group) {
    ledger->unreported -= (int64_t)skr_group_sketch_bytes(ledger->groups, group);
    skr_group_destroy_sketches(ledger->groups, group);
    skr_log_release(ledger, group);
    group->records = 0;
}

void skr_group_destroy(skr_ledger *ledger, skr_group *group) {
    skr_group_clear(ledger, group);
    skr_pool_give_back(&ledger->table->pool, group, skr_group_block_size(group->key_length));
}

typedef struct sketch_list {
    skr_sketch **sketches;
    size_t count;
} sketch_list;

static skr_status update_each(void *context, const skr_batch *batch, skr_error *error) {
    const sketch_list *list = context;
    for (size_t i = 0; i < list->count; i++)
        SKR_TRY(skr_sketch_update(list->sketches[i], batch, error));
    return SKR_OK;
}

skr_status skr_group_flush(skr_ledger *ledger, skr_group *group, skr_error *error) {
    const skr_groups *groups = ledger->groups;
    if (!group->sketches || !group->log_length)
        return SKR_OK;
    const uint64_t before = skr_group_sketch_bytes(groups, group);
    const skr_status status = skr_group_replay(
        groups, group, update_each, &(sketch_list){group->sketches, groups->options.plan_count}, error);
    skr_log_rewind(group); // even after a failure, or part of it would count twice
    SKR_TRY(status);
    return skr_ledger_charge(ledger, (int64_t)(skr_group_sketch_bytes(groups, group) - before), error);
}

skr_status skr_group_make_sketches(skr_ledger *ledger, skr_group *group, skr_error *error) {
    const skr_groups *groups = ledger->groups;
    const skr_groups_options *options = &groups->options;
    if (group->sketches)
        return SKR_OK;
    SKR_TRY(skr_ledger_charge(ledger, (int64_t)(groups->sketch_bytes + options->plan_count * SKETCH_OVERHEAD),
                              error));
    group->sketches = (skr_sketch **)calloc(options->plan_count, sizeof(skr_sketch *));
    skr_status status = group->sketches ? SKR_OK : SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < options->plan_count && status == SKR_OK; i++)
        status = skr_sketch_from_plan(&options->plans[i], &group->sketches[i], error);
    if (status != SKR_OK) {
        skr_group_destroy_sketches(groups, group);
        return status;
    }
    status = skr_group_flush(ledger, group, error);
    skr_log_release(ledger, group);
    return status;
}

// Whether a group is small depends only on its records, and not on how they came: in a run, or by merging.
skr_status skr_group_make_room(skr_ledger *ledger, skr_group *group, size_t more, skr_error *error) {
    if (group->log_length + more <= skr_group_log_most(ledger->groups, group))
        return SKR_OK;
    if (!ledger->groups->options.plan_count || more > SKR_GROUP_BYTES_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "one group's records take 2 GiB or more");
    SKR_TRY(skr_group_make_sketches(ledger, group, error));
    return skr_group_flush(ledger, group, error);
}

skr_status skr_group_sketch(skr_groups *groups, skr_group *group, size_t index, const skr_sketch **sketch,
                            skr_sketch **scratch, skr_error *error) {
    if (group->sketches) {
        skr_ledger ledger = {.groups = groups};
        *sketch = group->sketches[index];
        return skr_ledger_close(&ledger, skr_group_flush(&ledger, group, error), error);
    }
    SKR_TRY(skr_sketch_from_plan(&groups->options.plans[index], scratch, error));
    *sketch = *scratch;
    return skr_group_replay(groups, group, update_each, &(sketch_list){scratch, 1}, error);
}
