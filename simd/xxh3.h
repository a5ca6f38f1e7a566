// xxHash, inlined: a call into the shared library costs more than hashing a short key.
#ifndef SKR_SIMD_XXH3_H
#define SKR_SIMD_XXH3_H

// The analyzer takes ten seconds a file over xxHash's bodies, so it sees only the declarations.
#ifndef __clang_analyzer__
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

#include <stdint.h>

// Seeded XXH3-64 of an id's eight little-endian bytes: what every hash kernel computes.
static inline uint64_t skr_hash_id(uint64_t id, uint64_t seed) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    id = __builtin_bswap64(id);
#endif
    return XXH3_64bits_withSeed(&id, sizeof id, seed);
}

#endif
