// Frequency moments: the sum over the keys of their count, or their weight, to a power.
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/quantity.h"
#include "core/registry.h"

#include <math.h>
#include <stdio.h>

// The keys whose collisions are screened for.
enum { HEAVY_KEYS = SKR_FEW_KEYS };

typedef struct truth {
    double moment, total_weight;
    skr_batch weighed_keys; // each key once, with its weight as the value
    skr_batch heaviest;     // the first of those by weight, heaviest first
    double heaviest_f2;
    uint64_t heavy_ids[HEAVY_KEYS + 1];
    double heavy_weights[HEAVY_KEYS + 1]; // the last is the greatest of the other keys'
} truth;

typedef struct settings {
    unsigned order;
    bool is_weighted;
    uint64_t rows, variables; // 0 if there are none
    bool is_linear;           // a key's records count as one record with their total weight
} settings;

static settings settings_of(const skr_plan *plan) {
    return (settings){(unsigned)plan_count(plan, "order", 2), plan_count(plan, "weighted", false),
                      plan_count(plan, "rows", 0), plan_count(plan, "variables", 0),
                      skr_type_extension(plan->type)->estimate_of_few != NULL};
}

// It ends near the size of a table of exact counts, if that is small.
static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)type;
    uint64_t most = 256 << 10;
    while (most > 16 << 10 && most > 16 * trace->profile.distinct)
        most /= 4;
    return (memory_ladder){most / 64, most, 4};
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    const settings set = settings_of(plan);
    if (set.is_weighted && !(trace->columns & SKR_VALUES))
        return SKR_FAIL(error, SKR_UNSUPPORTED,
                        "the trace has no values to weigh by; name them with --value");
    const double records = (double)trace->profile.records;
    const double kept = fmin(records, (double)set.variables);
    const double started = set.variables ? kept * (1 + log(records / kept)) : 0;
    const double keys = (double)trace->profile.distinct;
    const double feeding = set.is_linear ? keys * (1 + (double)set.rows) : 2 * records;
    *posed = (question){.identity = {set.is_weighted, .counts = {set.order}},
                        .metric = "rms_relative_error",
                        .metric_text = "RMS relative error",
                        .average = AVERAGE_RMS,
                        .trial_nanoseconds = feeding + 80 * started + (double)plan->bytes};
    if (set.is_linear)
        posed->screening_nanoseconds = 50 + 3 * (double)set.rows * fmin(keys, HEAVY_KEYS);
    posed->explanation = set.is_weighted
                             ? "Fk adds up each key's total to the power k. It grows with the skew."
                             : "Fk adds up each key's count to the power k. It grows with the skew.";
    snprintf(posed->text, sizeof posed->text, "F%u%s", set.order, set.is_weighted ? " of the values" : "");
    return SKR_OK;
}

static long double raised(long double base, unsigned order) {
    long double power = 1;
    while (order--)
        power *= base;
    return power;
}

// `weights` has a zero for each key.
static skr_status add_values(const workload *trace, __int128_t *weights, skr_error *error) {
    for (size_t i = 0; i < trace->records.count; i++) {
        const double value = trace->records.values[i];
        if (!(fabs(value) <= 0x1p53 && value == floor(value)))
            return SKR_FAIL(
                error, SKR_UNSUPPORTED,
                "the value of record %zu, %s, is not a whole number within 2^53; choose another --value",
                i + 1, skr_real_text(value).text);
        weights[trace->key_numbers[i]] += (int64_t)value;
    }
    return SKR_OK;
}

static void note_if_heavy(truth *known, uint64_t id, double weight) {
    for (size_t place = HEAVY_KEYS + 1; place-- > 0 && fabs(weight) > fabs(known->heavy_weights[place]);) {
        if (place < HEAVY_KEYS) {
            known->heavy_ids[place + 1] = known->heavy_ids[place];
            known->heavy_weights[place + 1] = known->heavy_weights[place];
        }
        known->heavy_ids[place] = id;
        known->heavy_weights[place] = weight;
    }
}

static skr_status weigh_keys(const workload *trace, settings set, const __int128_t *sums, truth *known,
                             skr_error *error) {
    const key_counts *counts = &trace->counts;
    uint64_t *ids = skr_alloc(counts->key_count * sizeof *ids);
    double *weights = skr_alloc(counts->key_count * sizeof *weights);
    known->weighed_keys = (skr_batch){counts->key_count, .ids = ids, .values = weights};
    if (!ids || !weights)
        return SKR_OUT_OF_MEMORY(error);
    long double moment = 0;
    for (size_t i = 0; i < counts->key_count; i++) {
        const long double weight = sums ? (long double)sums[i] : (long double)counts->keys[i].count;
        moment += raised(weight, set.order);
        ids[i] = counts->keys[i].id;
        weights[i] = (double)weight;
        known->total_weight += fabs(weights[i]);
        note_if_heavy(known, ids[i], weights[i]);
    }
    known->moment = (double)moment;
    size_t heavy = 0;
    for (; heavy < HEAVY_KEYS && known->heavy_weights[heavy] != 0; heavy++)
        known->heaviest_f2 += known->heavy_weights[heavy] * known->heavy_weights[heavy];
    known->heaviest = (skr_batch){heavy, .ids = known->heavy_ids, .values = known->heavy_weights};
    return SKR_OK;
}

