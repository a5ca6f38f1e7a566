// What the vector forms of XXH3's path for eight bytes have in common. For an id x, that path is
//
//     h = rotl(x, 32) ^ flip(seed)
//     h ^= rotl(h, 49) ^ rotl(h, 24)
//     h *= PRIME;  h ^= (h >> 35) + 8
//     h *= PRIME;  h ^= h >> 28
//
// The first two lines are linear over GF(2), so they fold into
//
//     h = rotl(x, 32) ^ rotl(x, 17) ^ rotl(x, 56) ^ xxh3_flip(seed)
#ifndef SKR_SIMD_VECTOR_XXH3_H
#define SKR_SIMD_VECTOR_XXH3_H

#include "simd/xxh3.h"

#include <stddef.h>

#define XXH3_PRIME UINT64_C(0x9FB21C651E98DF25)

static inline uint64_t xxh3_flip(uint64_t seed) {
    // Bytes 8 to 15 of XXH3's default secret, exclusive-or bytes 16 to 23.
    const uint64_t secret = UINT64_C(0x1CAD21F72C81017C) ^ UINT64_C(0xDB979083E96DD4DE);
    const uint64_t flip = secret - (seed ^ (uint64_t)__builtin_bswap32((uint32_t)seed) << 32);
    return flip ^ (flip << 49 | flip >> 15) ^ (flip << 24 | flip >> 40);
}

// A batch is hashed in a burst and then used, and the processor's own prefetcher loses the stream of ids in
// the pause. So each step asks for the ids one batch on. A prefetch past the array's end is harmless.
static inline void prefetch_ids(const uint64_t *ids, size_t count) {
    for (size_t i = 0; i < count; i += 8)
        __builtin_prefetch((const void *)((uintptr_t)(ids + i) + 4096), 0, 2);
}

// Two batches on, for loops that do so little that they get through one before memory answers.
static inline void prefetch_ids_early(const uint64_t *ids, size_t count) {
    prefetch_ids((const uint64_t *)((uintptr_t)ids + 4096), count);
}

#endif
