// The trace that `bench` measures, or the several that `--vary` makes of it.
#ifndef SKR_BENCH_COMMAND_BENCH_TRACES_H
#define SKR_BENCH_COMMAND_BENCH_TRACES_H

#include "bench/command/common/input.h"
#include "bench/command/common/time_order.h"
#include "bench/measure/sweep/sweep.h"

// The value for which the trace is read first, and described; NULL unless it is the trace that varies.
const varied_value *main_trace(const sweep_request *request);

// The caller closes the source and frees the trace, whether or not this fails. `value` may be NULL.
skr_status load_trace(const arguments *args, const sweep_request *request, const varied_value *value,
                      input *source, workload *trace, late_records *late, skr_error *error);

// sweep_measure on each trace in turn, with the sketches and sizes that were chosen for the main one.
skr_status measure_each_trace(const arguments *args, sweep *all, skr_error *error);

#endif
