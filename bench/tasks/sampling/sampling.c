// Samples are judged by answers worked out from them. There are two kinds of question: about records, such as
// what share of them some keys have, and about keys, such as what share of them repeat. A sampler is ranked
// on the one that it is meant for, and its error on the other is a detail of its row.
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/quantity.h"
#include "core/registry.h"

#include <math.h>
#include <stdio.h>

typedef struct truth {
    double *shares;         // of each key, in the records or their weights
    double sum_of_squares;  // of those
    double duplicate_share; // of the keys, those that occur more than once
} truth;

typedef struct settings {
    bool is_about_keys;
    double lambda, fraction;
    double most_held; // by its size or its memory; infinite if it has neither
} settings;

static settings settings_of(const skr_plan *plan) {
    enum { RECORD_BYTES = 24 };
    const uint64_t size = plan_count(plan, "size", 0), memory = plan_count(plan, "memory", 0);
    return (settings){
        plan_asks(plan, "keys"), plan_real(plan, "lambda", 0), plan_real(plan, "fraction", 1),
        fmin(size ? (double)size : INFINITY, memory ? (double)memory / RECORD_BYTES : INFINITY)};
}

static double duplicate_share_of(const skr_profile *profile) {
    const skr_frequency_class rarest = profile->classes[profile->class_count - 1];
    return 1 - (rarest.count == 1 ? (double)rarest.keys / (double)profile->distinct : 0);
}

// The lectures' tenth stands beside the sweep, or a hundredth of a long trace. A biased sample looks back
// over about a tenth of the trace.
static void suggest(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    if (skr_type_param_index(type, "fraction") >= 0)
        snprintf(specs->specs[specs->count++], SKR_SPEC_MAX, "%s:fraction=%s", type->name,
                 trace->profile.records <= 1000000 ? "0.1" : "0.01");
    if (skr_type_param_index(type, "lambda") >= 0)
        snprintf(specs->specs[0], SKR_SPEC_MAX, "%s:lambda=1e-%d", type->name,
                 (int)fmax(1, round(log10((double)trace->profile.records / 10))));
}

static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)type;
    const uint64_t least = trace->profile.records < 100000 ? 2 << 10 : 16 << 10;
    return (memory_ladder){least, 64 * least, 4};
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    (void)error;
    const settings set = settings_of(plan);
    const double records = (double)trace->profile.records, held = fmin(records * set.fraction, set.most_held);
    const double taken = fmax(held * (1 + log(records / held)), held * set.lambda * records);
    posed->trial_nanoseconds = records * (trace->kind == SKR_KEY_INTEGER ? 1 : 3) +
                               300 * (isfinite(set.most_held) ? taken : held) +
                               3 * (double)trace->profile.distinct;
    posed->average = AVERAGE_MEAN;
    posed->identity = (question_identity){set.is_about_keys, .reals = {set.lambda}};
    if (set.is_about_keys) {
        snprintf(posed->text, sizeof posed->text, "what share of the keys occur more than once?");
        posed->explanation = "A sample of records splits a key's repeats, and so gets this wrong; a sample "
                             "of keys keeps them together.";
        posed->metric = "duplicate_share_error";
        posed->metric_text = "mean absolute error of that share";
        return SKR_OK;
    }
    if (set.lambda > 0)
        snprintf(posed->text, sizeof posed->text,
                 "what share of the recent records meet a condition? (lambda = %s)",
                 skr_real_text(set.lambda).text);
    else
        snprintf(posed->text, sizeof posed->text, "what share of the records meet a condition?");
    posed->explanation = set.lambda > 0
                             ? "A condition is any set of keys, and a record weighs exp(-lambda x age)."
                             : "A condition is any set of keys, chosen after the sample was taken.";
    posed->metric = "record_share_error";
    posed->metric_text = "RMS error of that share, over all conditions";
    return SKR_OK;
}

