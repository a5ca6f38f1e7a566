// Many streams at once: a set of sketches for each group of records.
//
// Most groups are small, so a group keeps its records as they are, in a log, and gets its sketches only once
// the log outweighs them. Either way its answers are those of sketches that saw just its records.
#ifndef SKR_CORE_GROUPS_GROUPS_H
#define SKR_CORE_GROUPS_GROUPS_H

#include "core/base/key_shape.h"
#include "core/sketch.h"

typedef struct skr_groups_options {
    const skr_plan *plans; // without any, groups keep all their records
    size_t plan_count;
    skr_key_kind kind;   // of the records' keys
    skr_columns columns; // to keep beside those that the plans read
    skr_key_shape group_key;
    unsigned shards;
    uint64_t memory_limit; // going past it gives SKR_LIMIT
} skr_groups_options;

// One block of memory, which moves when records are added.
typedef struct skr_group {
    uint64_t records;
    int64_t latest_time;   // of its last record, if there are times
    skr_sketch **sketches; // NULL while it is small; afterwards the log only gathers records into batches
    uint32_t key_length, log_length, log_capacity;
    uint8_t bytes[]; // the key, then the log
} skr_group;

// An integer's bytes are eight little-endian ones.
static inline skr_bytes skr_group_key(const skr_group *group) {
    return (skr_bytes){group->bytes, group->key_length};
}

typedef struct skr_groups skr_groups;

skr_status skr_groups_create(const skr_groups_options *options, skr_groups **groups, skr_error *error);
void skr_groups_destroy(skr_groups *groups); // NULL is allowed

// As they were given, with all the columns that are kept.
const skr_groups_options *skr_groups_options_of(const skr_groups *groups);
uint64_t skr_groups_count(const skr_groups *groups);
uint64_t skr_groups_bytes(const skr_groups *groups);
bool skr_groups_are_full(const skr_groups *groups);       // whether the limit has ever been passed
int64_t skr_groups_latest_time(const skr_groups *groups); // INT64_MIN without times

// Gives record i to the group with keys[i], whose skr_key_id() is ids[i]. A group always goes to the same
// shard, and different threads may fill different shards. A time never counts as earlier than one before it.
skr_status skr_groups_add(skr_groups *groups, unsigned shard, const uint64_t *ids, const skr_bytes *keys,
                          const skr_batch *records, skr_error *error);

// Makes `into` the groups of both streams; it has one shard. `from` is then fit only to be destroyed, and
// after a failure so is `into`. Sketches that cannot be merged are refused only if the two share a group.
skr_status skr_groups_merge(skr_groups *into, skr_groups *from, skr_error *error);

// Start `cursor` at 0. The order is not set. Both give NULL for none.
skr_group *skr_groups_next(const skr_groups *groups, unsigned shard, size_t *cursor);
skr_group *skr_groups_find(const skr_groups *groups, skr_bytes key);

// By key; integers by value.
int skr_groups_compare(const skr_groups *groups, const skr_group *a, const skr_group *b);

// One of a group's sketches. For a small group it is made afresh and also put in *scratch, which starts as
// NULL and which the caller destroys. Different threads may ask about different groups.
skr_status skr_group_sketch(skr_groups *groups, skr_group *group, size_t index, const skr_sketch **sketch,
                            skr_sketch **scratch, skr_error *error);

// Visits the records in a group's log.
typedef skr_status skr_batch_visitor(void *context, const skr_batch *batch, skr_error *error);
skr_status skr_group_replay(const skr_groups *groups, const skr_group *group, skr_batch_visitor *visit,
                            void *context, skr_error *error);

#endif
