#include "bench/measure/advice/target.h"

#include <math.h>

// A row that is close to the target gets the time of so many rounds of the sweep.
enum { CLOSE_ROUNDS = 20, CLOSE_TRIALS_MOST = 4000 };
#define CLOSE_NANOSECONDS_LEAST 2e8

// A root mean square needs more trials than a mean for an interval as narrow.
enum { MEAN_TRIALS_LEAST = 16, RMS_TRIALS_LEAST = 48 };

// The fewest trials that can show a confidence must all be within the target, which only a much larger sketch
// manages. A row gets up to this many times as many.
enum { CONFIDENCE_TRIALS_FACTOR = 16 };

// An interval that ends this close to its value is not worth more trials.
#define SHARP_ENOUGH 1.02

interval judged_error(const result *row) {
    return row->accuracy.confidence > 0 ? row->accuracy.error_at_confidence : row->accuracy.error;
}

target_outcome hold_to_target(const sweep_request *request, const result *row) {
    const double target = request->target_error;
    if (judged_error(row).low > target)
        return TARGET_MISSED;
    if (!row_finds_items(row))
        return TARGET_ITEMS_NOT_FOUND;
    // A bound may be far above the error, and an expected error says nothing of a share of the seeds.
    if (row->accuracy.theory_kind == THEORY_EXPECTED && request->confidence == 0 &&
        row->accuracy.theory > target)
        return TARGET_MISSED_IN_THEORY;
    return judged_error(row).high <= target ? TARGET_MET : TARGET_CLOSE;
}

bool is_nearer(const result *row, const result *other) {
    if (row_finds_items(row) != row_finds_items(other))
        return row_finds_items(row);
    return isnan(judged_error(other).value) || judged_error(row).value < judged_error(other).value;
}

// Equal values leave a quantile's interval narrow by luck, so only the usual error can be sharp enough.
static bool is_decided(const result *row, const void *request) {
    const accuracy *known = &row->accuracy;
    const bool is_sharp = known->confidence == 0 && known->error.high <= SHARP_ENOUGH * known->error.value;
    return hold_to_target(request, row) != TARGET_CLOSE || is_sharp;
}

static uint64_t most_trials(const sweep_request *request, const workload *trace, const result *row) {
    const double budget = fmax(CLOSE_NANOSECONDS_LEAST, CLOSE_ROUNDS * round_nanoseconds(trace));
    double least = row->posed.average == AVERAGE_RMS ? RMS_TRIALS_LEAST : MEAN_TRIALS_LEAST;
    double most = CLOSE_TRIALS_MOST;
    if (request->confidence > 0) {
        least = fmax(least, (double)quantile_least_count(request->confidence));
        most = fmax(most, CONFIDENCE_TRIALS_FACTOR * least);
    }
    return (uint64_t)fmax(fmax(least, (double)request->trials), fmin(most, budget / trial_nanoseconds(row)));
}

// A share of the seeds needs no allowance for rare ones.
static double rare_seed_target(const sweep_request *request) {
    return request->confidence > 0 ? 0 : request->target_error;
}

// A sketch without a seed has a single trial, but `run` may deal the records to its threads in another way. A
// group is never divided.
static bool may_miss_on_another_deal(const sweep_request *request, const trial_inputs *inputs,
                                     const result *row) {
    return row->plan.ignores_seed && row->plan.split == SKR_SPLIT_WEIGHTED && row->threads > 1 &&
           !inputs->trace->groups && hold_to_target(request, row) == TARGET_MET;
}

// Other numbers of shards stand in for other deals, and the row keeps the worst.
static skr_status try_other_deals(const trial_inputs *inputs, result *row, const trial_rule *rule,
                                  skr_error *error) {
    const unsigned shard_counts[] = {1, row->threads == 3 ? 2 : 3};
    for (size_t i = 0; i < sizeof shard_counts / sizeof *shard_counts; i++) {
        result other = *row;
        other.threads = shard_counts[i];
        SKR_TRY(measure_accuracy_by(inputs, &other, rule, error));
        other.accuracy.bytes = row->accuracy.bytes = fmax(other.accuracy.bytes, row->accuracy.bytes);
        other.accuracy.shard_bytes = row->accuracy.shard_bytes;
        if (is_nearer(row, &other))
            row->accuracy = other.accuracy;
    }
    return SKR_OK;
}

// Timings may have seen a higher peak than the trials do.
static skr_status measure_again(const sweep_request *request, const trial_inputs *inputs, result *row,
                                const trial_rule *rule, skr_error *error) {
    const double shard_bytes = row->accuracy.shard_bytes;
    SKR_TRY(measure_accuracy_by(inputs, row, rule, error));
    row->accuracy.shard_bytes = fmax(row->accuracy.shard_bytes, shard_bytes);
    return may_miss_on_another_deal(request, inputs, row) ? try_other_deals(inputs, row, rule, error)
                                                          : SKR_OK;
}

skr_status measure_against_target(const sweep_request *request, const trial_inputs *inputs, result *row,
                                  skr_error *error) {
    if (row->accuracy.trials && row->accuracy.confidence == request->confidence && is_decided(row, request) &&
        !may_miss_on_another_deal(request, inputs, row))
        return SKR_OK;
    const uint64_t first = usual_rule(inputs->trace, row, request->seed).first;
    const trial_rule rule = {request->seed,
                             first,
                             most_trials(request, inputs->trace, row),
                             .screens = true,
                             .confidence = request->confidence,
                             .target = rare_seed_target(request),
                             .is_enough = is_decided,
                             .context = request};
    return measure_again(request, inputs, row, &rule, error);
}

skr_status measure_thoroughly(const sweep_request *request, const trial_inputs *inputs, result *row,
                              uint64_t seed, skr_error *error) {
    const uint64_t trials = most_trials(request, inputs->trace, row);
    const trial_rule rule = {seed,
                             trials,
                             trials,
                             .screens = true,
                             .confidence = request->confidence,
                             .target = rare_seed_target(request)};
    return measure_again(request, inputs, row, &rule, error);
}
