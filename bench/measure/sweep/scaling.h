// How a few of a sweep's rows speed up with threads and with instruction sets.
#ifndef SKR_BENCH_MEASURE_SWEEP_SCALING_H
#define SKR_BENCH_MEASURE_SWEEP_SCALING_H

#include "bench/measure/sweep/sweep.h"

// Times each on the request's lists. In place of a single thread count or instruction set, it takes those up
// to it. Only the rows' speed is their own. The caller frees `timed->rows`.
skr_status measure_scaling(const sweep *all, result_list *timed, skr_error *error);

#endif
