// Trials on independent seeds, scored by the row's task and summed up with 95% intervals.
//
// Some errors come from rare seeds, as when two heavy keys share a counter, and the trials may have met none
// of those. So the task says how large such an error is, and the interval allows for it. Where the task can
// screen a seed, by working out the error that the heaviest keys alone would give, that part of the error is
// measured on many more seeds than there are trials. Nothing here uses the sketch's theory.
#include "bench/measure/sweep/accuracy.h"

#include "bench/measure/sweep/groups.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/saved/saved.h"
#include "core/sketch.h"
#include "core/twins/twin.h"
#include "simd/kernels.h"
#include "threads/team.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// Trials and screenings are done, and then summed up in order, a block at a time. Saving is slow beside a
// trial, and its size hardly varies, so only the first few are saved.
enum { BLOCK = 1024, ROUND_GROWTH = 4, TRIALS_SAVED = 4 };
#define BLOCK_NANOSECONDS 2e8

// An error is settled once its interval ends within this factor of it, or below what anyone would notice.
enum { SETTLED_TRIALS_LEAST = 4 };
#define SETTLED_FACTOR 2
#define NEGLIGIBLE_ERROR 1e-3
#define NEGLIGIBLE_ITEM_ERROR 1e-2 // where the error is a share of the items

// With this many trials for each that could carry the target's worth of error, the allowance for rare seeds
// is under a quarter of it. They may take this long.
#define TRIALS_A_RARE_SEED 16
#define RARE_SEED_NANOSECONDS 1e9

// More trials of a sketch this large than one at a time could exhaust the memory.
#define ALONE_FROM_BYTES (UINT64_C(256) << 20)

typedef struct outcome {
    score score;
    double screened_error; // the part of the error that screening sees
    double bytes, shard_bytes, saved_bytes;
} outcome;

typedef struct detail_total {
    score_detail detail; // its value is the sum, or the highest
    uint64_t trials;
} detail_total;

typedef struct trial_series {
    const trial_inputs *inputs;
    size_t input_count;
    const result *row;
    const trial_rule *rule;
    unsigned shards;
    bool screens;
    bool keeps_real_seed; // of a twin

    uint64_t trials;
    outcome *block;
    double *errors; // of every trial
    bool counts_items;
    double bias_sum, rare_error, rare_rest_error, bytes, shard_bytes, saved_sum;
    uint64_t events, chances;
    size_t detail_count;
    detail_total details[SCORE_DETAILS_MAX];
    double curve_sums[TASK_CURVES_MAX][CURVE_POINTS_MAX];

    running_mean rest_squares;     // of the trials' errors, less their screened parts
    running_mean screened_squares; // of the screenings
    running_mean *screened_blocks;
} trial_series;

static skr_plan seeded_plan(const trial_series *series, uint64_t index) {
    skr_plan plan = series->row->plan;
    plan.kernels = skr_kernels_for(skr_isa_best()); // answers never depend on them
    skr_plan_set_seed(&plan, series->rule->seed + index);
    if (!series->keeps_real_seed)
        skr_twin_vary_seed(&plan);
    return plan;
}

static const trial_inputs *inputs_of(const trial_series *series, uint64_t index) {
    return &series->inputs[index % series->input_count];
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
    swapped.rare_item_error = scored->rare_item_error;
    swapped.rare_error = metric->higher_is_better         ? scored->rare_item_error
                         : swapped.error == scored->error ? scored->rare_error
                                                          : 0;
    *scored = swapped;
}

static skr_status run_trial(void *context, uint64_t place, skr_error *error) {
    const trial_series *series = context;
    const result *row = series->row;
    const uint64_t index = series->trials + place;
    const trial_inputs *inputs = inputs_of(series, index);
    SKR_TRY(check_not_stopped(inputs, error));
    skr_plan plan = seeded_plan(series, index);
    outcome *found = &series->block[place];
    *found = (outcome){.score = {.error = NAN, .bias = NAN}};
    if (series->screens)
        found->screened_error = row->task->screen(&plan, inputs->truth);

    const bool saves = index < TRIALS_SAVED;
    const skr_batch *records = row->posed.ignores_repeats ? inputs->distinct_keys : NULL;
    if (row->task->condense && !saves) // a condensed plan is saved with a longer spec
        row->task->condense(inputs->truth, &plan, &records);
    trial run;
    SKR_TRY(trial_start(&run, inputs->trace, records, &plan, series->shards, error));
    skr_status status = row->task->score(&run, inputs->truth, &found->score, error);
    if (row->posed.chosen_metric)
        take_error_from(row->posed.chosen_metric, &found->score);
    if (status == SKR_OK)
        status = weigh(&run, saves, found, error);
    trial_end(&run);
    return status;
}

