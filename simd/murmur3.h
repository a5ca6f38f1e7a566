// MurmurHash3 x64-128 (Appleby, 2011), which PostgreSQL's hll, DataSketches and Guava all use.
#ifndef SKR_SIMD_MURMUR3_H
#define SKR_SIMD_MURMUR3_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// Macros, so that they serve for a word and for a vector of words.
#define SKR_ROTATE(x, bits) ((x) << (bits) | (x) >> (64 - (bits)))
#define SKR_MURMUR3_C1 UINT64_C(0x87C37B91114253D5)
#define SKR_MURMUR3_C2 UINT64_C(0x4CF5AD432745937F)
#define SKR_MURMUR3_MIX1 UINT64_C(0xFF51AFD7ED558CCD)
#define SKR_MURMUR3_MIX2 UINT64_C(0xC4CEB9FE1A85EC53)
#define SKR_MURMUR3_FIRST_WORD(word) (SKR_ROTATE(SKR_MURMUR3_C1 * (word), 31) * SKR_MURMUR3_C2)
#define SKR_MURMUR3_SECOND_WORD(word) (SKR_ROTATE(SKR_MURMUR3_C2 * (word), 33) * SKR_MURMUR3_C1)
#define SKR_MURMUR3_AVALANCHE(half)                                                                          \
    ((half) = ((half) ^ (half) >> 33) * SKR_MURMUR3_MIX1,                                                    \
     (half) = ((half) ^ (half) >> 33) * SKR_MURMUR3_MIX2, (half) ^= (half) >> 33)
#define SKR_MURMUR3_FINISH(first, second, length)                                                            \
    ((first) ^= (length), (second) ^= (length), (first) += (second), (second) += (first),                    \
     SKR_MURMUR3_AVALANCHE(first), SKR_MURMUR3_AVALANCHE(second), (first) += (second), (second) += (first))

typedef struct skr_hash128 {
    uint64_t first, second;
} skr_hash128;

// Up to eight bytes as a little-endian number. Loads that overlap spare a loop over the bytes.
static inline uint64_t skr_short_word(const uint8_t *bytes, size_t count) {
    if (count >= 4) {
        uint32_t low, high;
        memcpy(&low, bytes, sizeof low);
        memcpy(&high, bytes + count - sizeof high, sizeof high);
        return low | (uint64_t)high << 8 * (count - sizeof high);
    }
    if (count == 0)
        return 0;
    return bytes[0] | (uint64_t)bytes[count / 2] << 8 * (count / 2) |
           (uint64_t)bytes[count - 1] << 8 * (count - 1);
}

static inline skr_hash128 skr_murmur3(const uint8_t *bytes, size_t length, uint64_t seed) {
    uint64_t first = seed, second = seed;
    size_t left = length;
    for (; left >= 16; left -= 16, bytes += 16) {
        first ^= SKR_MURMUR3_FIRST_WORD(skr_short_word(bytes, 8));
        first = (SKR_ROTATE(first, 27) + second) * 5 + 0x52DCE729;
        second ^= SKR_MURMUR3_SECOND_WORD(skr_short_word(bytes + 8, 8));
        second = (SKR_ROTATE(second, 31) + first) * 5 + 0x38495AB5;
    }
    if (left > 8)
        second ^= SKR_MURMUR3_SECOND_WORD(skr_short_word(bytes + 8, left - 8));
    first ^= SKR_MURMUR3_FIRST_WORD(skr_short_word(bytes, left < 8 ? left : 8));
    SKR_MURMUR3_FINISH(first, second, length);
    return (skr_hash128){first, second};
}

// The hash of a number's low `length` bytes, from 1 to 8.
static inline skr_hash128 skr_murmur3_of_number(uint64_t number, uint64_t length, uint64_t seed) {
    const uint64_t word = number & UINT64_MAX >> (64 - 8 * length);
    uint64_t first = seed ^ SKR_MURMUR3_FIRST_WORD(word), second = seed;
    SKR_MURMUR3_FINISH(first, second, length);
    return (skr_hash128){first, second};
}

static inline bool skr_hash_has_zeros(skr_hash128 hash, skr_hash128 zeros) {
    return ((hash.first & zeros.first) | (hash.second & zeros.second)) == 0;
}

typedef struct skr_murmur3_job {
    uint32_t length, seed; // as for skr_murmur3_of_number
    skr_hash128 zeros;     // a hash is kept only if it has none of these bits
} skr_murmur3_job;

// The scalar kernel, and the end of the vector ones.
static inline size_t skr_murmur3_one_by_one(const uint64_t *numbers, size_t count, const skr_murmur3_job *job,
                                            uint64_t *firsts, uint64_t *seconds) {
    const skr_murmur3_job asked = *job;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const skr_hash128 hash = skr_murmur3_of_number(numbers[i], asked.length, asked.seed);
        firsts[kept] = hash.first;
        seconds[kept] = hash.second;
        kept += skr_hash_has_zeros(hash, asked.zeros);
    }
    return kept;
}

#endif
