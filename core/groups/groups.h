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

    // If every plan is a window of time, a group ends once they have all been empty for longer than the
    // longest of them, so that a series is seen to reach 0. A later record with its key begins a new group.
    bool ends_silent_groups;
} skr_groups_options;

typedef struct skr_group {
    uint64_t records;
    int64_t latest_time;   // of its last record, if there are times
    skr_sketch **sketches; // NULL while it is small; afterwards the log only gathers records into batches
    uint8_t *log_end;
    uint32_t key_length, log_length;
    uint16_t log_room; // at log_end
    bool is_marked;
    uint8_t bytes[]; // the key, then the start of the log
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

// Records are added in two steps, with a thread for each shard. A sender packs its records into a parcel for
// each shard, record i for the group with keys[i]. Then every shard unpacks its parcel from each sender, in
// the order of the stream. A time never counts as earlier than one before it. After a failure the groups can
// still be asked and saved.
skr_status skr_groups_pack(skr_groups *groups, unsigned sender, const skr_bytes *keys,
                           const skr_batch *records, skr_error *error);
skr_status skr_groups_unpack(skr_groups *groups, unsigned shard, unsigned sender, skr_error *error);

// Both steps at once, for a caller that chooses the shard itself. The same key may then be in several.
skr_status skr_groups_add(skr_groups *groups, unsigned shard, const skr_bytes *keys, const skr_batch *records,
                          skr_error *error);

// Groups that have ended are dropped now and then. Call this before counting, asking or saving them.
void skr_groups_drop_ended(skr_groups *groups);

// Makes `into` the groups of both streams. `from` is then fit only to be destroyed, and after a failure so is
// `into`. Sketches that cannot be merged are refused only if the two share a group.
skr_status skr_groups_merge(skr_groups *into, skr_groups *from, skr_error *error);

// The same for one group, which takes another key and is left empty. The two must have the same plans.
skr_status skr_groups_merge_one(skr_groups *into, skr_bytes key, skr_groups *from, skr_group *group,
                                skr_error *error);

// Start `cursor` at 0. The order is not set. Both give NULL for none.
skr_group *skr_groups_next(const skr_groups *groups, unsigned shard, size_t *cursor);
skr_group *skr_groups_find(const skr_groups *groups, skr_bytes key);

// By key; integers by value.
int skr_groups_compare(const skr_groups *groups, const skr_group *a, const skr_group *b);

// Where a group stood in a ranking, at a time.
typedef struct skr_group_standing {
    skr_group *group;
    uint64_t records;
    double merit;
    int64_t time;
    uint64_t doublings, looks; // of the ranking's spare leaders, and groups seen since it last saw them all
} skr_group_standing;

// Marks let a ranking look again only at what has changed. Once a shard's marks have been taken, a group is
// marked when it gets a record, or by skr_groups_mark. Taking them clears them, and the caller frees the
// list.
typedef struct skr_marked_groups {
    skr_group **each;
    size_t count, capacity;
    bool is_complete;       // not the first time, nor once a marked group has ended, nor if memory ran short
    skr_group_standing bar; // as the caller set it: no group without a mark is above it
} skr_marked_groups;
skr_marked_groups skr_groups_take_marked(skr_groups *groups, unsigned shard);
void skr_groups_mark(skr_groups *groups, unsigned shard, skr_group *group);
void skr_groups_set_bar(skr_groups *groups, unsigned shard, skr_group_standing bar);

// One of a group's sketches. For a small group it is made afresh and also put in *scratch, which starts as
// NULL and which the caller destroys. Different threads may ask about different groups.
skr_status skr_group_sketch(skr_groups *groups, skr_group *group, size_t index, const skr_sketch **sketch,
                            skr_sketch **scratch, skr_error *error);

// Visits the records in a group's log.
typedef skr_status skr_batch_visitor(void *context, const skr_batch *batch, skr_error *error);
skr_status skr_group_replay(const skr_groups *groups, const skr_group *group, skr_batch_visitor *visit,
                            void *context, skr_error *error);

#endif
