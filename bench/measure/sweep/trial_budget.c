// How many trials a row gets.
#include "bench/measure/sweep/accuracy.h"

#include <math.h>

// Six trials are the fewest whose median has a 95% interval.
enum { FIRST_LEAST = 4, MEDIAN_FIRST_LEAST = 6, FIRST_MOST = 1000, TRIALS_MOST = 100000 };

// A short trace should be answered at once, and a long one has a hundred rows or more to get through.
#define ROUND_NANOSECONDS_A_RECORD 1000
#define ROUND_NANOSECONDS_LEAST 2e6
#define ROUND_NANOSECONDS_MOST 6e7

// Few rows are left unsettled by their first round, so they can be given much more.
#define SETTLING_ROUNDS 10
#define SETTLING_NANOSECONDS_LEAST 5e7

// A row that the user named is one of few.
#define NAMED_FACTOR 5

#define COSTLY_NANOSECONDS 5e7

// Starting a team for each step of a sharded trial.
#define SHARDING_NANOSECONDS 5e4

bool runs_on_one_thread(const workload *trace, const skr_plan *plan) {
    return plan->split == SKR_SPLIT_IN_ORDER && !trace->groups;
}

bool depends_on_shards(const skr_plan *plan) {
    return plan->split == SKR_SPLIT_WEIGHTED || plan->split == SKR_SPLIT_BY_KEY;
}

// Creating a sketch and answering from it take time too, which tells on a short trace.
double trial_nanoseconds(const result *row) {
    const bool is_sharded = depends_on_shards(&row->plan) && row->threads > 1;
    return row->posed.trial_nanoseconds + (double)row->plan.bytes + 1000 +
           (is_sharded ? SHARDING_NANOSECONDS : 0);
}

double round_nanoseconds(const workload *trace) {
    const double wanted = ROUND_NANOSECONDS_A_RECORD * (double)whole_trace(trace)->records.count;
    return fmax(ROUND_NANOSECONDS_LEAST, fmin(ROUND_NANOSECONDS_MOST, wanted));
}

bool is_costly(const workload *trace, const result *row) {
    const double trials = row->plan.ignores_seed ? 1 : FIRST_LEAST;
    const bool is_slow = !row->posed.ignores_repeats && trials * trial_nanoseconds(row) >= COSTLY_NANOSECONDS;
    return whole_trace(trace)->records.count >= LONG_TRACE_RECORDS && (is_slow || trace->groups);
}

static bool has_settled(const result *row, const void *context) {
    (void)context;
    return row->accuracy.settled;
}

trial_rule usual_rule(const workload *trace, const result *row, uint64_t seed) {
    const double round = round_nanoseconds(trace);
    const double cost = trial_nanoseconds(row) / (row->named ? NAMED_FACTOR : 1);
    const double least = row->plan.heavy_tailed ? MEDIAN_FIRST_LEAST : FIRST_LEAST;
    const double first = fmax(least, fmin(FIRST_MOST, round / cost));
    const double settling = fmax(SETTLING_NANOSECONDS_LEAST, SETTLING_ROUNDS * round) / cost;
    return (trial_rule){seed, (uint64_t)first, (uint64_t)fmax(4 * first, fmin(TRIALS_MOST, settling)),
                        .screens = true, .is_enough = has_settled};
}

skr_status measure_accuracy(const trial_inputs *inputs, result *row, uint64_t trials, uint64_t seed,
                            skr_error *error) {
    const trial_rule rule = trials ? (trial_rule){seed, .first = trials, .most = trials, .is_users = true}
                                   : usual_rule(inputs->trace, row, seed);
    return measure_accuracy_by(inputs, row, &rule, error);
}
