// Many hash functions for `fm` and `minhash`. The n-th hash of a key is 64 bits: its n-th probe, then a tail.
#ifndef SKR_CORE_DISTINCT_LEAST_HASH_H
#define SKR_CORE_DISTINCT_LEAST_HASH_H

#include "core/base/random.h"
#include "simd/steps.h"

#define SKR_HASHES_PARAMS(help)                                                                              \
    {"hashes", SKR_PARAM_COUNT, "64", help, .min = 1, .max = 1 << 16, .sizes = true}, SKR_MEMORY_PARAM(NULL)

// The least n-th hash of the keys; never 0. A tail takes a scalar pass, and only matters after a tiny probe,
// so it is the middle value unless the probe is under `fine_below`.
static inline uint64_t skr_least_hash(const skr_kernels *kernels, const skr_halves *halves, uint32_t n,
                                      uint32_t fine_below) {
    const uint32_t multiplier = skr_probe_multiplier(n), probe = kernels->least_probe(halves, multiplier);
    if (probe >= fine_below)
        return (uint64_t)probe << 32 | UINT32_C(1) << 31;
    uint32_t least_tail = UINT32_MAX;
    for (size_t row = 0; row < halves->count; row++) {
        if (skr_probe_of(halves, row, multiplier) != probe)
            continue;
        const uint32_t tail = (uint32_t)skr_subseed((uint64_t)halves->high[row] << 32 | halves->low[row], n);
        least_tail = tail < least_tail ? tail : least_tail;
    }
    return (uint64_t)probe << 32 | least_tail | 1;
}

#endif
