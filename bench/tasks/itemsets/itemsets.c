// Itemset sketches are judged at the end of the trace, by how far what they report is from the exact frequent
// itemsets. Those that forget are held against baskets that decay at their own rate.
#include "bench/tasks/itemsets/exact.h"
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/quantity.h"
#include "core/itemsets/baskets.h"
#include "core/registry.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct truth {
    basket_table baskets;
    exact_itemsets frequent;
} truth;

typedef struct settings {
    itemset_query query;   // the support is NaN if there is none
    double kept;           // the weight of a basket over that of the next
    double lambda, memory; // 0 if there is none
} settings;

static settings settings_of(const skr_plan *plan) {
    const double c = plan_real(plan, "c", 0), lambda = plan_real(plan, "lambda", 0);
    return (settings){{plan_real(plan, "support", NAN), plan_count(plan, "max-size", EXACT_ITEMSET_MAX),
                       plan_count(plan, "limit", SKR_ITEMSET_LIMIT)},
                      c > 0 ? 1 - c : exp(-lambda),
                      lambda,
                      (double)plan_count(plan, "memory", 0)};
}

static double basket_count(const workload *trace) {
    size_t count = 0;
    for (size_t i = 0; trace->records.basket_ends && i < trace->records.count; i++)
        count += trace->records.basket_ends[i] != 0;
    return (double)count;
}

// The highest round share that twenty keys reach, or failing that the lowest that is ten baskets or more.
static double choose_support(const workload *trace, double baskets) {
    static const double shares[] = {0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005};
    enum { WANTED_KEYS = 20 };
    size_t choice = 0;
    for (; choice + 1 < sizeof shares / sizeof *shares && shares[choice + 1] * baskets >= 10; choice++) {
        uint64_t keys = 0;
        for (size_t i = 0; i < trace->profile.class_count; i++)
            if ((double)trace->profile.classes[i].count >= shares[choice] * baskets)
                keys += trace->profile.classes[i].keys;
        if (keys >= WANTED_KEYS)
            break;
    }
    return shares[choice];
}

// How many subsets of up to each size the baskets have: at most in any stretch, with older baskets weighed
// down by 1 - rate, and in all.
enum { SIZES = 4 };
typedef struct subset_counts {
    double peak[SIZES + 1], total[SIZES + 1];
} subset_counts;

static subset_counts count_subsets(const workload *trace, double rate) {
    subset_counts counts = {{0}, {0}};
    double recent[SIZES + 1] = {0};
    for (size_t end = 1, start = 0; end <= trace->records.count; end++) {
        if (!trace->records.basket_ends[end - 1])
            continue;
        double of_size = 1, up_to_size = 0;
        for (size_t size = 1; size <= SIZES; size++) {
            of_size *= ((double)(end - start + 1) - (double)size) / (double)size;
            up_to_size += of_size;
            recent[size] = recent[size] * (1 - rate) + up_to_size;
            counts.peak[size] = recent[size] > counts.peak[size] ? recent[size] : counts.peak[size];
            counts.total[size] += up_to_size;
        }
        start = end;
    }
    return counts;
}

// A decayed counter weighs 1/2 or more, so there are at most twice as many as the decayed number of subsets.
// The other sketches keep only what is in a larger share of the baskets than c. So no sketch explodes at this
// size. Sets of three or more must also not take too long.
static size_t choose_max_size(const workload *trace, double c) {
    const subset_counts counts = count_subsets(trace, c);
    size_t size = SIZES;
    while (size > 1 && (2 * counts.peak[size] > SKR_ITEMSET_LIMIT || (size > 2 && counts.total[size] > 8e7)))
        size--;
    return size;
}

static void add_spec(suggestions *specs, const char *base, const char *name, double value) {
    snprintf(specs->specs[specs->count++], SKR_SPEC_MAX, "%.200s,%s=%s", base, name,
             skr_real_text(value).text);
}

// The lambda of fewest digits that decays just as `c` does, so that both sketches answer one question.
static double lambda_for(double c) {
    const double exact = -log(1 - c);
    for (int places = 1; places < 20; places++) {
        const double rounded = round(exact * pow(10, places)) / pow(10, places);
        if (exp(-rounded) == 1 - c)
            return rounded;
    }
    return exact;
}

// A trace that fitted in one segment would be counted exactly, and show nothing.
static void add_lossy_spec(suggestions *specs, const char *base, double epsilon, double baskets) {
    snprintf(specs->specs[specs->count++], SKR_SPEC_MAX, "%.200s,epsilon=%g,segment=%.0f", base, epsilon,
             fmax(10 / epsilon, fmin(baskets / 8, 10000)));
}

