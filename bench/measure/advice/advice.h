// The smallest and the fastest sketch that answer a question within a given error.
#ifndef SKR_BENCH_MEASURE_ADVICE_ADVICE_H
#define SKR_BENCH_MEASURE_ADVICE_ADVICE_H

#include "bench/measure/sweep/sweep.h"

// Start with {sweep}. Each question gets a row in both of the first two lists, or else in the third.
typedef struct advice {
    const sweep *sweep;
    result_list smallest, fastest;
    result_list nearest;
} advice;

// Adds to it, from the measured rows of one question.
skr_status advise(advice *given, const trial_inputs *inputs, result_list rows, skr_error *error);
void advice_free(advice *given);

#endif