static void release(void *solved) {
    if (solved)
        skr_free(((truth *)solved)->shares);
    skr_free(solved);
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **solved, skr_error *error) {
    const size_t keys = trace->counts.key_count;
    truth *exact = skr_alloc(sizeof *exact);
    if (!exact || !(exact->shares = skr_alloc(keys * sizeof *exact->shares))) {
        release(exact);
        return SKR_OUT_OF_MEMORY(error);
    }
    const double lambda = settings_of(plan).lambda, kept = exp(-lambda);
    double total = lambda > 0 ? 0 : (double)trace->profile.records, weight = 1;
    for (size_t i = lambda > 0 ? trace->records.count : 0; i > 0 && weight > 1e-300; i--) {
        exact->shares[trace->key_numbers[i - 1]] += weight;
        total += weight;
        weight *= kept;
    }
    for (size_t key = 0; key < keys; key++) {
        const uint64_t count = trace->counts.keys[key].count;
        exact->shares[key] = (lambda > 0 ? exact->shares[key] : (double)count) / total;
        exact->sum_of_squares += exact->shares[key] * exact->shares[key];
    }
    exact->duplicate_share = duplicate_share_of(&trace->profile);
    *solved = exact;
    return SKR_OK;
}

typedef struct tally {
    const workload *trace;
    const truth *exact;
    uint32_t *counts; // of each key in the sample
    double records, keys, repeated;
    double squares, products; // sums over the keys of count^2, and of count * true share
    bool has_stranger;
} tally;

static skr_status count_record(void *context, const skr_item *item) {
    tally *sample = context;
    const uint32_t key = workload_item_key(sample->trace, item, 0);
    sample->has_stranger = key == NO_SUCH_KEY;
    if (sample->has_stranger)
        return SKR_BAD_DATA;
    const uint32_t before = sample->counts[key]++;
    sample->records++;
    sample->keys += before == 0;
    sample->repeated += before == 1;
    sample->squares += 2.0 * before + 1;
    sample->products += sample->exact->shares[key];
    return SKR_OK;
}

// The RMS error over all ways to pick each key or not, which is half the distance between the two vectors of
// shares. An empty sample gives every key a share of 0.
static double record_share_error(const tally *sample) {
    const double records = fmax(sample->records, 1), truth_squared = sample->exact->sum_of_squares;
    const double squared =
        sample->squares / records / records - 2 * sample->products / records + truth_squared;
    return squared > 1e-10 * truth_squared ? sqrt(squared) / 2 : 0; // less is rounding
}

static skr_status score_sample(trial *run, const void *solved, score *result, skr_error *error) {
    const skr_sketch *sketch;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    tally sample = {run->trace, solved, .counts = skr_alloc(run->trace->counts.key_count * sizeof(uint32_t))};
    if (!sample.counts)
        return SKR_OUT_OF_MEMORY(error);
    const skr_status status = skr_sketch_items(sketch, NULL, count_record, &sample, error);
    skr_free(sample.counts);
    if (sample.has_stranger)
        return SKR_FAIL(error, status, "%s reports a key that is not in the trace", run->plan->type->name);
    SKR_TRY(status);

    const double duplicate_share = sample.repeated / fmax(sample.keys, 1);
    const settings set = settings_of(run->plan);
    if (set.is_about_keys)
        result->bias = duplicate_share - sample.exact->duplicate_share;
    result->error = set.is_about_keys ? fabs(result->bias) : record_share_error(&sample);
    if (sample.records < (double)run->trace->records.count)
        result->rare_error = 1 / fmax(set.is_about_keys ? sample.keys : sample.records, 1);
    score_add_detail(result, "sample_size", sample.records);
    if (set.lambda == 0) {
        score_add_detail(result, "duplicate_share", duplicate_share);
        score_add_detail(result, "exact_duplicate_share", sample.exact->duplicate_share);
    }
    if (set.is_about_keys)
        score_add_detail(result, "record_share_error", record_share_error(&sample));
    return SKR_OK;
}

// A sample's estimate is its size, and an item's its weight: neither has a true value.
static skr_status no_exact_value(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                                 double *estimate, double *item_estimates, skr_error *error) {
    (void)trace, (void)plan, (void)items, (void)estimate, (void)item_estimates, (void)error;
    return SKR_OK;
}

static number_text size_text(double mean_size) {
    return amount_text(round(mean_size));
}

static const char *estimate_name(const skr_plan *plan) {
    (void)plan;
    return "records in the sample";
}

const task_table sampling_task = {
    .name = "sampling",
    .suggest = suggest,
    .ladder = ladder,
    .pose = pose,
    .solve = solve,
    .release = release,
    .score = score_sample,
    .exact = no_exact_value,
    .columns = {{"sample", "sample_size", size_text, .rank = COLUMN_USEFUL}},
    .missing_member = missing_items,
    .estimate_name = estimate_name,
};
