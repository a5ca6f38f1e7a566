// The results of `bench`, as tables and as JSON.
#ifndef SKR_BENCH_OUTPUT_RESULTS_H
#define SKR_BENCH_OUTPUT_RESULTS_H

#include "bench/cli/input.h"
#include "bench/exact/totals.h"
#include "bench/output/json.h"
#include "bench/sweep/sweep.h"

typedef struct benchmark {
    const arguments *args;
    const input *source;
    const totals *counts;
    const sweep *sweep;
} benchmark;

json_t *results_json(const benchmark *done);
skr_status results_print(const benchmark *done, skr_error *error);

// Whether the ids that sketches read fit in the last level of cache, which flatters their rates.
bool trace_fits_in_cache(const workload *trace);

// Size in bits times relative variance, by which counters of distinct keys are compared; else NaN.
double bits_times_variance(const result *row, double bytes);

#endif
