// Counts of distinct keys, against the number of different whole keys in the trace.
#include "bench/tasks/task.h"

#include "core/base/error.h"
#include "core/registry.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

// Sketches with a parameter "hashes" work that many times on every record, so sweeps stop here.
enum { SWEPT_HASHES_MAX = 256 };

// One answer can take less time than starting the threads that ask for it.
enum { ANSWERS_A_TIMING = 32 };

// 0 for a sketch that hashes each record once.
static uint64_t hashes_of(const skr_plan *plan) {
    return plan_count(plan, "hashes", 0);
}

static bool hashes_repeatedly(const skr_sketch_type *type) {
    return skr_type_param_index(type, "hashes") >= 0;
}

// Sizes far beyond the number of keys would only show that counting them exactly is cheaper.
static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    if (hashes_repeatedly(type))
        return (memory_ladder){64, 1024, 4};
    const uint64_t keys = trace->profile.distinct;
    const uint64_t least = keys >= 100000 ? 1024 : keys >= 2000 ? 256 : 64;
    return (memory_ladder){least, least * 64, 4};
}

static bool worth_trying(const workload *trace, const skr_plan *plan) {
    return hashes_of(plan) <= SWEPT_HASHES_MAX / (trace->profile.records < LONG_TRACE_RECORDS ? 1 : 4);
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    (void)error;
    snprintf(posed->text, sizeof posed->text, "distinct keys");
    posed->metric = "rms_relative_error";
    posed->metric_text = "RMS relative error";
    posed->average = AVERAGE_RMS;
    posed->ignores_repeats = true;

    // Most keys are only hashed. The first few for each byte of the sketch reach its memory.
    const uint64_t hashes = hashes_of(plan);
    const double keys = (double)trace->profile.distinct, bytes = (double)plan->bytes;
    posed->trial_nanoseconds = 10000 + 3 * bytes + (0.5 + hashing_nanoseconds(plan)) * keys;
    posed->trial_nanoseconds += hashes ? 0.03 * keys * (double)hashes : 2 * fmin(keys, 30 * bytes);
    return SKR_OK;
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **truth, skr_error *error) {
    (void)plan;
    double *keys = *truth = malloc(sizeof *keys);
    if (!keys)
        return SKR_OUT_OF_MEMORY(error);
    *keys = (double)trace->profile.distinct;
    return SKR_OK;
}

static skr_status score_trial(trial *run, const void *truth, score *result, skr_error *error) {
    const skr_sketch *sketch;
    skr_answer answer;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
    const double keys = *(const double *)truth;
    score_estimate(result, &answer, keys);
    result->rare_error = answer.lower == answer.upper ? 0 : 1 / keys; // two keys pass for one
    return SKR_OK;
}

static skr_status query(const skr_sketch *sketch, const void *truth, uint64_t *count, skr_error *error) {
    (void)truth;
    skr_answer answer;
    for (*count = 0; *count < ANSWERS_A_TIMING; ++*count)
        SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
    return SKR_OK;
}

static skr_status exact(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, skr_error *error) {
    (void)plan, (void)items, (void)item_estimates, (void)error;
    *estimate = (double)trace->profile.distinct;
    return SKR_OK;
}

// Size in bits times relative variance: the lower, the better a counter uses its memory.
static double space_cost(const row_figures *row, double bytes) {
    return row->plan->heavy_tailed ? NAN : 8 * bytes * row->error * row->error;
}

static double cost_in_memory(const row_figures *row) {
    return space_cost(row, row->bytes);
}

static double cost_when_saved(const row_figures *row) {
    return space_cost(row, row->saved_bytes);
}

static number_text cost_text(double cost) {
    number_text shown = {"-"};
    if (!isnan(cost))
        snprintf(shown.text, sizeof shown.text, cost < 99.95 ? "%#.3g" : "%.0f", cost);
    return shown;
}

static const char *estimate_name(const skr_plan *plan) {
    (void)plan;
    return "distinct keys";
}

const task_table distinct_task = {
    .name = "distinct",
    .ladder = ladder,
    .worth_trying = worth_trying,
    .pose = pose,
    .solve = solve,
    .release = free,
    .score = score_trial,
    .query = query,
    .exact = exact,
    .columns = {REAL_SEED_COLUMN,
                {"bits*var", "bits_times_variance", cost_text, COLUMN_EXTRA, cost_in_memory,
                 "bits times relative variance, in memory and saved"},
                {"saved", "saved_bits_times_variance", cost_text, COLUMN_EXTRA, .derive = cost_when_saved}},
    .estimate_name = estimate_name,
};
