// The kernels over values. Include it once, from an instruction set's file, after defining:
//
//     VALUE_TABLE            the name of the table
//     reals                  a vector of doubles
//     lesser(), greater()    per lane
#include "simd/values.h"

#include <math.h>
#include <string.h>

enum { REALS = sizeof(reals) / sizeof(double) };

static inline reals load_reals(const double *from) {
    reals lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

static inline void store_reals(double *to, reals lanes) {
    memcpy(to, &lanes, sizeof lanes);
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

// Sorting is Batcher's bitonic network, in the form where every comparison puts the lesser value first. Then
// places past the end can stand for infinities, and their comparisons are left out.

// Lane i gets lane i ^ pattern.
static inline reals swapped(reals lanes, unsigned pattern) {
    reals result;
#pragma GCC unroll 8
    for (unsigned lane = 0; lane < REALS; lane++)
        result[lane] = lanes[lane ^ pattern];
    return result;
}

// Orders each lane and lane ^ pattern. `upper` is the bit that tells the later of the two.
static inline reals order_lanes(reals lanes, unsigned pattern, unsigned upper) {
    const reals partners = swapped(lanes, pattern), low = lesser(lanes, partners),
                high = greater(lanes, partners);
    reals result;
#pragma GCC unroll 8
    for (unsigned lane = 0; lane < REALS; lane++)
        result[lane] = lane & upper ? high[lane] : low[lane];
    return result;
}

// Sorts each group of `size` lanes that rises and then falls, or the reverse.
static inline reals finish_lanes(reals lanes, unsigned size) {
#pragma GCC unroll 3
    for (unsigned gap = size / 2; gap > 0; gap /= 2)
        lanes = order_lanes(lanes, gap, gap);
    return lanes;
}

static inline reals sort_lanes(reals lanes) {
#pragma GCC unroll 3
    for (unsigned size = 2; size <= REALS; size *= 2)
        lanes = finish_lanes(order_lanes(lanes, size - 1, size / 2), size / 2);
    return lanes;
}

// An array as vectors. The values past the last whole one are in `tail`, followed by infinities.
typedef struct vector_array {
    double *whole, *tail;
    size_t whole_count, count;
} vector_array;

static inline double *vector_at(vector_array array, size_t index) {
    return index < array.whole_count ? array.whole + index * REALS : array.tail;
}

// Compares each block of `size` vectors with its own mirror image.
static inline void order_mirrored(vector_array array, size_t size) {
    for (size_t middle = size / 2; middle < array.count; middle += size)
        for (size_t i = middle; i < middle + size / 2 && i < array.count; i++) {
            double *early = array.whole + (i ^ (size - 1)) * REALS, *late = vector_at(array, i);
            const reals a = load_reals(early), b = swapped(load_reals(late), REALS - 1);
            store_reals(early, lesser(a, b));
            store_reals(late, swapped(greater(a, b), REALS - 1));
        }
}

static inline void order_apart(vector_array array, size_t gap) {
    for (size_t i = gap; i < array.count; i = (i + 1) | gap) {
        double *early = array.whole + (i - gap) * REALS, *late = vector_at(array, i);
        const reals a = load_reals(early), b = load_reals(late);
        store_reals(early, lesser(a, b));
        store_reals(late, greater(a, b));
    }
}

static void sort_values(double *values, size_t count) {
    const size_t whole_count = count / REALS, left_over = count % REALS;
    double tail[REALS];
    for (size_t lane = 0; lane < REALS; lane++)
        tail[lane] = lane < left_over ? values[whole_count * REALS + lane] : INFINITY;
    const vector_array array = {values, tail, whole_count, whole_count + (left_over > 0)};
    for (size_t i = 0; i < array.count; i++)
        store_reals(vector_at(array, i), sort_lanes(load_reals(vector_at(array, i)) + 0.0));
    for (size_t size = 2; size / 2 < array.count; size *= 2) {
        order_mirrored(array, size);
        for (size_t gap = size / 4; gap > 0; gap /= 2)
            order_apart(array, gap);
        for (size_t i = 0; i < array.count; i++)
            store_reals(vector_at(array, i), finish_lanes(load_reals(vector_at(array, i)), REALS));
    }
    for (size_t lane = 0; lane < left_over; lane++)
        values[whole_count * REALS + lane] = tail[lane];
}

const skr_value_kernels VALUE_TABLE = {
    .widen_range = widen_range,
    .are_whole = are_whole,
    .bucket_values = bucket_values,
    .sort_values = sort_values,
};
