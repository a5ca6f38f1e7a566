// Seeds and random numbers: SplitMix64 (Steele, Lea and Flood, 2014).
#ifndef SKR_CORE_BASE_RANDOM_H
#define SKR_CORE_BASE_RANDOM_H

#include <stdint.h>

#define SKR_GOLDEN_GAMMA UINT64_C(0x9E3779B97F4A7C15)

// A bijection under which neighbouring numbers look independent.
static inline uint64_t skr_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94D049BB133111EB);
    return x ^ (x >> 31);
}

// The n-th of many independent seeds that stem from one.
static inline uint64_t skr_subseed(uint64_t seed, uint64_t n) {
    return skr_mix(skr_mix(seed + SKR_GOLDEN_GAMMA) + (n + 1) * SKR_GOLDEN_GAMMA);
}

// Maps 64 random bits to [0, range), by their high end.
static inline uint64_t skr_scale(uint64_t bits, uint64_t range) {
    return (uint64_t)(((__uint128_t)bits * range) >> 64);
}

typedef struct skr_random {
    uint64_t state;
} skr_random;

static inline uint64_t skr_random_bits(skr_random *random) {
    return skr_mix(random->state += SKR_GOLDEN_GAMMA);
}

static inline uint64_t skr_random_below(skr_random *random, uint64_t range) {
    return skr_scale(skr_random_bits(random), range);
}

// Uniform in (0, 1): never 0 or 1, so that its logarithm is finite and negative.
static inline double skr_random_unit(skr_random *random) {
    return ((double)(int64_t)(skr_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

#endif
