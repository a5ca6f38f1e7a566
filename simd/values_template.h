// The kernels over values. Include it once, from an instruction set's file, after defining:
//
//     VALUE_TABLE            the name of the table
//     reals                  a vector of doubles
//     lesser(), greater()    per lane
#include "simd/values.h"
#include "simd/xxh3.h"

#include <math.h>
#include <string.h>

enum { REALS = sizeof(reals) / sizeof(double) };

static inline reals load_reals(const double *from) {
    reals lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

// Only the highest exponent carries into the sign bit. In this form the loop vectorises.
static bool are_finite(const double *values, size_t count) {
    uint64_t carries = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        carries |= (bits & UINT64_C(0x7FF) << 52) + (UINT64_C(1) << 52);
    }
    return !(carries >> 63);
}

static void widen_range(const double *values, size_t count, double *least, double *greatest) {
    reals low = *least - (reals){0}, high = *greatest - (reals){0};
    size_t i = 0;
    for (; i + 2 * (size_t)REALS <= count; i += 2 * (size_t)REALS) {
        const reals a = load_reals(values + i), b = load_reals(values + i + REALS);
        low = lesser(low, lesser(a, b));
        high = greater(high, greater(a, b));
    }
    double min = *least, max = *greatest;
    for (size_t lane = 0; i && lane < REALS; lane++) {
        min = low[lane] < min ? low[lane] : min;
        max = high[lane] > max ? high[lane] : max;
    }
    for (; i < count; i++) {
        min = values[i] < min ? values[i] : min;
        max = values[i] > max ? values[i] : max;
    }
    *least = min + 0;
    *greatest = max + 0;
}

// Doubles from 2^52 up have no room for a fraction, so adding that rounds a smaller one.
static bool are_whole(const double *values, size_t count) {
    uint64_t fractions = 0;
    for (size_t i = 0; i < count; i++) {
        const double size = fabs(values[i]), offset = size < 0x1p52 ? 0x1p52 : 0;
        const double fraction = size + offset - offset - size;
        uint64_t bits;
        memcpy(&bits, &fraction, sizeof bits);
        fractions |= bits;
    }
    return !fractions;
}

// Without a branch, so that the compiler vectorises it.
static bool bucket_values(const double *values, size_t count, skr_bucket_map map, uint32_t *restrict slots) {
    const uint32_t first_positive = map.first[SKR_POSITIVE], first_negative = map.first[SKR_NEGATIVE];
    const uint32_t positives = map.count[SKR_POSITIVE], negatives = map.count[SKR_NEGATIVE];
    uint32_t misses = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        const uint32_t top = (uint32_t)(bits >> 32), sign_mask = 0 - (top >> 31);
        const uint32_t nonzero_mask = 0 - (uint32_t)((top << 1 | (uint32_t)bits) != 0);
        const uint32_t place = skr_bucket_of(top, SKR_SUBNORMAL_OCTAVES, map.scale) -
                               (sign_mask ? first_negative : first_positive);
        const uint32_t is_outside = place >= (sign_mask ? negatives : positives),
                       is_subnormal = top << 1 >> 21 == 0;
        misses |= (is_outside | is_subnormal) & nonzero_mask;
        slots[i] = negatives + ((((place + 1) ^ sign_mask) - sign_mask) & nonzero_mask);
    }
    return !misses;
}

static void bucket_positives(const double *values, size_t count, skr_bucket_map map,
                             uint32_t *restrict slots) {
    const uint32_t offset = map.count[SKR_NEGATIVE] + 1 - map.first[SKR_POSITIVE];
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        slots[i] = skr_bucket_of((uint32_t)(bits >> 32), SKR_SUBNORMAL_OCTAVES, map.scale) + offset;
    }
}

#include "simd/sorting_template.h"

const skr_value_kernels VALUE_TABLE = {
    .are_finite = are_finite,
    .widen_range = widen_range,
    .are_whole = are_whole,
    .bucket_values = bucket_values,
    .bucket_positives = bucket_positives,
    .sort_values = sort_values,
};
