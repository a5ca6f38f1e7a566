// The kernels over doubles. Every instruction set gives the same results, and none gives -0.
#ifndef SKR_SIMD_VALUES_H
#define SKR_SIMD_VALUES_H

#include "simd/bucketing.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct skr_value_kernels {
    bool (*are_finite)(const double *values, size_t count); // which the others rely on

    // Lowers `least` and raises `greatest` until they hold the values.
    void (*widen_range)(const double *values, size_t count, double *least, double *greatest);

    bool (*are_whole)(const double *values, size_t count);

    // Each value's counter. It gives false, and the slots mean nothing, if one has no counter or is
    // subnormal.
    bool (*bucket_values)(const double *values, size_t count, skr_bucket_map map, uint32_t *slots);

    // The same, and quicker, for values that are positive, normal and known to have counters.
    void (*bucket_positives)(const double *values, size_t count, skr_bucket_map map, uint32_t *slots);

    // Lowest first.
    void (*sort_values)(double *values, size_t count);
} skr_value_kernels;

#endif
