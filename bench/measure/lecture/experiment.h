// What a claim's experiment works with: repeated trials, their summaries, and the checks and curves that it
// records. After a failure these functions do nothing more, so an experiment need not look for one.
#ifndef SKR_BENCH_MEASURE_LECTURE_EXPERIMENT_H
#define SKR_BENCH_MEASURE_LECTURE_EXPERIMENT_H

#include "bench/measure/lecture/claim_trial.h"
#include "bench/measure/lecture/lecture.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef struct experiment {
    const lecture_settings *settings;
    claim_result *result;
    skr_random seeds;
    skr_status status;
    skr_error *error;

    // The latest trials' results: a row of `width` numbers for each.
    double *results;
    size_t rows, width;
} experiment;

// Fills its row, which starts as zeros. Trials run side by side. One that is averaged should do enough work
// for its results to be near normal.
typedef void trial_body(claim_trial *trial, const void *context, double *results);

void run_trials(experiment *run, trial_body *body, const void *context, size_t width);
void run_once(experiment *run, trial_body *body, const void *context, size_t width); // it may use threads

// Summaries of a column of the results.
interval mean_of(const experiment *run, size_t column);
interval total_of(const experiment *run, size_t column);
interval highest_of(const experiment *run, size_t column);
interval furthest_from(const experiment *run, size_t column, double value);

// A share of very many independent chances.
interval share_interval(double share, double chances);

// A chi-square statistic divided by its degrees of freedom, with the factors by which chance may move it.
interval chi_square_interval(double statistic, double degrees);

static inline interval known(double value) {
    return (interval){value, value, value};
}

static inline expectation about(double value, double slack) {
    return (expectation){EQUAL_TO, value, slack};
}

static inline expectation exactly(double value) {
    return about(value, 0);
}

static inline expectation at_most(double value) {
    return (expectation){AT_MOST, value, 0};
}

static inline expectation at_least(double value) {
    return (expectation){AT_LEAST, value, 0};
}

void add_check(experiment *run, expectation stated, expectation predicted, interval measured,
               const char *what, ...) SKR_PRINTF(5);

// For a number that the lectures do not state.
void add_own_check(experiment *run, expectation predicted, interval measured, const char *what, ...)
    SKR_PRINTF(4);

// Points go to the latest curve, in the series of that name and kind.
void add_curve(experiment *run, axes drawn);
void plot_measured(experiment *run, const char *name, double x, interval y);
void plot_predicted(experiment *run, const char *name, double x, double y);
void plot_stated(experiment *run, const char *name, double x, double y);

#define MMDS "Leskovec, Rajaraman and Ullman, Mining of Massive Datasets"
#define FROM_BOOK_OR_SLIDES MMDS ": chapter 4, or its slides \"Mining Data Streams\" (mmds.org)"
#define FROM_TRANSLATED_SLIDES "A translation of the slides \"Mining Data Streams\", part 2, for " MMDS
#define FROM_IRDM "Vreeken, Information Retrieval and Data Mining 2015/16, Saarland University, chapter 10"

// The families. Each ends in a claim without an id.
extern const claim sampling_claims[], bloom_claims[], distinct_claims[], moment_claims[], window_claims[],
    frequent_claims[], decay_claims[];

#endif
