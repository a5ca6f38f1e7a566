// Rows of a trace that has groups: one sketch for each of them.
#ifndef SKR_BENCH_MEASURE_SWEEP_GROUPS_H
#define SKR_BENCH_MEASURE_SWEEP_GROUPS_H

#include "bench/measure/sweep/accuracy.h"

// As measure_accuracy_by. The error is that of the class of groups in which it is worst, and the bytes are
// those of all groups.
skr_status measure_accuracy_in_groups(const trial_inputs *inputs, result *row, const trial_rule *rule,
                                      skr_error *error);

// One pass of the whole trace through the groups that `run` would keep.
typedef struct groups_cost {
    double bytes, seconds;
} groups_cost;
skr_status replay_groups(const trial_inputs *inputs, const result *row, groups_cost *cost, skr_error *error);

#endif
