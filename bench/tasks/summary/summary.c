// Summaries, which should be exact. The error is the worst of the facts' relative errors.
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/sketch.h"

#include <math.h>
#include <stdio.h>

enum { COUNT, SUM, MEAN, MIN, MAX, LAST, FACTS };
static const char *const fact_names[FACTS] = {"count", "sum", "mean", "min", "max", "last"};

// Shewchuk (1997): the sum is kept as parts whose bits do not overlap, least first, so nothing is rounded
// away. The range of doubles has some 2,200 bits.
static long double sum_of(const double *values, size_t count) {
    long double parts[2200] = {0}, sum = 0;
    size_t part_count = 0;
    for (size_t i = 0; i < count; i++) {
        long double carried = values[i];
        size_t kept = 0;
        for (size_t part = 0; part < part_count; part++) {
            const long double high = carried + parts[part], seen = high - carried;
            const long double low = (carried - (high - seen)) + (parts[part] - seen);
            if (low != 0)
                parts[kept++] = low;
            carried = high;
        }
        parts[kept] = carried;
        part_count = kept + (carried != 0);
    }
    for (size_t part = 0; part < part_count; part++)
        sum += parts[part];
    // Rounding twice could pick the wrong one of two doubles; what is left over settles it.
    const double near = (double)sum;
    long double left = -near;
    while (part_count)
        left += parts[--part_count];
    const double other = nextafter(near, left < 0 ? -INFINITY : INFINITY);
    return !isfinite(near) ? sum : 2 * fabsl(left) > fabs(other - near) ? other : near;
}

static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)trace, (void)type;
    return (memory_ladder){1 << 10, 1 << 10, 4};
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    (void)plan;
    if (!(trace->columns & SKR_VALUES))
        return SKR_FAIL(error, SKR_UNSUPPORTED, "the trace has no values; name a field with --value");
    snprintf(posed->text, sizeof posed->text, "count, sum, mean, least, greatest and last of the values");
    posed->metric = "max_relative_error";
    posed->metric_text = "worst relative error";
    posed->average = AVERAGE_MEAN;
    return SKR_OK;
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **solved, skr_error *error) {
    (void)plan;
    double *facts = *solved = skr_alloc(FACTS * sizeof *facts);
    if (!facts)
        return SKR_OUT_OF_MEMORY(error);
    const double *values = trace->records.values;
    const size_t count = trace->records.count;
    const long double sum = sum_of(values, count);
    facts[COUNT] = (double)count;
    facts[SUM] = (double)sum;
    facts[MEAN] = isfinite(facts[SUM]) ? facts[SUM] / facts[COUNT] : (double)(sum / facts[COUNT]);
    facts[MIN] = facts[MAX] = facts[LAST] = values[count - 1];
    for (size_t i = 0; i < count; i++) {
        facts[MIN] = values[i] < facts[MIN] ? values[i] : facts[MIN];
        facts[MAX] = values[i] > facts[MAX] ? values[i] : facts[MAX];
    }
    return SKR_OK;
}

static skr_status score_trial(trial *run, const void *solved, score *result, skr_error *error) {
    const double *facts = solved;
    const skr_sketch *sketch;
    skr_answer answer;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
    result->error = 0;
    for (size_t i = 0; i < FACTS; i++) {
        const double got = skr_answer_fact(&answer, fact_names[i]);
        if (isnan(got) && isfinite(facts[i]))
            return SKR_FAIL(error, SKR_INVALID,
                            "%s: its answers lack the fact '%s', which the task '%s' is judged on",
                            run->plan->type->name, fact_names[i], run->plan->type->task);
        // As a share of the larger, so that a truth of 0 gives 1.
        if (got != facts[i] && isfinite(facts[i]))
            result->error =
                fmax(result->error, fmin(1, fabs(got - facts[i]) / fmax(fabs(got), fabs(facts[i]))));
    }
    return SKR_OK;
}

static skr_status exact(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, // NOLINT(readability-non-const-parameter)
                        skr_error *error) {
    (void)items, (void)item_estimates;
    if (trace->records.count == 0)
        return SKR_OK;
    void *facts;
    SKR_TRY(solve(trace, plan, &facts, error));
    *estimate = ((const double *)facts)[MEAN];
    skr_free(facts);
    return SKR_OK;
}

static const char *estimate_name(const skr_plan *plan) {
    (void)plan;
    return "mean";
}

const task_table summary_task = {
    .name = "summary",
    .ladder = ladder,
    .pose = pose,
    .solve = solve,
    .release = skr_free,
    .score = score_trial,
    .exact = exact,
    .estimate_name = estimate_name,
};