// Every type gets one support and one largest size; those that forget, one rate: that at which an itemset
// with the support weighs 10.
static void suggest(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    if (!trace->records.basket_ends || skr_type_param_index(type, "support") < 0 ||
        skr_type_param_index(type, "max-size") < 0)
        return;
    const double baskets = basket_count(trace), support = choose_support(trace, baskets), c = support / 10;
    char base[SKR_SPEC_MAX];
    snprintf(base, sizeof base, "%s:support=%g,max-size=%zu", type->name, support, choose_max_size(trace, c));
    specs->count = 0;
    if (skr_type_param_index(type, "epsilon") >= 0) {
        if (trace->profile.records < 4000000) // a pass of lossy counting is slow
            add_lossy_spec(specs, base, support / 2, baskets);
        add_lossy_spec(specs, base, support / 5, baskets);
    } else if (skr_type_param_index(type, "c") >= 0) {
        add_spec(specs, base, "c", c);
    } else {
        memcpy(specs->specs[specs->count++], base, sizeof base);
        if (skr_type_param_index(type, "lambda") >= 0)
            add_spec(specs, base, "lambda", lambda_for(c));
    }
}

static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)trace, (void)type;
    return (memory_ladder){16 << 10, 1 << 20, 4};
}

// Leaves out samples so small that an itemset in one or two baskets would be frequent, and rungs after the
// first that holds all that `lambda` allows.
static bool worth_trying(const workload *trace, const skr_plan *plan) {
    const settings set = settings_of(plan);
    const double baskets = basket_count(trace);
    if (set.memory == 0 || baskets == 0 || isnan(set.query.support))
        return true;
    const double each = 42 + (3 + trace->profile.mean_key_bytes) * (double)trace->profile.records / baskets;
    const double held = set.memory / each, most = fmin(baskets, set.lambda > 0 ? 1 / set.lambda : baskets);
    const memory_ladder rungs = ladder(trace, plan->type);
    return (held >= most || held * set.query.support > 2 || set.memory == (double)rungs.most) &&
           (held < 1.5 * rungs.factor * most || set.memory == (double)rungs.least);
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    if (!(plan->columns & SKR_BASKETS))
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s does not read baskets", plan->type->name);
    const settings set = settings_of(plan);
    if (isnan(set.query.support))
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s has no support to judge it by", plan->type->name);
    const itemset_query query = set.query;
    posed->identity = (question_identity){
        .counts = {query.max_size < EXACT_ITEMSET_MAX ? query.max_size : EXACT_ITEMSET_MAX},
        .reals = {query.support, set.kept}};
    char size[48] = "", decay[64] = "";
    if (query.max_size < EXACT_ITEMSET_MAX)
        snprintf(size, sizeof size, " of up to %zu item%s", query.max_size, query.max_size > 1 ? "s" : "");
    if (set.kept < 1)
        snprintf(decay, sizeof decay, ", decayed with a half-life of %.5g", log(0.5) / log(set.kept));
    snprintf(posed->text, sizeof posed->text, "itemsets%s in at least %.10g%% of baskets%s", size,
             100 * query.support, decay);
    posed->metric = "one_minus_f1";
    posed->metric_text = "1 - F1 score";
    posed->average = AVERAGE_MEAN;
    const double records = (double)trace->profile.records;
    posed->trial_nanoseconds =
        plan->ignores_seed ? 50 * records
                           : (set.kept < 1 ? 15 : 2) * records + (set.memory > 0 ? 50 * set.memory : 2e7);
    return SKR_OK;
}

static void release(void *solved) {
    truth *exact = solved;
    if (exact) {
        basket_table_free(&exact->baskets);
        exact_itemsets_free(&exact->frequent);
    }
    skr_free(exact);
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **solved, skr_error *error) {
    const settings set = settings_of(plan);
    truth *exact = skr_alloc(sizeof *exact);
    if (!exact)
        return SKR_OUT_OF_MEMORY(error);
    skr_status status = basket_table_make(trace, set.kept, &exact->baskets, error);
    if (status == SKR_OK)
        status = exact_itemsets_mine(&exact->baskets, set.query, &exact->frequent, error);
    if (status == SKR_OK)
        *solved = exact;
    else
        release(exact);
    return status;
}

// False if it is no itemset of this trace.
static bool number_keys(const workload *trace, const skr_item *item, uint32_t keys[EXACT_ITEMSET_MAX]) {
    if (item->key_count == 0 || item->key_count > EXACT_ITEMSET_MAX)
        return false;
    for (size_t i = 0; i < item->key_count; i++)
        if ((keys[i] = workload_item_key(trace, item, i)) == NO_SUCH_KEY)
            return false;
    return true;
}

