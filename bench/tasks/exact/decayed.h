// Decayed sums and weights, straight from their definition: a record counts (1 - c)^age.
#ifndef SKR_BENCH_TASKS_EXACT_DECAYED_H
#define SKR_BENCH_TASKS_EXACT_DECAYED_H

#include "bench/tasks/exact/workload.h"

typedef struct decayed {
    const workload *trace;
    long double rate; // a weight shrinks by e^-rate a record, or a nanosecond
    bool is_timed;

    size_t records; // taken so far
    int64_t clock;  // of the last of them
    long double weight, sum, absolute_sum;

    // If keys are followed: every key's weight, and the numbers of those whose weight is not 0.
    double *weights;
    uint32_t *active;
    size_t active_count;
} decayed;

// With `follows_keys` it weighs each key; without, it sums the values.
skr_status decayed_start(decayed *exact, const workload *trace, long double rate, bool is_timed,
                         bool follows_keys, skr_error *error);

// Takes the records before `end`.
void decayed_advance(decayed *exact, size_t end);

void decayed_free(decayed *exact);

#endif
