// `bench --vary NAME=A,B,...`
#ifndef SKR_BENCH_COMMAND_BENCH_VARY_OPTION_H
#define SKR_BENCH_COMMAND_BENCH_VARY_OPTION_H

#include "bench/command/common/arguments.h"
#include "bench/measure/sweep/sweep.h"
#include "bench/measure/sweep/variation.h"

// After the request's sketches, tasks and sizes have been read.
skr_status parse_variation(const arguments *args, sweep_request *request, skr_error *error);

// The command line as it would be for one value that changes the trace. It must not be moved, and its
// `line.settings` are the caller's to free.
typedef struct varied_arguments {
    arguments line;
    spec_text generator;
} varied_arguments;

// With `value` NULL, it is a plain copy.
skr_status vary_arguments(const arguments *args, const varied_value *value, varied_arguments *varied,
                          skr_error *error);

// A stream that ended before its limit would be plotted at a length that it does not have.
skr_status check_varied_trace(const varied_value *value, const workload *trace, skr_error *error);

#endif