typedef struct tally {
    const workload *trace;
    const truth *exact;
    double reported, right, covered, count_error, worst_count_error;
    bool is_unsure; // of some count
} tally;

static skr_status mark_item(void *context, const skr_item *item) {
    tally *marks = context;
    uint32_t keys[EXACT_ITEMSET_MAX];
    const exact_itemset *found = number_keys(marks->trace, item, keys)
                                     ? exact_itemsets_find(&marks->exact->frequent, keys, item->key_count)
                                     : NULL;
    marks->reported++;
    marks->is_unsure |= item->lower != item->upper;
    if (!found)
        return SKR_OK;
    const double count_error = fabs(item->estimate - found->weight) / found->weight;
    marks->right++;
    marks->covered += item->lower <= found->weight && found->weight <= item->upper * (1 + 1e-12);
    marks->count_error += count_error;
    marks->worst_count_error = fmax(marks->worst_count_error, count_error);
    return SKR_OK;
}

static skr_status score_itemsets(trial *run, const void *solved, score *result, skr_error *error) {
    const skr_sketch *sketch;
    tally marks = {.trace = run->trace, .exact = solved};
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    SKR_TRY(skr_sketch_items(sketch, NULL, mark_item, &marks, error));
    const double frequent = (double)marks.exact->frequent.count;
    result->error = (marks.reported + frequent - 2 * marks.right) / fmax(marks.reported + frequent, 1);
    result->rare_error = marks.is_unsure ? 1 / (frequent + 1) : 0; // an itemset or two, on the wrong side
    result->rare_item_error = result->rare_error;
    score_add_detail(result, "f1", 1 - result->error);
    score_add_detail(result, "precision", precision_of(marks.right, marks.reported, frequent));
    score_add_detail(result, "recall", frequent > 0 ? marks.right / frequent : 1);
    score_add_detail(result, "count_error", marks.count_error / fmax(marks.right, 1));
    score_add_worst(result, "worst_count_error", marks.worst_count_error);
    score_add_detail(result, "coverage", marks.right > 0 ? marks.covered / marks.right : 1);
    score_add_detail(result, "exact_itemsets", frequent);
    return SKR_OK;
}

// Where the frequent itemsets are too many to list, their number is left out; the items still get theirs.
static skr_status exact_values(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                               double *estimate, double *item_estimates, skr_error *error) {
    if (!(plan->columns & SKR_BASKETS)) // a plug-in that does not read them
        return SKR_OK;
    const settings set = settings_of(plan);
    truth exact = {{0}, {0}};
    SKR_TRY(basket_table_make(trace, set.kept, &exact.baskets, error));
    const bool can_list = set.query.support > 0;
    const skr_status status =
        can_list ? exact_itemsets_mine(&exact.baskets, set.query, &exact.frequent, error) : SKR_LIMIT;
    if (status == SKR_OK)
        *estimate = (double)exact.frequent.count;
    for (size_t i = 0; i < items->count; i++) {
        const size_t size = items->items[i].key_count;
        uint32_t keys[EXACT_ITEMSET_MAX];
        const bool is_real = number_keys(trace, &items->items[i], keys);
        const exact_itemset *found =
            is_real && status == SKR_OK ? exact_itemsets_find(&exact.frequent, keys, size) : NULL;
        item_estimates[i] = found     ? found->weight
                            : is_real ? basket_table_weight(&exact.baskets, keys, size)
                                      : 0;
    }
    basket_table_free(&exact.baskets);
    exact_itemsets_free(&exact.frequent);
    return status == SKR_LIMIT ? SKR_OK : status;
}

static const char *estimate_name(const skr_plan *plan) {
    (void)plan;
    return "frequent itemsets";
}

const task_table itemsets_task = {
    .name = "itemsets",
    .suggest = suggest,
    .ladder = ladder,
    .worth_trying = worth_trying,
    .pose = pose,
    .solve = solve,
    .release = release,
    .score = score_itemsets,
    .exact = exact_values,
    .needs_records = true,
    .columns =
        {
            {"worst", "worst_count_error", percent_text, .rank = COLUMN_USEFUL},
            {"precision", "precision", .show = percent_text},
            {"recall", "recall", .show = percent_text},
        },
    .metrics =
        {
            {"f1", "1 - F1 score", .higher_is_better = true},
            {"precision", "1 - precision", .higher_is_better = true},
            {"recall", "1 - recall", .higher_is_better = true},
            {"count_error", .text = "mean relative error of the counts of the itemsets that were found"},
        },
    .missing_member = missing_items,
    .estimate_name = estimate_name,
};
