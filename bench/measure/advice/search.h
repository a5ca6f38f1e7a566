// The search for the least memory with which one sketch meets a target error.
#ifndef SKR_BENCH_MEASURE_ADVICE_SEARCH_H
#define SKR_BENCH_MEASURE_ADVICE_SEARCH_H

#include "bench/measure/sweep/sweep.h"

// Start with the first two. The caller frees `met.rows`.
typedef struct size_search {
    const sweep *sweep;
    const trial_inputs *inputs;
    result_list met; // rows that meet the target, timed
    result nearest;  // of those that miss it, the one with the least error; without trials if there is none
    uint64_t confirmations;
} size_search;

// Starts from the measured rows of one series, smallest first, and adds what it finds to `met`.
skr_status search_series(size_search *search, result_list ladder, skr_error *error);

// Measures a row of `met` again, on seeds that nothing else has used. If it now misses the target, it gives
// way to a slightly larger one, or leaves the list.
skr_status search_confirm(size_search *search, result *row, skr_error *error);

// Of `met`; NULL if that is empty.
result *search_smallest(const size_search *search);
result *search_fastest(const size_search *search);

#endif
