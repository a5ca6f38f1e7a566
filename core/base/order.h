// Comparing and sorting numbers, lowest first, and their median.
#ifndef SKR_CORE_BASE_ORDER_H
#define SKR_CORE_BASE_ORDER_H

#include <stddef.h>
#include <stdint.h>

// -1, 0 or 1 as `a` is below, at or above `b`: the step that a comparator for qsort takes for each field.
static inline int skr_compare_u64(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

static inline int skr_compare_doubles(double a, double b) {
    return (a > b) - (a < b);
}

void skr_sort_u32(uint32_t *numbers, size_t count);
void skr_sort_u64(uint64_t *numbers, size_t count);
void skr_sort_doubles(double *numbers, size_t count);

// Sorts the numbers, of which there is at least one. The median of an even count is the midpoint.
double skr_median(double *numbers, size_t count);

#endif
