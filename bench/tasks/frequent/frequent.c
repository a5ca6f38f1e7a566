// Frequent keys: those that reach a support, or the top k.
//
// With a support, good sketches count the frequent keys themselves almost exactly at any size, so the metric
// is the one that their guarantees are about: the worst error over all keys, as a share of the total. With k
// it is whether they name the right keys.
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/quantity.h"
#include "core/registry.h"
#include "core/sketch.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

typedef struct settings {
    bool is_weighted;
    double support; // 0 if there is a k
    uint64_t k;
} settings;

typedef struct truth {
    const workload *trace;
    settings asked;
    double total, mass;   // the sum of the counts, and of their sizes
    double kth_count;     // 0 if fewer than k keys count anything
    double tied_share;    // of the k places, those that more keys tie for; one seed can win or lose them all
    uint64_t wanted_keys; // in a right answer; more may tie for the last place
    double counts[];      // by key number
} truth;

static settings settings_of(const skr_plan *plan) {
    const uint64_t k = plan_count(plan, "k", 0);
    return (settings){plan->columns & SKR_VALUES, k ? 0 : plan_real(plan, "support", 0.001), k};
}

static bool is_frequent(const truth *known, double count) {
    return count > 0 && (known->asked.k ? count >= known->kth_count
                                        : known->total <= 0 || count / known->total >= known->asked.support);
}

static unsigned usual_k(const workload *trace) {
    return trace->profile.distinct >= 50000 ? 500 : trace->profile.distinct >= 2000 ? 100 : 10;
}

// The support is asked of the sketches that guarantee it, and the top keys of all that are in real use.
static void suggest(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    const skr_traits traits = skr_type_extension(type)->traits;
    if (skr_type_param_index(type, "k") < 0 || traits.is_for_study)
        return;
    specs->count = traits.theory_is_bound;
    snprintf(specs->specs[specs->count++], SKR_SPEC_MAX, "%s:k=%u", type->name, usual_k(trace));
}

// A key takes about 48 bytes, and a sketch with room for all of them is exact. The top rung has room for
// one over the usual support, so that some row is sure to find the frequent keys.
static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)type;
    uint64_t most = 16 << 10;
    const double enough = fmin((double)trace->profile.distinct, 1000) * (48 + trace->profile.mean_key_bytes);
    while (most < 1 << 20 && (4 * most <= 48 * trace->profile.distinct || (double)most < enough))
        most *= 4;
    return (memory_ladder){most < 64 << 10 ? 1 << 10 : most / 64, most, 4};
}

// With much more than that for each of k keys, sketches no longer differ.
static bool worth_trying(const workload *trace, const skr_plan *plan) {
    const double k = (double)settings_of(plan).k;
    const double room = trace->profile.records < LONG_TRACE_RECORDS ? 14 : 4;
    return k == 0 || (double)plan->bytes <= fmax(20000, room * k * (48 + trace->profile.mean_key_bytes));
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    (void)error;
    const settings set = settings_of(plan);
    posed->identity = (question_identity){set.is_weighted, {set.k}, {set.support}};
    if (set.k)
        snprintf(posed->text, sizeof posed->text, "the top %" PRIu64 " keys by %s", set.k,
                 set.is_weighted ? "their values' sum" : "their records");
    else
        snprintf(posed->text, sizeof posed->text, "keys with at least %.12g%% of the %s", 100 * set.support,
                 set.is_weighted ? "values' sum" : "records");
    posed->metric = set.k ? "one_minus_f1" : "max_count_error";
    posed->metric_text = set.k ? "1 - F1 score" : "worst count error, as a share of the total";
    posed->is_beyond_theory = set.k;
    posed->average = AVERAGE_MEAN;
    posed->trial_nanoseconds = 8 * (double)trace->profile.records + 40 * (double)trace->profile.distinct;
    return SKR_OK;
}

