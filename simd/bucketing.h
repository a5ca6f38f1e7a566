// Values in buckets of nearly equal relative width, without a logarithm. Saved sketches depend on these
// steps.
//
// A double is 2^e (1 + m), and e + m (4 - m) / 3 is close to its logarithm to base 2. That is worked out in
// integers from the top 15 bits of m, so it never falls as the value rises, and is the same on every
// processor.
#ifndef SKR_SIMD_BUCKETING_H
#define SKR_SIMD_BUCKETING_H

#include <stdint.h>

enum { SKR_POSITIVE, SKR_NEGATIVE, SKR_SIGNS };

// Subnormal numbers reach this many powers of two below the exponent field's 1.
enum { SKR_SUBNORMAL_OCTAVES = 52 };

// A power of two has 3 * fineness steps, and a bucket has 2^shift of them.
typedef struct skr_bucket_scale {
    uint32_t fineness, shift;
} skr_bucket_scale;

// The buckets that have counters: so many from `first` on, for each sign. Counters are in the order of their
// values: the negative ones, one for zero, then the positive ones.
typedef struct skr_bucket_map {
    skr_bucket_scale scale;
    uint32_t first[SKR_SIGNS], count[SKR_SIGNS];
} skr_bucket_map;

// The bucket of a normal number's magnitude, from the top half of its bits.
static inline uint32_t skr_bucket_of(uint32_t top, uint32_t octave_offset, skr_bucket_scale scale) {
    const uint32_t octave = (top >> 20 & 0x7FF) + octave_offset, m = top >> 5 & 0x7FFF;
    const uint32_t thirds = m * ((4 << 15) - m) >> 14; // of the octave, times 2^16
    return (octave * 3 * scale.fineness + (thirds * scale.fineness >> 16)) >> scale.shift;
}

#endif
