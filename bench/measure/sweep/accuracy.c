// Trials on independent seeds, scored by their task.
#include "bench/measure/sweep/result.h"

#include "core/base/error.h"
#include "core/saved/saved.h"
#include "core/sketch.h"
#include "simd/kernels.h"
#include "threads/team.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// Six trials are the fewest whose median has a 95% interval. Saving is slow beside a trial, and its size
// hardly varies, so only the first few are saved.
enum { TRIALS_LEAST = 4, MEDIAN_TRIALS_LEAST = 6, TRIALS_MOST = 400, TRIALS_SAVED = 4 };

// For all the trials of a row. A short trace should be answered in seconds.
#define BUDGET_NANOSECONDS_A_RECORD 100
#define BUDGET_NANOSECONDS_LEAST 2e7
#define BUDGET_NANOSECONDS_MOST 2e8

typedef struct outcome {
    score score;
    double bytes, shard_bytes, saved_bytes;
} outcome;

typedef struct trial_series {
    const trial_inputs *inputs;
    const result *row;
    uint64_t seed;
    unsigned shards;
    outcome *outcomes;
} trial_series;

bool depends_on_shards(const skr_plan *plan) {
    return plan->split == SKR_SPLIT_WEIGHTED || plan->split == SKR_SPLIT_BY_KEY;
}

// Creating a sketch and answering from it take time too, which tells on a short trace.
double trial_nanoseconds(const result *row) {
    return row->posed.trial_nanoseconds + (double)row->plan.bytes + 1;
}

double affordable_trials(const workload *trace, const result *row) {
    const double budget = BUDGET_NANOSECONDS_A_RECORD * (double)trace->records.count;
    return fmax(BUDGET_NANOSECONDS_LEAST, fmin(BUDGET_NANOSECONDS_MOST, budget)) / trial_nanoseconds(row);
}

uint64_t usual_trials(const workload *trace, const result *row) {
    const double least = row->plan.heavy_tailed ? MEDIAN_TRIALS_LEAST : TRIALS_LEAST;
    return (uint64_t)fmax(least, fmin(TRIALS_MOST, affordable_trials(trace, row)));
}

static skr_status weigh(trial *run, bool saves, outcome *found, skr_error *error) {
    const skr_sketch *sketch;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    found->bytes = (double)skr_sketch_bytes(sketch);
    found->shard_bytes = (double)skr_sharded_peak_bytes(run->sharded);
    if (!saves)
        return SKR_OK;
    uint64_t bytes = 0;
    const skr_status status = skr_saved_size(sketch, &bytes, error);
    found->saved_bytes = status == SKR_OK ? (double)bytes : NAN;
    return status == SKR_UNSUPPORTED ? SKR_OK : status;
}

// Only the details are kept, as all else in a score describes the task's own error.
static void take_error_from(const task_metric *metric, score *scored) {
    score swapped = {.error = NAN, .bias = NAN, .detail_count = scored->detail_count};
    memcpy(swapped.details, scored->details, sizeof swapped.details);
    memcpy(swapped.curves, scored->curves, sizeof swapped.curves);
    for (const score_detail *each = scored->details; each < scored->details + scored->detail_count; each++)
        if (strcmp(each->name, metric->name) == 0)
            swapped.error = metric->higher_is_better ? 1 - each->value : each->value;
    *scored = swapped;
}

static skr_status run_trial(void *context, uint64_t index, skr_error *error) {
    const trial_series *series = context;
    const trial_inputs *inputs = series->inputs;
    const result *row = series->row;
    skr_plan plan = row->plan;
    plan.kernels = skr_kernels_for(skr_isa_best()); // answers never depend on them
    skr_plan_set_seed(&plan, series->seed + index);
    outcome *found = &series->outcomes[index];
    *found = (outcome){{.error = NAN, .bias = NAN}, .saved_bytes = NAN};
    trial run;
    SKR_TRY(trial_start(&run, inputs->trace, row->posed.ignores_repeats ? inputs->distinct_keys : NULL, &plan,
                        series->shards, error));
    skr_status status = row->task->score(&run, inputs->truth, &found->score, error);
    if (row->posed.chosen_metric)
        take_error_from(row->posed.chosen_metric, &found->score);
    if (status == SKR_OK)
        status = weigh(&run, index < TRIALS_SAVED, found, error);
    trial_end(&run);
    return status;
}

