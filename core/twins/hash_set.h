// A set of hashes in an array, by linear probing. 0 is an empty slot.
#ifndef SKR_CORE_TWINS_HASH_SET_H
#define SKR_CORE_TWINS_HASH_SET_H

#include "core/base/random.h"

#include <stddef.h>

// The slot that holds the hash, or else the empty one where it belongs. NULL if there is neither.
static inline uint64_t *skr_hash_set_slot(uint64_t *slots, size_t slot_count, uint64_t hash) {
    size_t slot = skr_scale(hash * SKR_GOLDEN_GAMMA, slot_count);
    for (size_t left = slot_count; left > 0; left--) {
        if (slots[slot] == hash || slots[slot] == 0)
            return &slots[slot];
        slot = slot + 1 == slot_count ? 0 : slot + 1;
    }
    return NULL;
}

// Copies the hashes to `list`, which has room for one more than there are. Returns how many.
static inline size_t skr_hash_set_list(const uint64_t *slots, size_t slot_count, uint64_t *list) {
    size_t count = 0;
    for (size_t slot = 0; slot < slot_count; slot++) {
        list[count] = slots[slot];
        count += slots[slot] != 0;
    }
    return count;
}

#endif
