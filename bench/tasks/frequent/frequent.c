// Frequent keys. Good sketches count the frequent keys themselves almost exactly at any size, so the metric
// is the one that their guarantees are about: the worst error over all keys, as a share of the total.
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/quantity.h"
#include "core/sketch.h"

#include <math.h>
#include <stdio.h>

typedef struct truth {
    const workload *trace;
    uint64_t total, frequent_keys;
    double support;
    uint64_t counts[]; // by key number
} truth;

typedef struct settings {
    bool is_weighted;
    double support;
} settings;

static settings settings_of(const skr_plan *plan) {
    return (settings){plan->columns & SKR_VALUES, plan_real(plan, "support", 0.001)};
}

static bool is_frequent(const truth *known, uint64_t count) {
    return count > 0 && (double)count / (double)known->total >= known->support;
}

// A key takes about 48 bytes, and a sketch with room for all of them is exact.
static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)type;
    uint64_t most = 16 << 10;
    while (most < 1 << 20 && 4 * most <= 48 * trace->profile.distinct)
        most *= 4;
    return (memory_ladder){most < 64 << 10 ? 1 << 10 : most / 64, most, 4};
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    (void)error;
    const settings set = settings_of(plan);
    posed->identity = (question_identity){set.is_weighted, .reals = {set.support}};
    snprintf(posed->text, sizeof posed->text, "keys with at least %.12g%% of the %s", 100 * set.support,
             set.is_weighted ? "values' sum" : "records");
    posed->metric = "max_count_error";
    posed->metric_text = "worst count error, as a share of the total";
    posed->average = AVERAGE_MEAN;
    posed->trial_nanoseconds = 6 * (double)trace->profile.records + 40 * (double)trace->profile.distinct;
    return SKR_OK;
}

static skr_status add_weights(const workload *trace, truth *known, skr_error *error) {
    for (size_t i = 0; i < trace->records.count; i++) {
        const double value = trace->records.values[i];
        if (!(value >= 0 && value <= 0x1p53) || value != floor(value))
            return SKR_FAIL(error, SKR_BAD_DATA, "the value %s is not a whole number from 0 to 2^53",
                            skr_real_text(value).text);
        if (__builtin_add_overflow(known->total, (uint64_t)value, &known->total))
            return SKR_FAIL(error, SKR_LIMIT, "the weights add up to 2^64 or more");
        known->counts[trace->key_numbers[i]] += (uint64_t)value;
    }
    return SKR_OK;
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **solved, skr_error *error) {
    const settings set = settings_of(plan);
    const size_t keys = trace->counts.key_count;
    truth *known = skr_alloc(sizeof *known + keys * sizeof(uint64_t));
    if (!known)
        return SKR_OUT_OF_MEMORY(error);
    *known = (truth){trace, .support = set.support};
    const skr_status status = set.is_weighted ? add_weights(trace, known, error) : SKR_OK;
    if (status != SKR_OK) {
        skr_free(known);
        return status;
    }
    for (size_t key = 0; key < keys && !set.is_weighted; key++)
        known->total += known->counts[key] = trace->counts.keys[key].count;
    for (size_t key = 0; key < keys; key++)
        known->frequent_keys += is_frequent(known, known->counts[key]);
    *solved = known;
    return SKR_OK;
}

static uint64_t count_of_item(const truth *known, const skr_item *item) {
    const uint32_t key = workload_item_key(known->trace, item, 0);
    return key == NO_SUCH_KEY ? 0 : known->counts[key];
}

static double share(double part, uint64_t whole, double of_nothing) {
    return whole ? part / (double)whole : of_nothing;
}

static skr_status score_counts(const skr_sketch *sketch, const truth *known, score *result,
                               skr_error *error) {
    const key_counts *all = &known->trace->counts;
    double worst = 0, relative = 0, covered = 0;
    for (size_t key = 0; key < all->key_count; key++) {
        skr_answer found;
        SKR_TRY(skr_sketch_lookup(sketch, all->keys[key].id, NULL, &found, error));
        const double count = (double)known->counts[key], off = fabs(found.estimate - count);
        worst = off > worst ? off : worst;
        covered += found.lower <= count && count <= found.upper;
        if (is_frequent(known, known->counts[key]))
            relative += off / count;
    }
    result->error = share(worst, known->total, 0);
    score_add_detail(result, "count_error", share(relative, known->frequent_keys, 0));
    score_add_detail(result, "coverage", share(covered, all->key_count, 1));
    return SKR_OK;
}

static skr_status score_trial(trial *run, const void *solved, score *result, skr_error *error) {
    const truth *known = solved;
    const skr_sketch *sketch;
    skr_item_list list;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    SKR_TRY(skr_item_list_make(sketch, NULL, &list, error));
    double right = 0;
    for (size_t i = 0; i < list.count; i++)
        right += is_frequent(known, count_of_item(known, &list.items[i]));
    score_add_detail(result, "precision", share(right, list.count, 1));
    score_add_detail(result, "recall", share(right, known->frequent_keys, 1));
    skr_item_list_free(&list);
    return score_counts(sketch, known, result, error);
}

static skr_status query(const skr_sketch *sketch, const void *solved, uint64_t *count, skr_error *error) {
    const skr_batch *records = &((const truth *)solved)->trace->records;
    *count = records->count < 1 << 16 ? records->count : 1 << 16;
    for (size_t i = 0; i < *count; i++) {
        skr_answer found;
        SKR_TRY(skr_sketch_lookup(sketch, records->ids[i], NULL, &found, error));
    }
    return SKR_OK;
}

static skr_status exact(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, skr_error *error) {
    void *solved;
    SKR_TRY(solve(trace, plan, &solved, error));
    *estimate = (double)((const truth *)solved)->frequent_keys;
    for (size_t i = 0; i < items->count; i++)
        item_estimates[i] = (double)count_of_item(solved, &items->items[i]);
    skr_free(solved);
    return SKR_OK;
}

static const char *estimate_name(const skr_plan *plan) {
    (void)plan;
    return "frequent keys";
}

static const char *warning(const skr_answer *answer) {
    if (skr_answer_fact(answer, "complete") == 0)
        return "it is too small to be sure of every frequent key: give it more memory, or a higher support";
    return NULL;
}

const task_table frequent_task = {
    .name = "frequent",
    .ladder = ladder,
    .pose = pose,
    .solve = solve,
    .release = skr_free,
    .score = score_trial,
    .query = query,
    .exact = exact,
    .columns =
        {
            {"precision", "precision", .show = percent_text},
            {"recall", "recall", .show = percent_text},
        },
    .estimate_name = estimate_name,
    .warning = warning,
};