static void add_detail(trial_series *series, const score_detail *detail) {
    detail_total *total = series->details, *const end = total + series->detail_count;
    while (total < end && strcmp(total->detail.name, detail->name) != 0)
        total++;
    if (total < end) {
        double *value = &total->detail.value;
        *value =
            detail->combined_by == COMBINE_HIGHEST ? fmax(*value, detail->value) : *value + detail->value;
        total->trials++;
    } else if (series->detail_count < SCORE_DETAILS_MAX) {
        series->details[series->detail_count++] = (detail_total){*detail, 1};
    }
}

static void add_outcome(trial_series *series, const outcome *found) {
    const score *scored = &found->score;
    series->errors[series->trials++] = scored->error;
    series->bias_sum += series->row->posed.average == AVERAGE_RMS ? scored->error : scored->bias;
    series->rare_error = fmax(series->rare_error, scored->rare_error);
    series->rare_rest_error = fmax(series->rare_rest_error, scored->rare_rest_error);
    series->counts_items |= scored->rare_item_error > 0 && scored->rare_item_error == scored->rare_error;
    series->events += scored->events;
    series->chances += scored->chances;
    series->bytes = fmax(series->bytes, found->bytes);
    series->shard_bytes = fmax(series->shard_bytes, found->shard_bytes);
    series->saved_sum += found->saved_bytes;
    const double rest = scored->error - found->screened_error;
    running_mean_add(&series->rest_squares, rest * rest);
    for (size_t i = 0; i < scored->detail_count; i++)
        add_detail(series, &scored->details[i]);
    for (size_t curve = 0; curve < TASK_CURVES_MAX; curve++)
        for (size_t point = 0; point < CURVE_POINTS_MAX; point++)
            series->curve_sums[curve][point] += scored->curves[curve][point];
}

// Every trace gets as many as the others.
static skr_status run_trials_up_to(trial_series *series, uint64_t trials, skr_error *error) {
    trials += (series->input_count - trials % series->input_count) % series->input_count;
    double *errors = realloc(series->errors, trials * sizeof *errors);
    if (!errors)
        return SKR_OUT_OF_MEMORY(error);
    series->errors = errors;
    // One thread can feed all the shards of a split by key, and they end up the same.
    const skr_plan *plan = &series->row->plan;
    const bool needs_team = series->shards > 1 && (plan->split != SKR_SPLIT_BY_KEY || plan->ignores_seed);
    const bool is_alone = needs_team || plan->bytes >= ALONE_FROM_BYTES;
    const trial_inputs *inputs = series->inputs;
    const uint64_t block =
        (uint64_t)fmin(BLOCK, inputs->cpus * ceil(BLOCK_NANOSECONDS / trial_nanoseconds(series->row)));
    while (series->trials < trials) {
        const uint64_t count = trials - series->trials < block ? trials - series->trials : block;
        SKR_TRY(skr_team_share(is_alone ? 1 : inputs->cpus, count, run_trial, series, error));
        for (uint64_t i = 0; i < count; i++)
            add_outcome(series, &series->block[i]);
        if (inputs->tell)
            inputs->tell(inputs->listener, count);
    }
    return SKR_OK;
}

static skr_status screen_block(void *context, uint64_t place, skr_error *error) {
    const trial_series *series = context;
    SKR_TRY(check_not_stopped(series->inputs, error));
    const uint64_t first = series->screened_squares.count + place * BLOCK;
    skr_plan plan = seeded_plan(series, 0);
    running_mean squares = {0};
    for (uint64_t i = 0; i < BLOCK; i++) {
        skr_plan_set_seed(&plan, series->rule->seed + first + i);
        const double screened = series->row->task->screen(&plan, inputs_of(series, first + i)->truth);
        running_mean_add(&squares, screened * screened);
    }
    series->screened_blocks[place] = squares;
    return SKR_OK;
}

// Screening gets as much time as the trials have had.
static skr_status screen_seeds(trial_series *series, skr_error *error) {
    const double seeds =
        (double)series->trials * trial_nanoseconds(series->row) / series->row->posed.screening_nanoseconds;
    const uint64_t blocks = (uint64_t)ceil(seeds / BLOCK) - series->screened_squares.count / BLOCK;
    series->screened_blocks = skr_alloc(blocks * sizeof *series->screened_blocks);
    if (!series->screened_blocks)
        return SKR_OUT_OF_MEMORY(error);
    const skr_status status = skr_team_share(series->inputs->cpus, blocks, screen_block, series, error);
    for (uint64_t i = 0; i < blocks; i++)
        running_mean_merge(&series->screened_squares, &series->screened_blocks[i]);
    skr_free(series->screened_blocks);
    return status;
}