// A rate that is nearly always 0 has too little spread to bound it; its counts do.
static interval mean_error(const outcome *outcomes, const double *errors, size_t count) {
    interval mean = mean_interval(errors, count);
    uint64_t events = 0, chances = 0;
    for (size_t i = 0; i < count; i++) {
        events += outcomes[i].score.events;
        chances += outcomes[i].score.chances;
    }
    if (mean.low < 0)
        mean.low = 0;
    if (chances == 0)
        return mean;
    const interval counted = rate_interval(events, chances);
    return (interval){mean.value, fmin(mean.low, counted.low), fmin(1, fmax(mean.high, counted.high))};
}

static void summarise_errors(result *row, const outcome *outcomes, double *errors) {
    accuracy *measured = &row->accuracy;
    const size_t count = measured->trials;
    const bool signed_errors = row->posed.average == AVERAGE_RMS;
    for (size_t i = 0; i < count; i++) {
        errors[i] = outcomes[i].score.error;
        measured->bias += (signed_errors ? errors[i] : outcomes[i].score.bias) / (double)count;
    }
    if (!signed_errors) {
        measured->error = mean_error(outcomes, errors, count);
    } else if (!row->plan.heavy_tailed) {
        measured->error = rms_interval(errors, count);
    } else {
        measured->bias = median_interval(errors, count).value;
        for (size_t i = 0; i < count; i++)
            errors[i] = fabs(errors[i]);
        measured->error = median_interval(errors, count);
    }
    if (row->plan.ignores_seed)
        measured->error.low = measured->error.high = measured->error.value;
}

static void summarise_rest(const outcome *outcomes, accuracy *measured) {
    const size_t count = measured->trials, saved = count < TRIALS_SAVED ? count : TRIALS_SAVED;
    for (size_t i = 0; i < count; i++) {
        measured->bytes = fmax(measured->bytes, outcomes[i].bytes);
        measured->shard_bytes = fmax(measured->shard_bytes, outcomes[i].shard_bytes);
        measured->saved_bytes += i < saved ? outcomes[i].saved_bytes : 0;
        for (size_t c = 0; c < TASK_CURVES_MAX; c++)
            for (size_t p = 0; p < CURVE_POINTS_MAX; p++)
                measured->curves[c][p] += outcomes[i].score.curves[c][p] / (double)count;
    }
    measured->saved_bytes = round(measured->saved_bytes / (double)saved);
    measured->detail_count = outcomes->score.detail_count;
    for (size_t d = 0; d < measured->detail_count; d++) {
        const score_detail *detail = &outcomes->score.details[d];
        double sum = 0, highest = -INFINITY;
        for (size_t i = 0; i < count; i++) {
            sum += outcomes[i].score.details[d].value;
            highest = fmax(highest, outcomes[i].score.details[d].value);
        }
        measured->details[d] =
            (skr_fact){detail->name, detail->combined_by == COMBINE_HIGHEST ? highest : sum / (double)count};
    }
}

skr_status measure_accuracy(const trial_inputs *inputs, result *row, uint64_t trials, uint64_t seed,
                            skr_error *error) {
    const skr_plan *plan = &row->plan;
    const uint64_t count = plan->ignores_seed ? 1 : trials;
    trial_series series = {inputs, row, seed, depends_on_shards(plan) ? row->threads : 1,
                           calloc(count, sizeof(outcome))};
    double *errors = calloc(count, sizeof *errors);
    const unsigned side_by_side =
        series.shards == 1 && plan->bytes < SKR_SHARED_FROM_BYTES ? inputs->cpus : 1;
    skr_status status = series.outcomes && errors ? SKR_OK : SKR_OUT_OF_MEMORY(error);
    if (status == SKR_OK)
        status = skr_team_share(side_by_side, count, run_trial, &series, error);
    if (status == SKR_OK) {
        const bool has_theory = plan->type->theory && !plan->heavy_tailed && !row->posed.chosen_metric;
        row->accuracy =
            (accuracy){count, .theory = has_theory ? plan->type->theory(plan, &inputs->trace->profile) : NAN};
        summarise_errors(row, series.outcomes, errors);
        summarise_rest(series.outcomes, &row->accuracy);
    }
    free(series.outcomes);
    free(errors);
    return status;
}
