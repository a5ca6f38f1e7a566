#include "core/base/order.h"

#include <stdlib.h>

static int lowest_u32_first(const void *a, const void *b) {
    return skr_compare_u64(*(const uint32_t *)a, *(const uint32_t *)b);
}

static int lowest_u64_first(const void *a, const void *b) {
    return skr_compare_u64(*(const uint64_t *)a, *(const uint64_t *)b);
}

static int lowest_double_first(const void *a, const void *b) {
    return skr_compare_doubles(*(const double *)a, *(const double *)b);
}

// An empty array may be NULL, which qsort must not be given.
static void sort(void *numbers, size_t count, size_t size, int (*order)(const void *, const void *)) {
    if (count > 1)
        qsort(numbers, count, size, order);
}

void skr_sort_u32(uint32_t *numbers, size_t count) {
    sort(numbers, count, sizeof *numbers, lowest_u32_first);
}

void skr_sort_u64(uint64_t *numbers, size_t count) {
    sort(numbers, count, sizeof *numbers, lowest_u64_first);
}

void skr_sort_doubles(double *numbers, size_t count) {
    sort(numbers, count, sizeof *numbers, lowest_double_first);
}

double skr_median(double *numbers, size_t count) {
    skr_sort_doubles(numbers, count);
    return numbers[(count - 1) / 2] / 2 + numbers[count / 2] / 2; // halved first, so that it cannot overflow
}
