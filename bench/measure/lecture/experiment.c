#include "bench/measure/lecture/experiment.h"

#include "threads/team.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The chance that one end of one interval is wrong.
#define TAIL ((1 - LECTURE_CONFIDENCE) / LECTURE_INTERVALS_MAX / 2)

const claim *claim_at(size_t index) {
    static const claim *const families[] = {sampling_claims, bloom_claims,    distinct_claims, moment_claims,
                                            window_claims,   frequent_claims, decay_claims};
    for (size_t family = 0; family < sizeof families / sizeof(void *); family++)
        for (const claim *each = families[family]; each->id; each++)
            if (index-- == 0)
                return each;
    return NULL;
}

skr_status claim_try(const claim *tried, const lecture_settings *settings, claim_result *result,
                     skr_error *error) {
    memset(result, 0, sizeof *result);
    result->claim = tried;
    const uint64_t seed = skr_subseed(settings->how.seed, skr_key_id(tried->id, strlen(tried->id)));
    experiment run = {settings, result, {seed}, .error = error};
    tried->run(&run);
    free(run.results);
    if (run.status != SKR_OK)
        skr_error_prefix(error, "%s: ", tried->id);
    return run.status;
}

typedef struct trial_set {
    const experiment *run;
    trial_body *body;
    const void *context;
    uint64_t seed;
} trial_set;

static skr_status run_trial(void *context, uint64_t index, skr_error *error) {
    const trial_set *set = context;
    claim_trial trial = {set->run->settings, {skr_subseed(set->seed, index)}, .error = error};
    set->body(&trial, set->context, set->run->results + index * set->run->width);
    claim_trial_free(&trial);
    return trial.status;
}

static void run_rows(experiment *run, size_t rows, trial_body *body, const void *context, size_t width) {
    if (run->status != SKR_OK)
        return;
    free(run->results);
    run->results = calloc(rows * width, sizeof *run->results);
    run->rows = rows;
    run->width = width;
    trial_set set = {run, body, context, skr_random_bits(&run->seeds)};
    run->status = !run->results ? SKR_OUT_OF_MEMORY(run->error)
                  : rows == 1   ? run_trial(&set, 0, run->error)
                              : skr_team_share(run->settings->how.threads, rows, run_trial, &set, run->error);
    if (run->status != SKR_OK)
        run->rows = 0;
}

void run_trials(experiment *run, trial_body *body, const void *context, size_t width) {
    run_rows(run, run->settings->trials, body, context, width);
}

void run_once(experiment *run, trial_body *body, const void *context, size_t width) {
    run_rows(run, 1, body, context, width);
}

static double result_at(const experiment *run, size_t row, size_t column) {
    return run->results[row * run->width + column];
}

interval total_of(const experiment *run, size_t column) {
    double total = 0;
    for (size_t row = 0; row < run->rows; row++)
        total += result_at(run, row, column);
    return known(total);
}

interval mean_of(const experiment *run, size_t column) {
    if (run->rows < 2)
        return known(NAN);
    const double rows = (double)run->rows, mean = total_of(run, column).value / rows;
    double squares = 0;
    for (size_t row = 0; row < run->rows; row++)
        squares += pow(result_at(run, row, column) - mean, 2);
    const double margin = student_quantile(1 - TAIL, run->rows - 1) * sqrt(squares / (rows - 1) / rows);
    return (interval){mean, mean - margin, mean + margin};
}

// A NaN in any row stays, so that it fails its check.
interval highest_of(const experiment *run, size_t column) {
    double highest = -INFINITY;
    for (size_t row = 0; row < run->rows; row++)
        highest = worse(highest, result_at(run, row, column));
    return known(highest);
}

interval furthest_from(const experiment *run, size_t column, double value) {
    double furthest = value;
    for (size_t row = 0; row < run->rows && !isnan(furthest); row++)
        if (!(fabs(result_at(run, row, column) - value) <= fabs(furthest - value)))
            furthest = result_at(run, row, column);
    return known(furthest);
}

interval share_interval(double share, double chances) {
    const double margin = student_quantile(1 - TAIL, SIZE_MAX) * sqrt(share * (1 - share) / chances);
    return (interval){share, share - margin, share + margin};
}

interval chi_square_interval(double statistic, double degrees) {
    return (interval){statistic / degrees, statistic / chi_square_quantile(1 - TAIL, degrees),
                      statistic / chi_square_quantile(TAIL, degrees)};
}

static bool has_room(experiment *run, size_t count, size_t most) {
    if (run->status == SKR_OK && count >= most)
        run->status = SKR_FAIL(run->error, SKR_LIMIT, "the experiment records more than a result can hold");
    return run->status == SKR_OK;
}

__attribute__((format(printf, 3, 0))) static void record_check(experiment *run, check made, const char *what,
                                                               va_list values) {
    claim_result *result = run->result;
    if (!has_room(run, result->check_count, CHECKS_MAX))
        return;
    vsnprintf(made.what, sizeof made.what, what, values);
    check_decide(&made);
    result->checks[result->check_count++] = made;
    if (made.verdict > result->verdict)
        result->verdict = made.verdict;
}

void add_check(experiment *run, expectation stated, expectation predicted, interval measured,
               const char *what, ...) {
    va_list values;
    va_start(values, what);
    record_check(run, (check){.stated = stated, predicted, measured}, what, values);
    va_end(values);
}

void add_own_check(experiment *run, expectation predicted, interval measured, const char *what, ...) {
    va_list values;
    va_start(values, what);
    record_check(run, (check){.stated = predicted, predicted, measured, .is_own = true}, what, values);
    va_end(values);
}

void add_curve(experiment *run, axes drawn) {
    if (has_room(run, run->result->curve_count, CURVES_MAX))
        run->result->curves[run->result->curve_count++].axes = drawn;
}

static void plot(experiment *run, const char *name, series_kind kind, double x, interval y) {
    if (run->status != SKR_OK)
        return;
    curve *drawn = &run->result->curves[run->result->curve_count - 1];
    size_t index = 0;
    while (index < drawn->series_count &&
           (drawn->series[index].kind != kind || strcmp(drawn->series[index].name, name) != 0))
        index++;
    if (!has_room(run, index, SERIES_MAX) || !has_room(run, drawn->series[index].point_count, POINTS_MAX))
        return;
    series *line = &drawn->series[index];
    drawn->series_count += index == drawn->series_count;
    line->name = name;
    line->kind = kind;
    line->points[line->point_count].x = x;
    line->points[line->point_count++].y = y;
}

void plot_measured(experiment *run, const char *name, double x, interval y) {
    plot(run, name, SERIES_MEASURED, x, y);
}

void plot_predicted(experiment *run, const char *name, double x, double y) {
    plot(run, name, SERIES_PREDICTED, x, known(y));
}

void plot_stated(experiment *run, const char *name, double x, double y) {
    plot(run, name, SERIES_STATED, x, known(y));
}
