// Whether one row meets the request's target error, and the trials that it takes to tell.
#ifndef SKR_BENCH_MEASURE_ADVICE_TARGET_H
#define SKR_BENCH_MEASURE_ADVICE_TARGET_H

#include "bench/measure/sweep/accuracy.h"
#include "bench/measure/sweep/sweep.h"

// What is held against the target: the error at the row's confidence if it has one, or else its usual error.
interval judged_error(const result *row);

typedef enum target_outcome {
    TARGET_MET,
    TARGET_CLOSE, // more trials might show that it is met
    TARGET_MISSED,
    TARGET_MISSED_IN_THEORY,
    TARGET_ITEMS_NOT_FOUND, // whatever its error is
} target_outcome;

target_outcome hold_to_target(const sweep_request *request, const result *row);

// Of two rows that miss the target, whether the first is the better one to show.
bool is_nearer(const result *row, const result *other);

// Runs trials until they tell, unless those that the row has had already do.
skr_status measure_against_target(const sweep_request *request, const trial_inputs *inputs, result *row,
                                  skr_error *error);

// Runs as many trials as a close row may have. Stopping sooner would favour runs that have met no bad seed
// yet.
skr_status measure_thoroughly(const sweep_request *request, const trial_inputs *inputs, result *row,
                              uint64_t seed, skr_error *error);

#endif
