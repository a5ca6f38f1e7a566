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

// What is kept of any number of values that are never negative. Starts as zeros.
typedef struct running_mean {
    uint64_t count;
    double mean, squared_deviations, lowest, highest;
} running_mean;

void running_mean_add(running_mean *values, double value);
void running_mean_merge(running_mean *values, const running_mean *more);

// These allow for values that are too rare to have been drawn: twice as far above the mean as the highest
// that was seen, or as far as `rare` if that is farther.
interval mean_interval(const running_mean *values, double rare);
interval rms_interval(const running_mean *squares, double rare);

// The root mean square of the sum of two uncorrelated errors, from theirs.
interval rms_of_sum(interval a, interval b);

// The highest of several independent figures. An end is NaN if that of any is.
interval highest_interval(const interval *each, size_t count);

// The value that this share of the distribution does not exceed. An end for which the values are too few is
// NaN. Both sort the values.
interval quantile_interval(double *values, size_t count, double share);
interval median_interval(double *values, size_t count);

// The fewest values that give that quantile an upper end.
uint64_t quantile_least_count(double share);

// A rate from a count of rare, independent events (Garwood's interval).
interval rate_interval(uint64_t events, uint64_t chances);

#endif
