// The key table's index from ids to entries: linear probing, at most half full. A slot holds its entry's
// number plus one, or 0.
#ifndef SKR_CORE_KEYS_KEY_INDEX_H
#define SKR_CORE_KEYS_KEY_INDEX_H

#include "core/base/random.h"

#include <stddef.h>

#define SKR_NO_ENTRY UINT32_MAX

typedef struct skr_key_index {
    uint32_t *slots;
    uint32_t size, seed;
} skr_key_index;

static inline uint32_t skr_key_index_home(const skr_key_index *index, uint64_t id) {
    return (uint32_t)skr_scale(skr_mix(id + index->seed), index->size);
}

static inline uint32_t skr_key_index_next(const skr_key_index *index, uint32_t slot) {
    return slot + 1 < index->size ? slot + 1 : 0;
}

static inline uint32_t skr_key_index_find(const skr_key_index *index, uint64_t id, const uint64_t *rows,
                                          size_t stride) {
    if (!index->slots)
        return SKR_NO_ENTRY;
    for (uint32_t slot = skr_key_index_home(index, id);; slot = skr_key_index_next(index, slot)) {
        const uint32_t entry = index->slots[slot] - 1;
        if (entry == SKR_NO_ENTRY || rows[entry * stride] == id)
            return entry;
    }
}

#endif
