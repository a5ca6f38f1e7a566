// Decayed sums and keys, at checkpoints all along the trace. The exact weights of every checkpoint would be
// too many to keep, so each trial works them out as it goes.
#include "bench/tasks/exact/decayed.h"
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/registry.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { CHECKPOINTS = 50 };

static bool asks_for_keys(const skr_plan *plan) {
    return plan->question && strcmp(plan->question, "items") == 0;
}

// A short trace gets a faster decay, so that it still covers many half-lives.
static void suggest(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    static const char *const budgets[2][3] = {{"", ",memory=4KiB", ",memory=16KiB"}, {"", ",memory=1KiB"}};
    if (skr_type_param_index(type, "c") < 0)
        return;
    const bool is_short = trace->profile.records < 20000;
    const size_t count = skr_type_param_index(type, "memory") < 0 ? 1 : is_short ? 2 : 3;
    for (specs->count = 0; specs->count < count; specs->count++)
        snprintf(specs->specs[specs->count], SKR_SPEC_MAX, "%s:c=%s%s", type->name,
                 is_short ? "0.01" : "0.001", budgets[is_short][specs->count]);
}

static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)trace, (void)type;
    return (memory_ladder){1 << 10, 64 << 10, 4};
}

static skr_status check_plan(const skr_plan *plan, skr_error *error) {
    if (skr_plan_value(plan, "half-life") || skr_plan_value(plan, "c"))
        return SKR_OK;
    return SKR_FAIL(error, SKR_UNSUPPORTED, "it has neither c nor half-life to say how weights decay");
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    SKR_TRY(check_plan(plan, error));
    if (!asks_for_keys(plan) && !(trace->columns & SKR_VALUES))
        return SKR_FAIL(error, SKR_UNSUPPORTED, "the trace has no values; name a field with --value");
    const char *what = asks_for_keys(plan) ? "each key's decayed weight" : "the decayed sum of the values";
    const skr_value *half_life = skr_plan_value(plan, "half-life");
    posed->identity =
        half_life
            ? (question_identity){asks_for_keys(plan), .counts = {half_life->count, half_life->is_duration}}
            : (question_identity){asks_for_keys(plan), .reals = {skr_plan_value(plan, "c")->real}};
    if (!half_life)
        snprintf(posed->text, sizeof posed->text, "%s, at c = %s", what,
                 skr_real_text(skr_plan_value(plan, "c")->real).text);
    else if (half_life->is_duration)
        snprintf(posed->text, sizeof posed->text, "%s, at a half-life of %s", what,
                 skr_duration_text(half_life->count).text);
    else
        snprintf(posed->text, sizeof posed->text, "%s, at a half-life of %" PRIu64 " records", what,
                 half_life->count);
    posed->metric = asks_for_keys(plan) ? "mean_max_weight_error" : "mean_relative_error";
    posed->metric_text =
        asks_for_keys(plan) ? "worst key's error, as a share of all weight" : "mean relative error";
    posed->average = AVERAGE_MEAN;
    posed->trial_nanoseconds = 25 * (double)trace->profile.records;
    return SKR_OK;
}

static skr_status start_exact(const workload *trace, const skr_plan *plan, decayed *exact, skr_error *error) {
    const skr_value *half_life = skr_plan_value(plan, "half-life");
    const long double rate =
        half_life ? logl(2) / (long double)half_life->count : -log1pl(-skr_plan_value(plan, "c")->real);
    return decayed_start(exact, trace, rate, half_life && half_life->is_duration, asks_for_keys(plan), error);
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **truth, skr_error *error) {
    (void)plan, (void)error;
    *truth = (void *)trace;
    return SKR_OK;
}

static void release(void *truth) {
    (void)truth;
}

// Values of both signs can cancel, so the error is a share of the decayed sum of their sizes.
static skr_status sum_error(const skr_sketch *sketch, const decayed *exact, double *off, skr_error *error) {
    skr_answer answer;
    SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
    *off = (double)(fabsl(answer.estimate - exact->sum) / fmaxl(exact->absolute_sum, 1e-290L));
    return SKR_OK;
}

static skr_status keys_error(const skr_sketch *sketch, const decayed *exact, double *off, skr_error *error) {
    double worst = 0;
    for (size_t i = 0; i < exact->active_count; i++) {
        const uint32_t key = exact->active[i];
        skr_answer found;
        SKR_TRY(skr_sketch_lookup(sketch, exact->trace->counts.keys[key].id, NULL, &found, error));
        worst = fmax(worst, fabs(found.estimate - exact->weights[key]));
    }
    skr_item_list list; // it may hold keys that should be long forgotten
    SKR_TRY(skr_item_list_make(sketch, NULL, &list, error));
    for (size_t i = 0; i < list.count; i++) {
        const uint32_t key = workload_item_key(exact->trace, &list.items[i], 0);
        worst = fmax(worst, fabs(list.items[i].estimate - (key == NO_SUCH_KEY ? 0 : exact->weights[key])));
    }
    skr_item_list_free(&list);
    *off = worst / (double)exact->weight;
    return SKR_OK;
}

static skr_status score_checkpoints(trial *run, decayed *exact, score *result, skr_error *error) {
    const size_t records = run->trace->records.count,
                 checkpoints = records < CHECKPOINTS ? records : CHECKPOINTS;
    double sum = 0, worst = 0;
    for (size_t n = 1; n <= checkpoints; n++) {
        const skr_sketch *sketch;
        double off = 0;
        SKR_TRY(trial_feed(run, records * n / checkpoints, &sketch, error));
        decayed_advance(exact, records * n / checkpoints);
        SKR_TRY(exact->weights ? keys_error(sketch, exact, &off, error)
                               : sum_error(sketch, exact, &off, error));
        sum += off;
        worst = fmax(worst, off);
    }
    result->error = sum / (double)checkpoints;
    score_add_worst(result, "worst_error", worst);
    return SKR_OK;
}

static skr_status score_trial(trial *run, const void *truth, score *result, skr_error *error) {
    decayed exact;
    SKR_TRY(start_exact(truth, run->plan, &exact, error));
    const skr_status status = score_checkpoints(run, &exact, result, error);
    decayed_free(&exact);
    return status;
}

static skr_status exact_answer(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                               double *estimate, double *item_estimates, skr_error *error) {
    decayed exact;
    SKR_TRY(check_plan(plan, error));
    SKR_TRY(start_exact(trace, plan, &exact, error));
    decayed_advance(&exact, trace->records.count);
    *estimate = (double)(exact.weights ? exact.weight : exact.sum);
    for (size_t i = 0; i < items->count && exact.weights; i++) {
        const uint32_t key = workload_item_key(trace, &items->items[i], 0);
        item_estimates[i] = key == NO_SUCH_KEY ? 0 : exact.weights[key];
    }
    decayed_free(&exact);
    return SKR_OK;
}

const judge decay_judge = {
    .task = "decay",
    .suggest = suggest,
    .ladder = ladder,
    .pose = pose,
    .solve = solve,
    .release = release,
    .score = score_trial,
    .exact = exact_answer,
    .needs_records = true,
};
