// Frequency moments: the sum over the keys of their count, or their weight, to a power.
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/quantity.h"

#include <math.h>
#include <stdio.h>

typedef struct settings {
    unsigned order;
    bool is_weighted;
    uint64_t rows, variables; // 0 if there are none
} settings;

static settings settings_of(const skr_plan *plan) {
    return (settings){(unsigned)plan_count(plan, "order", 2), plan_count(plan, "weighted", false),
                      plan_count(plan, "rows", 0), plan_count(plan, "variables", 0)};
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
    *posed = (question){.identity = {set.is_weighted, .counts = {set.order}},
                        .metric = "rms_relative_error",
                        .metric_text = "RMS relative error",
                        .average = AVERAGE_RMS,
                        .trial_nanoseconds = records * (set.rows ? 0.2 + 0.4 * (double)set.rows : 2) +
                                             80 * started + (double)plan->bytes};
    snprintf(posed->text, sizeof posed->text, "F%u%s", set.order, set.is_weighted ? " of the values" : "");
    return SKR_OK;
}

static long double raised(long double base, unsigned order) {
    long double power = 1;
    while (order--)
        power *= base;
    return power;
}

static skr_status weighted_moment(const workload *trace, unsigned order, long double *moment,
                                  skr_error *error) {
    __uint128_t *weights = skr_alloc(trace->counts.key_count * sizeof *weights);
    if (!weights)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < trace->records.count; i++) {
        const double value = trace->records.values[i];
        if (!(value >= 0 && value <= 0x1p53 && value == floor(value))) {
            skr_free(weights);
            return SKR_FAIL(
                error, SKR_UNSUPPORTED,
                "the value of record %zu, %s, is not a whole number from 0 to 2^53; choose another "
                "--value",
                i + 1, skr_real_text(value).text);
        }
        weights[trace->key_numbers[i]] += (uint64_t)value;
    }
    for (size_t i = 0; i < trace->counts.key_count; i++)
        *moment += raised((long double)weights[i], order);
    skr_free(weights);
    return SKR_OK;
}

static skr_status exact(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, skr_error *error) {
    (void)items, (void)item_estimates;
    const settings set = settings_of(plan);
    const skr_profile *profile = &trace->profile;
    long double moment = 0;
    if (set.is_weighted)
        SKR_TRY(weighted_moment(trace, set.order, &moment, error));
    else
        for (size_t i = 0; i < profile->class_count; i++)
            moment += profile->classes[i].keys * raised(profile->classes[i].count, set.order);
    *estimate = (double)moment;
    return SKR_OK;
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **truth, skr_error *error) {
    double moment;
    SKR_TRY(exact(trace, plan, NULL, &moment, NULL, error));
    double *kept = skr_alloc(sizeof *kept);
    if (!kept)
        return SKR_OUT_OF_MEMORY(error);
    *kept = moment;
    *truth = kept;
    return SKR_OK;
}

static skr_status score_moment(trial *run, const void *truth, score *result, skr_error *error) {
    const skr_sketch *sketch;
    skr_answer answer;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
    score_estimate(result, &answer, *(const double *)truth);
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
    .release = skr_free,
    .score = score_moment,
    .exact = exact,
    .estimate_name = estimate_name,
};