static skr_status count_weights(const workload *trace, truth *known, skr_error *error) {
    for (size_t i = 0; i < trace->records.count; i++) {
        const double value = trace->records.values[i];
        if (!(fabs(value) <= 0x1p53) || value != floor(value))
            return SKR_FAIL(error, SKR_BAD_DATA, "the value %s is not a whole number within 2^53",
                            skr_real_text(value).text);
    }
    __int128_t total = 0, *sums = skr_alloc(trace->counts.key_count * sizeof *sums);
    if (!sums)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < trace->records.count; i++)
        sums[trace->key_numbers[i]] += (int64_t)trace->records.values[i];
    for (size_t key = 0; key < trace->counts.key_count; key++) {
        known->counts[key] = (double)sums[key];
        total += sums[key];
    }
    known->total = (double)total;
    skr_free(sums);
    return SKR_OK;
}

static skr_status count_records(const workload *trace, truth *known) {
    for (size_t key = 0; key < trace->counts.key_count; key++)
        known->total += known->counts[key] = (double)trace->counts.keys[key].count;
    return SKR_OK;
}

static uint64_t keys_reaching(const truth *known, double count) {
    uint64_t keys = 0;
    for (size_t key = 0; key < known->trace->counts.key_count; key++)
        keys += known->counts[key] >= count;
    return keys;
}

// Counts are whole, so it is the highest whole number that k keys reach.
static double kth_count(const truth *known) {
    double reached = 0;
    for (int power = ilogb(known->mass + 1); power >= 0; power--)
        if (keys_reaching(known, reached + ldexp(1, power)) >= known->asked.k)
            reached += ldexp(1, power);
    return reached;
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **solved, skr_error *error) {
    const size_t keys = trace->counts.key_count;
    truth *known = skr_alloc(sizeof *known + keys * sizeof(double));
    if (!known)
        return SKR_OUT_OF_MEMORY(error);
    *known = (truth){trace, .asked = settings_of(plan)};
    const skr_status status =
        known->asked.is_weighted ? count_weights(trace, known, error) : count_records(trace, known);
    if (status != SKR_OK) {
        skr_free(known);
        return status;
    }
    for (size_t key = 0; key < keys; key++)
        known->mass += fabs(known->counts[key]);
    known->kth_count = known->asked.k ? kth_count(known) : 0;
    for (size_t key = 0; key < keys; key++)
        known->wanted_keys += is_frequent(known, known->counts[key]);
    if (known->asked.k && known->wanted_keys > known->asked.k) {
        known->wanted_keys = known->asked.k;
        known->tied_share = 1 - (double)keys_reaching(known, known->kth_count + 1) / (double)known->asked.k;
    }
    *solved = known;
    return SKR_OK;
}

static double count_of_item(const truth *known, const skr_item *item) {
    const uint32_t key = workload_item_key(known->trace, item, 0);
    return key == NO_SUCH_KEY ? 0 : known->counts[key];
}

typedef struct mean {
    double sum, count;
} mean;

static void add_to(mean *so_far, double value) {
    so_far->sum += value;
    so_far->count++;
}

static double value_of(mean all, double of_nothing) {
    return all.count > 0 ? all.sum / all.count : of_nothing;
}

// An unlucky seed adds one key's count to another's, even if this seed's counts are certain. Where keys have
// counts just above the worst error, the trials see such errors grow step by step. Where there is a gap, they
// may see nothing of the keys beyond it.
static double unseen_count_error(const truth *known, double worst) {
    enum { NEAR = 4, FAR = 8 };
    const double usual_share = 1 / (double)known->trace->counts.key_count;
    double heaviest = 0;
    for (size_t key = 0; key < known->trace->counts.key_count; key++) {
        const double count = fabs(known->counts[key]);
        if (count > NEAR * worst && count <= FAR * worst)
            return usual_share;
        heaviest = count > heaviest ? count : heaviest;
    }
    return heaviest > FAR * worst ? heaviest / known->mass : usual_share;
}

