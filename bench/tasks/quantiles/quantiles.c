// Quantiles. An estimate is judged by how far its rank is from the one that was asked for, and by how far it
// is from the true value; each at its worst over q = 0.001, 0.002 ... 0.999.
#include "bench/tasks/quantiles/sorted_values.h"
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/quantiles/questions.h"
#include "core/sketch.h"

#include <math.h>

enum { STEPS = 1000, ASKED = STEPS - 1 };

enum { RANK_CURVE, VALUE_CURVE };
#define CURVE_POINTS                                                                                         \
    11, {                                                                                                    \
        0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999                                      \
    }

extern const task_table quantiles_task;

static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    (void)type;
    const uint64_t most = trace->records.count * sizeof(double) < 64 << 10 ? 16 << 10 : 64 << 10;
    return (memory_ladder){1 << 10, most, 4};
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    (void)plan;
    if (!(trace->columns & SKR_VALUES))
        return SKR_FAIL(error, SKR_UNSUPPORTED, "the trace has no values; name a field with --value");
    *posed = (question){
        .text = "the values at the quantiles 0.001 to 0.999",
        .explanation = "A rank error of 1% means that the value given for p90 is really between p89 and p91.",
        .metric = "rank_error",
        .metric_text = "worst rank error",
        .average = AVERAGE_MEAN,
        .trial_nanoseconds = 10 * (double)trace->records.count + 500 * ASKED};
    return SKR_OK;
}

static void release(void *truth) {
    if (truth)
        skr_free(((sorted_values *)truth)->each);
    skr_free(truth);
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **truth, skr_error *error) {
    (void)plan;
    sorted_values *sorted = skr_alloc(sizeof *sorted);
    if (!sorted)
        return SKR_OUT_OF_MEMORY(error);
    const skr_status status = sorted_values_make(trace->records.values, trace->records.count, sorted, error);
    if (status == SKR_OK)
        *truth = sorted;
    else
        release(sorted);
    return status;
}

// Equal values fill a run of places, and any of those is right. So it is 0 only for the true value.
static double rank_error(sorted_values sorted, size_t place, double estimate) {
    const double first = (double)count_at_most(sorted, nextafter(estimate, -INFINITY)) + 1;
    const double last = (double)count_at_most(sorted, estimate);
    return fmax(0, fmax(first - (double)place, (double)place - last)) / (double)sorted.count;
}

// To miss a true 0 counts as 100%.
static double value_error(double truth, double estimate) {
    return truth == 0 ? estimate != 0 : fabs(estimate / truth - 1);
}

static skr_status ask_all(const skr_sketch *sketch, double quantiles[ASKED], skr_bounded answers[ASKED],
                          skr_error *error) {
    for (size_t i = 0; i < ASKED; i++)
        quantiles[i] = (double)(i + 1) / STEPS;
    return skr_sketch_quantiles(sketch, quantiles, ASKED, answers, error);
}

// Records the errors at the curve's points, and gives the worst of all.
static double trace_curve(size_t curve, const double errors[ASKED], score *result) {
    const task_curve *along = &quantiles_task.curves[curve];
    for (size_t point = 0; point < along->point_count; point++)
        result->curves[curve][point] = errors[lround(along->x[point] * STEPS) - 1];
    double worst = 0;
    for (size_t i = 0; i < ASKED; i++)
        worst = fmax(worst, errors[i]);
    return worst;
}

static skr_status score_trial(trial *run, const void *truth, score *result, skr_error *error) {
    const sorted_values sorted = *(const sorted_values *)truth;
    const skr_sketch *sketch;
    double quantiles[ASKED], rank_errors[ASKED], value_errors[ASKED], covered = 0;
    skr_bounded answers[ASKED];
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    SKR_TRY(ask_all(sketch, quantiles, answers, error));
    for (size_t i = 0; i < ASKED; i++) {
        const size_t place = place_of_quantile(sorted, quantiles[i]);
        const double value = sorted.each[place - 1];
        rank_errors[i] = rank_error(sorted, place, answers[i].estimate);
        value_errors[i] = value_error(value, answers[i].estimate);
        covered += answers[i].lower <= value && value <= answers[i].upper;
    }
    result->error = trace_curve(RANK_CURVE, rank_errors, result);
    score_add_detail(result, "rank_error", result->error);
    score_add_detail(result, "value_error", trace_curve(VALUE_CURVE, value_errors, result));
    score_add_detail(result, "tail_error", rank_errors[ASKED - 1]);
    if (!isnan(answers[0].lower))
        score_add_detail(result, "coverage", covered / ASKED);
    return SKR_OK;
}

static skr_status exact_values(const workload *trace, const value_questions *asked, double *quantiles,
                               double *ranks, skr_error *error) {
    if (trace->records.count == 0)
        return SKR_OK;
    sorted_values sorted;
    const skr_status status = sorted_values_make(trace->records.values, trace->records.count, &sorted, error);
    for (size_t i = 0; i < asked->quantile_count && status == SKR_OK; i++)
        quantiles[i] = sorted.each[place_of_quantile(sorted, asked->quantiles[i]) - 1];
    for (size_t i = 0; i < asked->rank_count && status == SKR_OK; i++)
        ranks[i] = (double)count_at_most(sorted, asked->ranks[i]) / (double)sorted.count;
    skr_free(sorted.each);
    return status;
}

static skr_status exact(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, // NOLINT(readability-non-const-parameter)
                        skr_error *error) {
    (void)items, (void)item_estimates;
    if (!skr_type_has_quantiles(plan->type))
        return SKR_OK;
    return exact_values(trace, &(value_questions){.quantile_count = 1, .quantiles = {0.5}}, estimate, NULL,
                        error);
}

static const char *missing_member(const skr_plan *plan) {
    return skr_type_has_quantiles(plan->type) ? NULL : "quantiles";
}

static const char *estimate_name(const skr_plan *plan) {
    return skr_type_has_quantiles(plan->type) ? "median" : NULL;
}

static const char *warning(const skr_answer *answer) {
    return isnan(skr_answer_fact(answer, "asked_alpha"))
               ? NULL
               : "the values range too widely for that alpha in that memory, so the bounds are wider";
}

const task_table quantiles_task = {
    .name = "quantiles",
    .ladder = ladder,
    .pose = pose,
    .solve = solve,
    .release = release,
    .score = score_trial,
    .exact = exact,
    .exact_values = exact_values,
    .columns = {{"value error", "value_error", percent_text, COLUMN_KEPT,
                 .legend = "the worst relative error of the value"},
                {"tail error", "tail_error", percent_text, COLUMN_USEFUL,
                 .legend = "the rank error at 0.999"}},
    .metrics = {{"rank_error", .text = "worst rank error"},
                {"value_error", .text = "worst relative error of the value"},
                {"tail_error", .text = "rank error at 0.999"}},
    .curves = {[RANK_CURVE] = {"rank_error", "Rank error along the quantiles", "quantile", "rank error",
                               CURVE_POINTS},
               [VALUE_CURVE] = {"value_error", "Value error along the quantiles", "quantile",
                                "relative error of the value", CURVE_POINTS}},
    .missing_member = missing_member,
    .estimate_name = estimate_name,
    .warning = warning,
};
