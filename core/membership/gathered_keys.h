// The distinct hashes that wait to become a fuse filter: a table that grows, and keeps them nearly in order.
#ifndef SKR_CORE_MEMBERSHIP_GATHERED_KEYS_H
#define SKR_CORE_MEMBERSHIP_GATHERED_KEYS_H

#include "core/type.h"

// Starts as zeros. Free `slots` with skr_free.
typedef struct skr_gathered_keys {
    uint64_t *slots; // 0 is an empty one
    size_t slot_count, count;
    bool has_zero;
} skr_gathered_keys;

// After a failure, the table is as it was.
skr_status skr_gathered_add(skr_gathered_keys *keys, const uint64_t *hashes, size_t count, skr_error *error);
skr_status skr_gathered_merge(skr_gathered_keys *into, const skr_gathered_keys *from, skr_error *error);

bool skr_gathered_has(const skr_gathered_keys *keys, uint64_t hash);

// The caller frees the list with skr_free. NULL if memory is short.
uint64_t *skr_gathered_list(const skr_gathered_keys *keys);

#endif
