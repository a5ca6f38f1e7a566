// One group: its log, and its sketches.
//
// A log's record is the key (four bytes of length, then its bytes) or else the id; then the value and the
// time, if they are kept. Groups come from malloc, since aligning each to a cache line would double the small
// ones.
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/codec.h"
#include "core/groups/inside.h"
#include "simd/xxh3.h"

#include <stdlib.h>
#include <string.h>

enum {
    MALLOC_OVERHEAD = 16,
    SKETCH_OVERHEAD = 4 * SKR_CACHE_LINE, // what aligning a sketch's few blocks wastes
    FIRST_LOG_BYTES = 16,
    BATCH_LOG_BYTES = 1024,
    UNREPORTED_MOST = 64 << 10,
    LOG_BYTES_MAX = INT32_MAX,
};

static skr_status report(skr_ledger *ledger, skr_error *error) {
    skr_groups *groups = ledger->groups;
    const int64_t change = ledger->unreported;
    ledger->unreported = 0;
    const uint64_t bytes = atomic_fetch_add(&groups->bytes, (uint64_t)change) + (uint64_t)change;
    if (change <= 0 || bytes <= groups->options.memory_limit)
        return SKR_OK;
    groups->is_full = true;
    return SKR_FAIL(error, SKR_LIMIT, "the groups need more memory than the limit of %s",
                    skr_rounded_memory_text((double)groups->options.memory_limit).text);
}

skr_status skr_ledger_charge(skr_ledger *ledger, int64_t bytes, skr_error *error) {
    ledger->unreported += bytes;
    return ledger->unreported > UNREPORTED_MOST ? report(ledger, error) : SKR_OK;
}

skr_status skr_ledger_close(skr_ledger *ledger, skr_status status, skr_error *error) {
    const skr_status reported = ledger->unreported ? report(ledger, status == SKR_OK ? error : NULL) : SKR_OK;
    return status == SKR_OK ? reported : status;
}

static size_t block_bytes(size_t key_length, size_t log_capacity) {
    return sizeof(skr_group) + key_length + log_capacity;
}

static uint64_t sketch_bytes(const skr_groups *groups, const skr_group *group) {
    uint64_t bytes = 0;
    for (size_t i = 0; group->sketches && i < groups->options.plan_count; i++)
        bytes += group->sketches[i] ? skr_sketch_bytes(group->sketches[i]) + SKETCH_OVERHEAD : 0;
    return bytes;
}

uint64_t skr_group_bytes(const skr_groups *groups, const skr_group *group) {
    return block_bytes(group->key_length, group->log_capacity) + MALLOC_OVERHEAD +
           sketch_bytes(groups, group);
}

skr_status skr_group_create(skr_ledger *ledger, skr_bytes key, skr_group **group, skr_error *error) {
    if (key.length > LOG_BYTES_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "a group's key is 2 GiB or longer");
    const size_t bytes = block_bytes(key.length, FIRST_LOG_BYTES);
    SKR_TRY(skr_ledger_charge(ledger, (int64_t)bytes + MALLOC_OVERHEAD, error));
    *group = malloc(bytes);
    if (!*group)
        return SKR_OUT_OF_MEMORY(error);
    **group = (skr_group){
        .latest_time = INT64_MIN, .key_length = (uint32_t)key.length, .log_capacity = FIRST_LOG_BYTES};
    memcpy((*group)->bytes, key.data, key.length);
    return SKR_OK;
}

void skr_group_destroy(const skr_groups *groups, skr_group *group) {
    if (!group)
        return;
    for (size_t i = 0; group->sketches && i < groups->options.plan_count; i++)
        skr_sketch_destroy(group->sketches[i]);
    free((void *)group->sketches);
    free(group);
}

static skr_status resize_log(skr_ledger *ledger, skr_group **group, size_t capacity, skr_error *error) {
    if (capacity > LOG_BYTES_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "one group's records take 2 GiB or more");
    SKR_TRY(skr_ledger_charge(ledger, (int64_t)capacity - (*group)->log_capacity, error));
    skr_group *moved = realloc(*group, block_bytes((*group)->key_length, capacity));
    if (!moved)
        return SKR_OUT_OF_MEMORY(error);
    moved->log_capacity = (uint32_t)capacity;
    *group = moved;
    return SKR_OK;
}

typedef struct log_batch {
    skr_batch batch;
    uint64_t ids[SKR_BATCH_MAX];
    skr_bytes keys[SKR_BATCH_MAX];
    double values[SKR_BATCH_MAX];
    int64_t times[SKR_BATCH_MAX];
} log_batch;

static void read_batch(skr_reader *log, skr_columns columns, log_batch *to) {
    size_t count = 0;
    for (; log->left && count < SKR_BATCH_MAX; count++) {
        if (columns & SKR_KEYS) {
            uint32_t length = 0;
            const uint8_t *prefix = skr_get_raw(log, sizeof length);
            if (prefix)
                memcpy(&length, prefix, sizeof length);
            to->keys[count] = (skr_bytes){skr_get_raw(log, length), length};
            to->ids[count] = log->failed ? 0 : XXH3_64bits(to->keys[count].data, length);
        } else {
            to->ids[count] = skr_get_u64(log);
        }
        if (columns & SKR_VALUES)
            to->values[count] = skr_get_double(log);
        if (columns & SKR_TIMES)
            to->times[count] = (int64_t)skr_get_u64(log);
    }
    to->batch = (skr_batch){count, to->ids, .keys = columns & SKR_KEYS ? to->keys : NULL,
                            .values = columns & SKR_VALUES ? to->values : NULL,
                            .times = columns & SKR_TIMES ? to->times : NULL};
}

