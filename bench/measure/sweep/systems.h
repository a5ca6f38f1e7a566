// Sweeps for one outside system, which can run only its own twins.
#ifndef SKR_BENCH_MEASURE_SWEEP_SYSTEMS_H
#define SKR_BENCH_MEASURE_SWEEP_SYSTEMS_H

#include "bench/measure/sweep/sweep.h"

// Whether a task's sweep takes in the type: the twins of the request's system, or without one all but twins.
bool suits_system(const sweep_request *request, const skr_sketch_type *type);

// Refuses an unknown system, and a task or a sketch that it lacks.
skr_status check_system(const sweep_request *request, skr_error *error);

// Fills the settings of a twin's row.
void write_settings(const sweep *all, result *row);

#endif
