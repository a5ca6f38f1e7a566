// The median of rows or groups.
#ifndef SKR_CORE_MOMENTS_MEDIAN_H
#define SKR_CORE_MOMENTS_MEDIAN_H

#include <stdlib.h>

static inline int skr_lowest_first(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

// Sorts the numbers. The median of an even count is the midpoint.
static inline double skr_median(double *numbers, size_t count) {
    qsort(numbers, count, sizeof *numbers, skr_lowest_first);
    return numbers[(count - 1) / 2] / 2 + numbers[count / 2] / 2;
}

#endif
