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

enum { CHECKPOINTS = 50 };

typedef struct settings {
    bool asks_for_keys;
    skr_span half_life; // an amount of 0 if `c` gives the rate instead
    double c;           // 0 beside a half-life, and NaN if there is neither
} settings;

static settings settings_of(const skr_plan *plan) {
    const skr_value *half_life = skr_plan_value(plan, "half-life");
    return (settings){plan_asks(plan, "items"),
                      half_life ? (skr_span){half_life->count, half_life->is_duration} : (skr_span){0},
                      half_life ? 0 : plan_real(plan, "c", NAN)};
}

// A short trace gets a faster decay, so that it still covers many half-lives. A long one gets fewer rows, as
// each is a slow pass on one thread.
static void suggest(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    static const char *const budgets[2][3] = {{"", ",memory=4KiB", ",memory=16KiB"}, {"", ",memory=1KiB"}};
    if (skr_type_param_index(type, "c") < 0)
        return;
    const bool is_short = trace->profile.records < 20000;
    const bool is_long = trace->profile.records >= LONG_TRACE_RECORDS;
    const size_t count = skr_type_param_index(type, "memory") < 0 ? 1 : is_short || is_long ? 2 : 3;
    for (specs->count = 0; specs->count < count; specs->count++)
        snprintf(specs->specs[specs->count], SKR_SPEC_MAX, "%s:c=%s%s", type->name,
                 is_short ? "0.01" : "0.001", budgets[is_short][specs->count]);
}

static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)trace, (void)type;
    return (memory_ladder){1 << 10, 64 << 10, 4};
}

static skr_status check_decays(const settings *set, skr_error *error) {
    if (!isnan(set->c))
        return SKR_OK;
    return SKR_FAIL(error, SKR_UNSUPPORTED, "it has neither c nor half-life to say how weights decay");
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    const settings set = settings_of(plan);
    const skr_span half_life = set.half_life;
    if (check_decays(&set, error) != SKR_OK) {
        skr_error_prefix(error, "%s: ", plan->type->name);
        return SKR_UNSUPPORTED;
    }
    if (!set.asks_for_keys && !(trace->columns & SKR_VALUES))
        return SKR_FAIL(error, SKR_UNSUPPORTED, "the trace has no values; name a field with --value");
    const char *what = set.asks_for_keys ? "each key's decayed weight" : "the decayed sum of the values";
    posed->identity =
        (question_identity){set.asks_for_keys, {half_life.amount, half_life.is_duration}, {set.c}};
    if (!half_life.amount)
        snprintf(posed->text, sizeof posed->text, "%s, at c = %s", what, skr_real_text(set.c).text);
    else if (half_life.is_duration)
        snprintf(posed->text, sizeof posed->text, "%s, at a half-life of %s", what,
                 skr_duration_text(half_life.amount).text);
    else
        snprintf(posed->text, sizeof posed->text, "%s, at a half-life of %" PRIu64 " records", what,
                 half_life.amount);
    posed->explanation = half_life.amount
                             ? "A record's weight halves in each half-life."
                             : "A record's weight shrinks by the share c with each later record.";
    posed->metric = set.asks_for_keys ? "mean_max_weight_error" : "mean_relative_error";
    posed->metric_text =
        set.asks_for_keys ? "worst key's error, as a share of all weight" : "mean relative error";
    posed->average = AVERAGE_MEAN;
    posed->trial_nanoseconds = 25 * (double)trace->profile.records;
    return SKR_OK;
}

static skr_status start_exact(const workload *trace, const skr_plan *plan, decayed *exact, skr_error *error) {
    const settings set = settings_of(plan);
    SKR_TRY(check_decays(&set, error));
    const long double rate =
        set.half_life.amount ? logl(2) / (long double)set.half_life.amount : -log1pl(-set.c);
    return decayed_start(exact, trace, rate, set.half_life.is_duration, set.asks_for_keys, error);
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
        worst = worse_error(worst, fabs(found.estimate - exact->weights[key]));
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

static const char *missing_member(const skr_plan *plan) {
    return settings_of(plan).asks_for_keys ? missing_items_or_lookup(plan) : NULL;
}

static const char *estimate_name(const skr_plan *plan) {
    return settings_of(plan).asks_for_keys ? "decayed weight of all keys" : "decayed sum";
}

const task_table decay_task = {
    .name = "decay",
    .suggest = suggest,
    .ladder = ladder,
    .pose = pose,
    .solve = solve,
    .release = release,
    .score = score_trial,
    .exact = exact_answer,
    .needs_records = true,
    .columns = {{"worst", "worst_error", percent_text, .rank = COLUMN_USEFUL}},
    .metrics = {{"worst_error", .text = "worst error at any checkpoint"}},
    .missing_member = missing_member,
    .estimate_name = estimate_name,
};
