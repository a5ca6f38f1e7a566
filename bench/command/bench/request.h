// The options of `bench` that say what to measure.
#ifndef SKR_BENCH_COMMAND_BENCH_REQUEST_H
#define SKR_BENCH_COMMAND_BENCH_REQUEST_H

#include "bench/command/common/arguments.h"
#include "bench/measure/sweep/sweep.h"

extern const option sweep_options[];
skr_status sweep_request_parse(const arguments *args, sweep_request *request, skr_error *error);

// Whether --metric has an effect is known only once the sketches are chosen.
skr_status check_metric(const sweep *all, skr_error *error);

#endif
