// Unaligned numbers of either byte order, and the ids of keys.
#ifndef SKR_DATASETS_BYTES_H
#define SKR_DATASETS_BYTES_H

#include "simd/xxh3.h"

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define SKR_INLINE static inline __attribute__((always_inline))
#define SKR_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define SKR_COUNT_OF(array) (sizeof(array) / sizeof *(array))

SKR_INLINE size_t skr_min(size_t a, size_t b) {
    return a < b ? a : b;
}

SKR_INLINE uint16_t skr_load16(const void *bytes, bool big_endian) {
    uint16_t value;
    memcpy(&value, bytes, sizeof value);
    return big_endian ? be16toh(value) : le16toh(value);
}

SKR_INLINE uint32_t skr_load32(const void *bytes, bool big_endian) {
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return big_endian ? be32toh(value) : le32toh(value);
}

SKR_INLINE uint64_t skr_load64(const void *bytes, bool big_endian) {
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return big_endian ? be64toh(value) : le64toh(value);
}

// Writes the low `count` bytes of a number, least first, and gives the place after them.
SKR_INLINE uint8_t *skr_store_little(uint8_t *to, uint64_t value, size_t count) {
    value = htole64(value);
    memcpy(to, &value, count);
    return to + count;
}

SKR_INLINE uint8_t *skr_store32(uint8_t *to, uint32_t value, bool big_endian) {
    return skr_store_little(to, big_endian ? __builtin_bswap32(value) : value, sizeof value);
}

// XXH3-64 of a key of 9 to 16 bytes, from its first and last eight as little-endian numbers. A key that is
// assembled in registers need not pass through memory, where its overlapping loads would stall.
SKR_INLINE uint64_t skr_id_of_words(uint64_t first, uint64_t last, size_t length) {
    const uint64_t low = first ^ UINT64_C(0x6782737bea4239b9), high = last ^ UINT64_C(0xaf56bc3b0996523a);
    // GCC would pass the two halves of one product through memory.
    const uint64_t folded = low * high ^ (uint64_t)((__uint128_t)low * high >> 64);
    uint64_t hash = length + __builtin_bswap64(low) + high + folded;
    hash = (hash ^ hash >> 37) * UINT64_C(0x165667919E3779F9);
    return hash ^ hash >> 32;
}

// skr_key_id(), inlined.
SKR_INLINE uint64_t skr_id_of(const void *key, size_t length) {
    return XXH3_64bits(key, length);
}

#endif
