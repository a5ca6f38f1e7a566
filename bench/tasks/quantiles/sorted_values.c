#include "bench/tasks/quantiles/sorted_values.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/order.h"

#include <stdbool.h>
#include <string.h>

// qsort would take longer than all the trials of a long trace, so from here on it is a radix sort.
enum { RADIX_FROM = 4096, DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

// Doubles are in the order of their bits once the negative ones are inverted, and put first.
static size_t digit_of(double value, unsigned shift) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (bits ^ ((0 - (bits >> 63)) | UINT64_C(1) << 63)) >> shift & (DIGITS - 1);
}

// False, and nothing is moved, if all have the same digit.
static bool sort_by_digit(const double *from, size_t count, unsigned shift, double *to) {
    size_t starts[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        starts[digit_of(from[i], shift) + 1]++;
    if (starts[digit_of(from[0], shift) + 1] == count)
        return false;
    for (size_t digit = 1; digit < DIGITS; digit++)
        starts[digit] += starts[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[starts[digit_of(from[i], shift)]++] = from[i];
    return true;
}

static skr_status radix_sort(sorted_values *values, skr_error *error) {
    double *spare = skr_alloc(values->count * sizeof *spare);
    if (!spare)
        return SKR_OUT_OF_MEMORY(error);
    for (unsigned shift = 0; shift < 64; shift += DIGIT_BITS)
        if (sort_by_digit(values->each, values->count, shift, spare)) {
            double *former = values->each;
            values->each = spare;
            spare = former;
        }
    skr_free(spare);
    return SKR_OK;
}

skr_status sorted_values_make(const double *values, size_t count, sorted_values *sorted, skr_error *error) {
    *sorted = (sorted_values){skr_alloc(count * sizeof *values), count};
    if (!sorted->each)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        sorted->each[i] = values[i] + 0; // which turns -0 into 0
    if (count >= RADIX_FROM)
        return radix_sort(sorted, error);
    skr_sort_doubles(sorted->each, count);
    return SKR_OK;
}

// The product may be rounded up past a whole number, as 0.07 * 100 is, so it only says where to start.
size_t place_of_quantile(sorted_values sorted, double quantile) {
    const double count = (double)sorted.count;
    size_t place = quantile * count > 2 ? (size_t)(quantile * count) - 1 : 1;
    while (place < sorted.count && (double)place / count < quantile)
        place++;
    return place;
}

size_t count_at_most(sorted_values sorted, double value) {
    size_t low = 0, high = sorted.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (sorted.each[middle] <= value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
