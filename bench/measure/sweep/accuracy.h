// Measures a row's error, by trials on independent seeds.
#ifndef SKR_BENCH_MEASURE_SWEEP_ACCURACY_H
#define SKR_BENCH_MEASURE_SWEEP_ACCURACY_H

#include "bench/measure/sweep/result.h"

// When trials stop. They come in rounds, each of which brings their number to four times what it was.
typedef struct trial_rule {
    uint64_t seed;        // trial n has `seed` + n
    uint64_t first, most; // trials in the first round, and in all
    bool screens;         // far more seeds are tried on the heaviest keys alone, where the task can do that
    double confidence;    // the share of seeds for `error_at_confidence`, or 0
    bool is_users;        // the number of trials, so nothing may change it

    // Optional. There may be more than `most` trials, if it takes that to tell rare seeds from this error.
    double target;

    // Optional. Asked after each round, with the row's accuracy so far.
    bool (*is_enough)(const result *row, const void *context);
    const void *context;
} trial_rule;

// Fills the row's accuracy.
skr_status measure_accuracy_by(const trial_inputs *inputs, result *row, const trial_rule *rule,
                               skr_error *error);

// The same over several traces, which the trials take in turn.
skr_status measure_accuracy_over(const trial_inputs *members, size_t member_count, result *row,
                                 const trial_rule *rule, skr_error *error);

// Whether the row's trials have shown its error well enough to rely on.
bool is_settled(const result *row);

// The rule of a row for which the user gave no number of trials: as many as settle it, within a budget.
trial_rule usual_rule(const workload *trace, const result *row, uint64_t seed);

// About how long a trial takes, and how long those of a first round may take together. These are worked out,
// not timed, so that a run can be repeated.
double trial_nanoseconds(const result *row);
double round_nanoseconds(const workload *trace);

// Whether the trace is long, and even the row's fewest trials take long on it.
bool is_costly(const workload *trace, const result *row);

// About how long it takes to time a row.
double timing_nanoseconds(const workload *trace, const result *row);

#endif
