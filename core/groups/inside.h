// What the files of this folder, and the saved form, know of groups.
#ifndef SKR_CORE_GROUPS_INSIDE_H
#define SKR_CORE_GROUPS_INSIDE_H

#include "core/base/memory.h"
#include "core/groups/groups.h"

#include <stdatomic.h>

#define SKR_LOGGED_COLUMNS ((skr_columns)(SKR_KEYS | SKR_VALUES | SKR_TIMES))

typedef struct skr_group_slot {
    uint64_t id;
    skr_group *group; // NULL if it is free
} skr_group_slot;

// Open addressing; the capacity is 0 or a power of two.
typedef struct skr_group_table {
    _Alignas(SKR_CACHE_LINE) skr_group_slot *slots;
    size_t capacity, count;
    int64_t latest_time;
} skr_group_table;

struct skr_groups {
    skr_groups_options options;
    uint64_t sketch_bytes; // of one group's sketches while they are empty
    size_t small_log_most; // a longer log is turned into sketches
    _Alignas(SKR_CACHE_LINE) _Atomic uint64_t bytes;
    atomic_bool is_full;
    skr_group_table tables[];
};

// One thread's allocations, gathered so that it seldom touches the count that all share.
typedef struct skr_ledger {
    skr_groups *groups;
    int64_t unreported;
} skr_ledger;

skr_status skr_ledger_charge(skr_ledger *ledger, int64_t bytes, skr_error *error);

// Reports the rest, and gives `status` unless that is SKR_OK and the limit has been passed.
skr_status skr_ledger_close(skr_ledger *ledger, skr_status status, skr_error *error);

// Where the shard keeps that group, which is created empty if need be. It stays there until the next call.
skr_status skr_groups_claim(skr_ledger *ledger, unsigned shard, uint64_t id, skr_bytes key,
                            skr_group ***place, skr_error *error);

skr_status skr_group_create(skr_ledger *ledger, skr_bytes key, skr_group **group, skr_error *error);
void skr_group_destroy(const skr_groups *groups, skr_group *group);
uint64_t skr_group_bytes(const skr_groups *groups, const skr_group *group);

static inline skr_bytes skr_group_log(const skr_group *group) {
    return (skr_bytes){group->bytes + group->key_length, group->log_length};
}

// Each may move the group.
skr_status skr_group_add(skr_ledger *ledger, skr_group **group, const skr_batch *records, size_t row,
                         int64_t time, skr_error *error);
skr_status skr_group_add_log(skr_ledger *ledger, skr_group **group, skr_bytes log, uint64_t records,
                             skr_error *error);
skr_status skr_group_make_sketches(skr_ledger *ledger, skr_group **place, skr_error *error);

// Empties the log into the sketches, if the group has them.
skr_status skr_group_flush(skr_ledger *ledger, skr_group *group, skr_error *error);

// Whether bytes that are not trusted are a log of that many records.
bool skr_log_is_sound(const skr_groups *groups, skr_bytes log, uint64_t records);

#endif
