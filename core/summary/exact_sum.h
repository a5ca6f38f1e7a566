// A sum of doubles without rounding: a fixed-point number wide enough for 2^64 of any of them (Kulisch's long
// accumulator). So the order of the terms does not matter.
#ifndef SKR_CORE_SUMMARY_EXACT_SUM_H
#define SKR_CORE_SUMMARY_EXACT_SUM_H

#include <sketchrate/batch.h>

// Two's complement, in units of 2^-1074, lowest word first. It starts as zeros.
enum { SKR_SUM_WORDS = 34 };
typedef struct skr_exact_sum {
    uint64_t words[SKR_SUM_WORDS];
} skr_exact_sum;

// Up to SKR_BATCH_MAX finite values, none larger in size than `bound`.
void skr_exact_sum_add(skr_exact_sum *sum, const double *values, size_t count, double bound);
void skr_exact_sum_merge(skr_exact_sum *into, const skr_exact_sum *from);

// The sum times 2^-shift, rounded to the nearest double, which may be infinite.
double skr_exact_sum_value(const skr_exact_sum *sum, int shift);

#endif