static void release(void *solved) {
    const truth *known = solved;
    if (known) {
        skr_free((void *)known->weighed_keys.ids);
        skr_free((void *)known->weighed_keys.values);
    }
    skr_free(solved);
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **solved, skr_error *error) {
    const settings set = settings_of(plan);
    truth *known = skr_alloc(sizeof *known);
    __int128_t *sums = set.is_weighted ? skr_alloc(trace->counts.key_count * sizeof *sums) : NULL;
    skr_status status = known && (sums || !set.is_weighted) ? SKR_OK : SKR_OUT_OF_MEMORY(error);
    if (status == SKR_OK && sums)
        status = add_values(trace, sums, error);
    if (status == SKR_OK)
        status = weigh_keys(trace, set, sums, known, error);
    skr_free(sums);
    if (status == SKR_OK)
        *solved = known;
    else
        release(known);
    return status;
}

static skr_status exact(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, skr_error *error) {
    (void)items, (void)item_estimates;
    void *solved;
    SKR_TRY(solve(trace, plan, &solved, error));
    *estimate = ((const truth *)solved)->moment;
    release(solved);
    return SKR_OK;
}

static void condense(const void *solved, skr_plan *plan, const skr_batch **records) {
    const truth *known = solved;
    const int weighted = skr_type_param_index(plan->type, "weighted");
    if (!settings_of(plan).is_linear || weighted < 0 || fabs(known->heavy_weights[0]) >= 0x1p53)
        return;
    skr_value_set_count(&plan->values[weighted], true);
    plan->columns |= SKR_VALUES;
    *records = &known->weighed_keys;
}

// The other keys' signs are independent of these keys', so what they add to the error is uncorrelated.
static double screen(const skr_plan *plan, const void *solved) {
    const truth *known = solved;
    if (known->heaviest.count < 2)
        return 0;
    const double estimate = skr_type_extension(plan->type)->estimate_of_few(plan, &known->heaviest);
    return (estimate - known->heaviest_f2) / known->moment;
}

// To a linear sketch, a key's weight is as good as so many records. Its theory takes the counts in any order.
static double weighted_theory(const skr_plan *plan, const void *solved) {
    const skr_batch *keys = &((const truth *)solved)->weighed_keys;
    skr_frequency_class *classes =
        settings_of(plan).is_linear ? skr_alloc(keys->count * sizeof *classes) : NULL;
    if (!classes)
        return NAN;
    skr_profile profile = {.distinct = keys->count, .classes = classes, .class_count = keys->count};
    for (size_t i = 0; i < keys->count; i++) {
        classes[i] = (skr_frequency_class){(uint64_t)fmin(fabs(keys->values[i]), 0x1p63), 1};
        profile.records += classes[i].count;
    }
    skr_plan counting = *plan;
    skr_value_set_count(&counting.values[skr_type_param_index(plan->type, "weighted")], false);
    const double theory = skr_plan_theory(&counting, &profile, (skr_key_lengths){0});
    skr_free(classes);
    return theory;
}

// What a variable adds if it starts at the heaviest key's first record, or a row if that key meets another.
static void set_rare_errors(const truth *known, settings set, score *result) {
    const double *weights = known->heavy_weights;
    if (set.variables) {
        const double gain = (double)(raised(weights[0], set.order) - raised(weights[0] - 1, set.order));
        result->rare_error = (gain * known->total_weight / known->moment - 1) / (double)set.variables;
    } else {
        const double meeting = 2 * weights[0] / known->moment / fmax((double)set.rows, 1);
        result->rare_error = fabs(meeting * weights[1]);
        result->rare_rest_error = fabs(meeting * weights[HEAVY_KEYS]);
    }
}

static skr_status score_moment(trial *run, const void *solved, score *result, skr_error *error) {
    const truth *known = solved;
    const skr_sketch *sketch;
    skr_answer answer;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
    score_estimate(result, &answer, known->moment);
    if (answer.lower != answer.upper)
        set_rare_errors(known, settings_of(run->plan), result);
    return SKR_OK;
}

static const char *estimate_name(const skr_plan *plan) {
    const unsigned order = settings_of(plan).order;
    return order == 2   ? "F2, the sum of squared counts"
           : order == 3 ? "F3, the sum of cubed counts"
                        : "frequency moment";
}

const task_table moments_task = {
    .name = "moments",
    .ladder = ladder,
    .pose = pose,
    .solve = solve,
    .release = release,
    .score = score_moment,
    .condense = condense,
    .screen = screen,
    .weighted_theory = weighted_theory,
    .exact = exact,
    .estimate_name = estimate_name,
};
