// Summaries of trials, with 95% intervals.
#ifndef SKR_BENCH_BASE_STATISTICS_H
#define SKR_BENCH_BASE_STATISTICS_H

#include <stddef.h>
#include <stdint.h>

// With too few values for an interval, its ends are NaN.
typedef struct interval {
    double value, low, high;
} interval;

// The x below which that share of the distribution lies.
double chi_square_quantile(double share, double degrees);
double student_quantile(double share, size_t degrees); // share >= 1/2

interval mean_interval(const double *values, size_t count);
interval rms_interval(const double *values, size_t count);
interval median_interval(double *values, size_t count); // sorts them

// A rate from a count of rare, independent events (Garwood's interval).
interval rate_interval(uint64_t events, uint64_t chances);

#endif