bool skr_log_is_sound(const skr_groups *groups, skr_bytes log, uint64_t records) {
    skr_reader reader = {log.data, log.length, false};
    uint64_t found = 0;
    for (log_batch next; reader.left; found += next.batch.count)
        read_batch(&reader, groups->options.columns, &next);
    return !reader.failed && found == records;
}

skr_status skr_group_replay(const skr_groups *groups, const skr_group *group, skr_batch_visitor *visit,
                            void *context, skr_error *error) {
    const skr_bytes log = skr_group_log(group);
    for (skr_reader reader = {log.data, log.length, false}; reader.left;) {
        log_batch next;
        read_batch(&reader, groups->options.columns, &next);
        SKR_TRY(visit(context, &next.batch, error));
    }
    return SKR_OK;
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
    const uint64_t before = sketch_bytes(groups, group);
    SKR_TRY(skr_group_replay(groups, group, update_each,
                             &(sketch_list){group->sketches, groups->options.plan_count}, error));
    group->log_length = 0;
    return skr_ledger_charge(ledger, (int64_t)(sketch_bytes(groups, group) - before), error);
}

skr_status skr_group_make_sketches(skr_ledger *ledger, skr_group **place, skr_error *error) {
    const skr_groups *groups = ledger->groups;
    const skr_groups_options *options = &groups->options;
    skr_group *group = *place;
    if (group->sketches)
        return SKR_OK;
    SKR_TRY(skr_ledger_charge(ledger, (int64_t)(groups->sketch_bytes + options->plan_count * SKETCH_OVERHEAD),
                              error));
    group->sketches = (skr_sketch **)calloc(options->plan_count, sizeof(skr_sketch *));
    if (!group->sketches)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < options->plan_count; i++)
        SKR_TRY(skr_sketch_from_plan(&options->plans[i], &group->sketches[i], error));
    SKR_TRY(skr_group_flush(ledger, group, error));
    return group->log_capacity > BATCH_LOG_BYTES ? resize_log(ledger, place, BATCH_LOG_BYTES, error) : SKR_OK;
}

// Whether a group is small depends only on its records, and not on how they came: in a run, or by merging.
static skr_status make_room(skr_ledger *ledger, skr_group **group, size_t more, skr_error *error) {
    const size_t small_most = ledger->groups->small_log_most;
    if ((*group)->log_length + more > small_most)
        SKR_TRY(skr_group_make_sketches(ledger, group, error));
    SKR_TRY(skr_group_flush(ledger, *group, error));
    const size_t needed = (*group)->log_length + more, roomy = needed + needed / 2;
    if (needed <= (*group)->log_capacity)
        return SKR_OK;
    return resize_log(ledger, group, roomy < small_most || needed > small_most ? roomy : small_most, error);
}

static inline skr_status extend_log(skr_ledger *ledger, skr_group **place, size_t length, uint8_t **tail,
                                    skr_error *error) {
    if ((*place)->log_length + length > (*place)->log_capacity)
        SKR_TRY(make_room(ledger, place, length, error));
    skr_group *group = *place;
    *tail = group->bytes + group->key_length + group->log_length;
    group->log_length += (uint32_t)length;
    return SKR_OK;
}

skr_status skr_group_add(skr_ledger *ledger, skr_group **group, const skr_batch *records, size_t row,
                         int64_t time, skr_error *error) {
    const skr_columns columns = ledger->groups->options.columns;
    const size_t length =
        (columns & SKR_KEYS ? sizeof(uint32_t) + records->keys[row].length : sizeof(uint64_t)) +
        (columns & SKR_VALUES ? sizeof(double) : 0) + (columns & SKR_TIMES ? sizeof time : 0);
    uint8_t *tail;
    SKR_TRY(extend_log(ledger, group, length, &tail, error));
    if (columns & SKR_KEYS) {
        const uint32_t key_length = (uint32_t)records->keys[row].length;
        tail = mempcpy(mempcpy(tail, &key_length, sizeof key_length), records->keys[row].data, key_length);
    } else {
        tail = mempcpy(tail, &records->ids[row], sizeof(uint64_t));
    }
    if (columns & SKR_VALUES)
        tail = mempcpy(tail, &records->values[row], sizeof(double));
    if (columns & SKR_TIMES)
        memcpy(tail, &time, sizeof time);
    (*group)->latest_time = time;
    (*group)->records++;
    return SKR_OK;
}

skr_status skr_group_add_log(skr_ledger *ledger, skr_group **group, skr_bytes log, uint64_t records,
                             skr_error *error) {
    uint8_t *tail;
    SKR_TRY(extend_log(ledger, group, log.length, &tail, error));
    memcpy(tail, log.data, log.length);
    (*group)->records += records;
    return SKR_OK;
}

skr_status skr_group_sketch(skr_groups *groups, skr_group *group, size_t index, const skr_sketch **sketch,
                            skr_sketch **scratch, skr_error *error) {
    if (group->sketches) {
        skr_ledger ledger = {groups, 0};
        *sketch = group->sketches[index];
        return skr_ledger_close(&ledger, skr_group_flush(&ledger, group, error), error);
    }
    SKR_TRY(skr_sketch_from_plan(&groups->options.plans[index], scratch, error));
    *sketch = *scratch;
    return skr_group_replay(groups, group, update_each, &(sketch_list){scratch, 1}, error);
}
