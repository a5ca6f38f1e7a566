// Which shard owns a key.
#ifndef SKR_SIMD_PICKING_H
#define SKR_SIMD_PICKING_H

#include <stddef.h>
#include <stdint.h>

#define SKR_SHARD_FOLD UINT32_C(0x85EBCA6B)
#define SKR_SHARD_MIX UINT32_C(0x9E3779B1)

// Sketches hash with seeded XXH3, so this tells them nothing about their own hashes.
static inline unsigned skr_shard_of(uint64_t id, unsigned shards) {
    const uint32_t folded = (uint32_t)id ^ (uint32_t)(id >> 32) * SKR_SHARD_FOLD;
    const uint32_t mixed = (folded ^ folded >> 15) * SKR_SHARD_MIX;
    return (mixed >> 16) * shards >> 16;
}

// `pick_shard` may write so many entries past those that it keeps.
enum { SKR_PICK_SLACK = 16 };

// `pick_shard` from row `first` on, with so many kept already.
static inline size_t skr_pick_rest(const uint64_t *ids, size_t first, size_t count, unsigned shard,
                                   unsigned shards, uint64_t *picked, uint32_t *rows, size_t kept) {
    for (size_t i = first; i < count; i++) {
        const uint64_t id = ids[i];
        picked[kept] = id;
        if (rows)
            rows[kept] = (uint32_t)i;
        kept += skr_shard_of(id, shards) == shard;
    }
    return kept;
}

#endif
