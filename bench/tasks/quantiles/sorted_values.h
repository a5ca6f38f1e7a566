// Exact quantiles and ranks, from all the values in order.
#ifndef SKR_BENCH_TASKS_QUANTILES_SORTED_VALUES_H
#define SKR_BENCH_TASKS_QUANTILES_SORTED_VALUES_H

#include <sketchrate/error.h>
#include <stddef.h>

typedef struct sorted_values {
    double *each; // the caller frees them with skr_free
    size_t count;
} sorted_values;

skr_status sorted_values_make(const double *values, size_t count, sorted_values *sorted, skr_error *error);

// The place, from 1, of the least value that at least this share of all are at or below. There must be
// values.
size_t place_of_quantile(sorted_values sorted, double quantile);

size_t count_at_most(sorted_values sorted, double value);

#endif
