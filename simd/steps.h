// What the kernels do to one key. These define the results; saved sketches depend on them.
#ifndef SKR_SIMD_STEPS_H
#define SKR_SIMD_STEPS_H

#include "simd/kernels.h"

// The multiplier of a key's n-th probe: a hash of n, made odd so that it loses no bits.
static inline uint32_t skr_probe_multiplier(uint64_t n) {
    uint64_t x = (n + 1) * UINT64_C(0x9E3779B97F4A7C15);
    x = (x ^ (x >> 32)) * UINT64_C(0xD6E8FEB86659FD93);
    return (uint32_t)(x >> 32) | 1;
}

static inline uint32_t skr_probe_of(const skr_halves *halves, size_t row, uint32_t multiplier) {
    return halves->low[row] * multiplier + halves->high[row];
}

static inline uint32_t skr_place_of(const skr_halves *halves, size_t row, skr_probe probe) {
    return probe.first +
           (uint32_t)((uint64_t)skr_probe_of(halves, row, probe.multiplier) * probe.range >> 32);
}

// A counting filter's counters are halves of bytes, and stick at their highest value.
enum { SKR_COUNTER_BITS = 4, SKR_SATURATED = 15 };

static inline unsigned skr_counter_in(uint8_t byte, uint64_t place) {
    return (unsigned)byte >> place % 2 * SKR_COUNTER_BITS & SKR_SATURATED;
}

// What a record adds to the byte, or takes from it.
static inline uint8_t skr_counter_step(uint8_t byte, uint64_t place) {
    return (uint8_t)((skr_counter_in(byte, place) != SKR_SATURATED) << place % 2 * SKR_COUNTER_BITS);
}

// The hash's high end picks the block, and its low half the bits.
static inline size_t skr_block_of(uint64_t hash, size_t block_count) {
    return (size_t)(((__uint128_t)hash * block_count) >> 64);
}

static inline uint32_t skr_block_bit(uint64_t hash, unsigned word) {
    return UINT32_C(1) << ((uint32_t)hash * skr_probe_multiplier(word) >> 27);
}

// A table larger than this misses the second-level cache, and is worth prefetching.
enum { SKR_PREFETCH_FROM_BYTES = 1 << 20 };

#endif
