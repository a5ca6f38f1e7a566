// What the files of this folder, and the saved form, know of groups.
#ifndef SKR_CORE_GROUPS_INSIDE_H
#define SKR_CORE_GROUPS_INSIDE_H

#include "core/base/memory.h"
#include "core/groups/groups.h"
#include "core/groups/pool.h"

#include <stdatomic.h>

#define SKR_LOGGED_COLUMNS ((skr_columns)(SKR_KEYS | SKR_VALUES | SKR_TIMES))

// Of a group's key, and of its log.
enum { SKR_GROUP_BYTES_MAX = INT32_MAX };

typedef struct skr_group_slot {
    uint64_t id;      // skr_key_id() of its key
    skr_group *group; // NULL if it is free
} skr_group_slot;

typedef struct skr_parcel {
    _Alignas(SKR_CACHE_LINE) uint8_t *bytes;
    size_t length, capacity;
    int64_t latest_time; // of all that its sender has packed, for any shard
} skr_parcel;

// One shard's groups. Open addressing; the capacity is 0 or a power of two.
typedef struct skr_group_table {
    _Alignas(SKR_CACHE_LINE) skr_group_slot *slots;
    size_t capacity, count;
    int64_t latest_time, dropped_at; // the latter is when ended groups were last dropped
    int64_t earliest_time;           // no group's latest record is before this
    skr_marked_groups marked;
    skr_pool pool;
    _Alignas(SKR_CACHE_LINE) skr_parcel *sent; // one for each shard, once it has sent any
} skr_group_table;

struct skr_groups {
    skr_groups_options options;
    uint64_t sketch_bytes; // of one group's sketches while they are empty
    size_t small_log_most; // a longer log is turned into sketches
    uint64_t window;       // the longest, in nanoseconds, if groups can end; else 0
    _Alignas(SKR_CACHE_LINE) _Atomic uint64_t bytes;
    atomic_bool is_full;
    skr_group_table tables[];
};

// ledger.c: one thread's allocations, gathered so that it seldom touches the count that all share.
typedef struct skr_ledger {
    skr_groups *groups;
    skr_group_table *table; // of the groups that grow; NULL while they are asked, which no limit stops
    int64_t unreported;
} skr_ledger;

skr_status skr_ledger_charge(skr_ledger *ledger, int64_t bytes, skr_error *error);

// A block from the table's pool. The pool keeps those that are given back, so they stay charged.
skr_status skr_ledger_take_block(skr_ledger *ledger, size_t size, void **block, skr_error *error);

// Reports the rest, and gives `status` unless that is SKR_OK and the limit has been passed.
skr_status skr_ledger_close(skr_ledger *ledger, skr_status status, skr_error *error);

// table.c: the group with that key in the ledger's table, which is created empty if need be.
skr_status skr_groups_claim(skr_ledger *ledger, uint64_t id, skr_bytes key, skr_group **group,
                            skr_error *error);
void skr_table_remove(skr_ledger *ledger, uint64_t id, skr_group *group);
void skr_table_drop_ended(skr_ledger *ledger);

// marks.c: the next ranking must look at every group.
void skr_marks_forget(skr_marked_groups *marked);

static inline bool skr_silence_ends_group(const skr_groups *groups, int64_t since, int64_t now) {
    const uint64_t silence = (uint64_t)now - (uint64_t)since;
    return groups->window && silence > groups->window && silence - groups->window > groups->window;
}

// group.c
skr_status skr_group_create(skr_ledger *ledger, skr_bytes key, skr_group **group, skr_error *error);
void skr_group_clear(skr_ledger *ledger, skr_group *group); // leaves it as it was created
void skr_group_destroy(skr_ledger *ledger, skr_group *group);
void skr_group_destroy_sketches(const skr_groups *groups, skr_group *group);
uint64_t skr_group_sketch_bytes(const skr_groups *groups, const skr_group *group);

// Call it before appending so many bytes of whole records to the log.
skr_status skr_group_make_room(skr_ledger *ledger, skr_group *group, size_t more, skr_error *error);
skr_status skr_group_make_sketches(skr_ledger *ledger, skr_group *group, skr_error *error);

// Empties the log into the sketches, if the group has them.
skr_status skr_group_flush(skr_ledger *ledger, skr_group *group, skr_error *error);

// The length past which a log needs skr_group_make_room.
static inline size_t skr_group_log_most(const skr_groups *groups, const skr_group *group) {
    enum { BATCH_LOG_BYTES = 960 };
    return group->sketches ? BATCH_LOG_BYTES : groups->small_log_most;
}

#endif