// A rate that is nearly always 0 has too little spread to bound it; its counts do.
static interval mean_error(const trial_series *series) {
    running_mean errors = {0};
    for (size_t i = 0; i < series->trials; i++)
        running_mean_add(&errors, series->errors[i]);
    interval mean = mean_interval(&errors, series->rare_error);
    if (series->counts_items && mean.high > 1)
        mean.high = 1;
    if (series->chances == 0)
        return mean;
    const interval counted = rate_interval(series->events, series->chances);
    return (interval){mean.value, fmin(mean.low, counted.low), fmin(1, fmax(mean.high, counted.high))};
}

static interval rms_error(const trial_series *series) {
    if (!series->screens)
        return rms_interval(&series->rest_squares, series->rare_error);
    return rms_of_sum(rms_interval(&series->screened_squares, series->rare_error),
                      rms_interval(&series->rest_squares, series->rare_rest_error));
}

// `scratch` has room for every trial.
static interval quantile_of_sizes(const trial_series *series, double share, double *scratch) {
    for (size_t i = 0; i < series->trials; i++)
        scratch[i] = isnan(series->errors[i]) ? INFINITY : fabs(series->errors[i]);
    return quantile_interval(scratch, series->trials, share);
}

static void summarise_errors(const trial_series *series, double *scratch, accuracy *measured) {
    const result *row = series->row;
    measured->bias = series->bias_sum / (double)series->trials;
    if (row->posed.average == AVERAGE_MEAN) {
        measured->error = mean_error(series);
    } else if (!row->plan.heavy_tailed) {
        measured->error = rms_error(series);
    } else {
        measured->error = quantile_of_sizes(series, 0.5, scratch);
        memcpy(scratch, series->errors, series->trials * sizeof *scratch);
        measured->bias = median_interval(scratch, series->trials).value;
    }
    measured->confidence = series->rule->confidence;
    measured->error_at_confidence = measured->confidence > 0
                                        ? quantile_of_sizes(series, measured->confidence, scratch)
                                        : (interval){NAN, NAN, NAN};
    interval *error = &measured->error, *at_confidence = &measured->error_at_confidence;
    if (row->plan.ignores_seed) {
        error->low = error->high = error->value;
        at_confidence->low = at_confidence->high = at_confidence->value;
    }
}

bool is_settled(const result *row) {
    const accuracy *measured = &row->accuracy;
    const bool is_narrow =
        measured->error.high <= fmax(SETTLED_FACTOR * measured->error.value, measured->negligible);
    return row->plan.ignores_seed || (measured->trials >= SETTLED_TRIALS_LEAST && is_narrow);
}

static skr_status summarise(const trial_series *series, accuracy *measured, skr_error *error) {
    double *scratch = malloc(series->trials * sizeof *scratch);
    if (!scratch)
        return SKR_OUT_OF_MEMORY(error);
    summarise_errors(series, scratch, measured);
    free(scratch);
    measured->trials = series->trials;
    measured->screened_seeds = series->screened_squares.count;
    measured->bytes = measured->sketch_bytes = series->bytes;
    measured->negligible = series->counts_items ? NEGLIGIBLE_ITEM_ERROR : NEGLIGIBLE_ERROR;
    measured->settled = is_settled(series->row);
    measured->shard_bytes = series->shard_bytes;
    measured->saved_bytes = round(series->saved_sum / fmin((double)series->trials, TRIALS_SAVED));
    measured->detail_count = series->detail_count;
    for (size_t i = 0; i < series->detail_count; i++) {
        const score_detail *total = &series->details[i].detail;
        const double trials = total->combined_by == COMBINE_MEAN ? (double)series->details[i].trials : 1;
        measured->details[i] = (skr_fact){total->name, total->value / trials};
    }
    for (size_t curve = 0; curve < TASK_CURVES_MAX; curve++)
        for (size_t point = 0; point < CURVE_POINTS_MAX; point++)
            measured->curves[curve][point] = series->curve_sums[curve][point] / (double)series->trials;
    return SKR_OK;
}

static double theory_on(const trial_inputs *inputs, const result *row) {
    if (row->task->weighted_theory && plan_count(&row->plan, "weighted", false))
        return row->task->weighted_theory(&row->plan, inputs->truth);
    return skr_plan_theory(&row->plan, &inputs->trace->profile, inputs->trace->key_lengths);
}