// Every key is looked up. A key whose weights add up to 0 has no relative error.
static skr_status score_counts(const skr_sketch *sketch, const truth *known, score *result,
                               skr_error *error) {
    const key_counts *all = &known->trace->counts;
    mean relative_of_frequent = {0}, relative = {0}, absolute = {0}, covered = {0};
    double worst = 0;
    for (size_t key = 0; key < all->key_count; key++) {
        skr_answer found;
        SKR_TRY(skr_sketch_lookup(sketch, all->keys[key].id, NULL, &found, error));
        const double count = known->counts[key], off = fabs(found.estimate - count);
        worst = worse_error(worst, off);
        add_to(&absolute, off);
        if (count != 0)
            add_to(&relative, off / fabs(count));
        if (is_frequent(known, count))
            add_to(&relative_of_frequent, off / count);
        if (!isnan(found.lower) || !isnan(found.upper))
            add_to(&covered, !(count < found.lower) && !(count > found.upper));
    }
    result->error = known->mass > 0 ? worst / known->mass : 0;
    result->rare_error = unseen_count_error(known, worst);
    score_add_detail(result, "max_count_error", result->error);
    score_add_detail(result, "are", value_of(relative_of_frequent, 0));
    score_add_detail(result, "count_error", value_of(relative_of_frequent, 0)); // its name in 0.1
    score_add_detail(result, "are_all", value_of(relative, 0));
    score_add_detail(result, "aae_all", value_of(absolute, 0));
    if (covered.count > 0)
        score_add_detail(result, "coverage", value_of(covered, 1));
    return SKR_OK;
}

static skr_status score_trial(trial *run, const void *solved, score *result, skr_error *error) {
    const truth *known = solved;
    const skr_sketch *sketch;
    skr_item_list list;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    SKR_TRY(skr_item_list_make(sketch, NULL, &list, error));
    const double reported = (double)list.count, wanted = (double)known->wanted_keys;
    double right = 0;
    for (size_t i = 0; i < list.count; i++)
        right += is_frequent(known, count_of_item(known, &list.items[i]));
    skr_item_list_free(&list);
    right = fmin(right, wanted); // a plug-in may report more than k ties
    const double f1 = reported + wanted > 0 ? 2 * right / (reported + wanted) : 1;
    score_add_detail(result, "precision", precision_of(right, reported, wanted));
    score_add_detail(result, "recall", wanted > 0 ? right / wanted : 1);
    score_add_detail(result, "f1", f1);
    SKR_TRY(score_counts(sketch, known, result, error));
    result->rare_item_error = 1 / (wanted + 1);
    if (known->asked.k) {
        result->error = 1 - f1;
        result->rare_error = fmax(result->rare_item_error, known->tied_share * result->error);
    }
    return SKR_OK;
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
    *estimate = (double)((const truth *)solved)->wanted_keys;
    for (size_t i = 0; i < items->count; i++)
        item_estimates[i] = count_of_item(solved, &items->items[i]);
    skr_free(solved);
    return SKR_OK;
}

static const char *estimate_name(const skr_plan *plan) {
    return settings_of(plan).k ? "top keys" : "frequent keys";
}

static const char *warning(const skr_answer *answer) {
    if (skr_answer_fact(answer, "saturated") > 0)
        return "some counters are full, so some counts are wrong: give it more counter-bits";
    if (skr_answer_fact(answer, "complete") == 0)
        return "it is too small to be sure of every frequent key: give it more memory, or ask for fewer keys";
    return NULL;
}

const task_table frequent_task = {
    .name = "frequent",
    .suggest = suggest,
    .ladder = ladder,
    .worth_trying = worth_trying,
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
            {"ARE", "are", percent_text, COLUMN_EXTRA,
             .legend = "the mean relative error of the truly frequent keys' counts"},
        },
    .metrics =
        {
            {"f1", "1 - F1 score", .higher_is_better = true},
            {"precision", "1 - precision", .higher_is_better = true},
            {"recall", "1 - recall", .higher_is_better = true},
            {"are", .text = "mean relative error of the frequent keys"},
            {"are_all", .text = "mean relative error of all keys"},
            {"aae_all", "mean absolute error of all keys", .is_amount = true},
            {"max_count_error", .text = "worst count error, as a share of the total"},
        },
    .missing_member = missing_items_or_lookup,
    .estimate_name = estimate_name,
    .warning = warning,
};
