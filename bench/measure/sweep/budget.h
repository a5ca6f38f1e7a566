// The most of a sketch that fits the request's budget, header included.
#ifndef SKR_BENCH_MEASURE_SWEEP_BUDGET_H
#define SKR_BENCH_MEASURE_SWEEP_BUDGET_H

#include "bench/measure/sweep/sweep.h"

// The `memory` to give a spec that takes one, so that its plan is within the budget.
uint64_t memory_within_budget(const sweep *all, const char *spec);

// A sketch whose work grows with its size, and which the user did not name, could take most of the run.
bool is_too_slow_at_budget(const sweep *all, const result *row);

// Turns the row's size, by trials, to the most that fits on this trace.
// A row that cannot be made to fit is left as small as it can be.
skr_status fit_to_budget(const sweep *all, const trial_inputs *inputs, result *row, skr_error *error);

// Two specs may be fitted to the very same sketch.
bool is_measured_already(const sweep *all, const result *row);

// Of a measured row; true if there is no budget.
bool is_within_budget(const sweep_request *request, const result *row);

#endif