// It is averaged over the traces as the error is.
static accuracy with_theory(const trial_series *series) {
    const result *row = series->row;
    const skr_plan *plan = &row->plan;
    const bool is_in_metric =
        !plan->heavy_tailed && !row->posed.chosen_metric && !row->posed.is_beyond_theory;
    const double power = row->posed.average == AVERAGE_RMS && series->input_count > 1 ? 2 : 1;
    double sum = is_in_metric ? 0 : NAN;
    for (size_t i = 0; is_in_metric && i < series->input_count; i++) {
        sum += pow(theory_on(&series->inputs[i], row), power);
    }
    const double theory = pow(sum / (double)series->input_count, 1 / power);
    const theory_kind kind = skr_plan_traits(plan).theory_is_bound ? THEORY_BOUND : THEORY_EXPECTED;
    return (accuracy){.theory = theory, .theory_kind = isnan(theory) ? THEORY_NONE : kind};
}

// Where no formula applies, a sketch may still say of each answer how wrong it can be.
static void take_stated_bound(result *row) {
    const double bound = result_detail(row, "error_bound");
    if (row->accuracy.theory_kind != THEORY_NONE || row->posed.chosen_metric || isnan(bound))
        return;
    row->accuracy.theory = bound;
    row->accuracy.theory_kind = THEORY_BOUND;
}

// How large a rare error is hardly depends on the seeds, so this does not favour lucky ones.
static uint64_t most_trials(const trial_series *series) {
    const trial_rule *rule = series->rule;
    if (series->row->plan.ignores_seed)
        return series->input_count;
    if (rule->target == 0)
        return rule->most;
    const double rare = series->screens ? series->rare_rest_error : series->rare_error;
    const double needed =
        TRIALS_A_RARE_SEED * pow(rare / rule->target, series->row->posed.average == AVERAGE_RMS ? 2 : 1);
    return (uint64_t)fmax((double)rule->most,
                          fmin(needed, RARE_SEED_NANOSECONDS / trial_nanoseconds(series->row)));
}

static skr_status run_rounds(trial_series *series, result *row, skr_error *error) {
    const trial_rule *rule = series->rule;
    for (uint64_t trials = row->plan.ignores_seed ? series->input_count : rule->first;;
         trials *= ROUND_GROWTH) {
        SKR_TRY(run_trials_up_to(series, trials < most_trials(series) ? trials : most_trials(series), error));
        if (series->screens)
            SKR_TRY(screen_seeds(series, error));
        SKR_TRY(summarise(series, &row->accuracy, error));
        if (series->trials >= most_trials(series) || (rule->is_enough && rule->is_enough(row, rule->context)))
            return SKR_OK;
    }
}

// A twin's system has one seed, so one more trial tells what it would really answer. The sizes are taken from
// it too, since the other trials have a longer spec.
static skr_status try_real_seed(const trial_series *varied, accuracy *measured, skr_error *error) {
    outcome real;
    trial_series one = {varied->inputs, varied->input_count,     varied->row,   varied->rule,
                        varied->shards, .keeps_real_seed = true, .block = &real};
    SKR_TRY(run_trial(&one, 0, error));
    measured->bytes = measured->sketch_bytes = real.bytes;
    measured->shard_bytes = real.shard_bytes;
    measured->saved_bytes = real.saved_bytes;
    if (measured->detail_count < SCORE_DETAILS_MAX)
        measured->details[measured->detail_count++] = (skr_fact){REAL_SEED_ERROR, fabs(real.score.error)};
    return SKR_OK;
}

skr_status measure_accuracy_over(const trial_inputs *members, size_t member_count, result *row,
                                 const trial_rule *rule, skr_error *error) {
    trial_series series = {members,
                           member_count,
                           row,
                           rule,
                           depends_on_shards(&row->plan) ? row->threads : 1,
                           .screens = rule->screens && row->posed.screening_nanoseconds > 0 &&
                                      !row->posed.chosen_metric,
                           .block = malloc(BLOCK * sizeof(outcome))};
    row->accuracy = with_theory(&series);
    skr_status status = series.block ? run_rounds(&series, row, error) : SKR_OUT_OF_MEMORY(error);
    if (status == SKR_OK && skr_twin_of(row->plan.type))
        status = try_real_seed(&series, &row->accuracy, error);
    take_stated_bound(row);
    free(series.block);
    free(series.errors);
    return status;
}

skr_status measure_accuracy_by(const trial_inputs *inputs, result *row, const trial_rule *rule,
                               skr_error *error) {
    return inputs->trace->groups ? measure_accuracy_in_groups(inputs, row, rule, error)
                                 : measure_accuracy_over(inputs, 1, row, rule, error);
}
