// A task is one table: the questions that it poses, their exact answers, its metrics, columns and wording.
// It knows a sketch only by its plan: the question, and parameters such as "window" or "support".
#ifndef SKR_BENCH_TASKS_TASK_H
#define SKR_BENCH_TASKS_TASK_H

#include "bench/tasks/columns.h"
#include "bench/tasks/exact/workload.h"
#include "bench/tasks/trial.h"
#include "core/item_list.h"
#include "core/plan.h"

#include <math.h>

// How the trials' errors become one.
typedef enum average {
    AVERAGE_RMS,  // of signed errors, whose mean is the bias; a heavy-tailed plan gets the median instead
    AVERAGE_MEAN, // of errors that are never negative
} average;

// What sets a question apart from the others of its task. The task gives each member its meaning, and leaves
// at 0 those that it does not need.
typedef struct question_identity {
    unsigned topic;     // which of the task's kinds of question
    uint64_t counts[3]; // such as a window's length
    double reals[2];    // such as a support, or a rate of decay
} question_identity;

bool same_identity(const question_identity *a, const question_identity *b);

// A detail of a task's scores that the user may choose as the error.
enum { TASK_METRICS_MAX = 8 };
typedef struct task_metric {
    const char *name;      // the detail's; NULL after the last metric
    const char *text;      // of the error, for people: "1 - F1 score"
    bool higher_is_better; // the error is then 1 less the detail
    bool is_amount;        // not a share, so not shown as a percentage
} task_metric;

// An error that a task measures at several places, such as along the quantiles.
enum { TASK_CURVES_MAX = 2, CURVE_POINTS_MAX = 16 };
typedef struct task_curve {
    const char *name; // for JSON; NULL after the last curve
    const char *title, *x_label, *y_label;
    size_t point_count;
    double x[CURVE_POINTS_MAX]; // rising; a plot spaces them evenly
} task_curve;

// Sketches are compared, and share their exact answer, when their questions have the same identity.
typedef struct question {
    question_identity identity;
    char text[160];          // for people: "F2", "keys with a share of at least 0.1%"
    const char *explanation; // optional: a sentence for a reader who does not know the question's terms
    const char *metric;      // for JSON: "rms_relative_error"
    const char *metric_text; // for people: "RMS relative error"
    average average;
    bool is_beyond_theory;            // the sketch's theory is of another metric
    const task_metric *chosen_metric; // set by the sweep, if a detail stands in for the score's error

    // About how long one trial takes. It sets the number of trials, and is worked out, not timed, so that a
    // run can be repeated. It starts as 5 a record.
    double trial_nanoseconds;

    // The trial needs each key just once, in any order, and trial_feed may leave out the repeats.
    bool ignores_repeats;

    // About how long the task's `screen` takes; 0 if it cannot screen this sketch.
    double screening_nanoseconds;
} question;

// How a detail's values in all the trials become one.
typedef enum combining { COMBINE_MEAN, COMBINE_HIGHEST } combining;

typedef struct score_detail {
    const char *name;
    double value;
    combining combined_by;
} score_detail;

// One trial's result. Numbers start as NaN.
enum { SCORE_DETAILS_MAX = 12 };
typedef struct score {
    double error;
    double bias;              // with AVERAGE_MEAN, optional: the mean signed error
    uint64_t events, chances; // if the error is a rate, its counts, which bound it when events are few

    // By how much an unlucky seed could add to the error, though no trial may meet one: say, when two keys
    // collide. It stays 0 if the sketch is sure to be exact, or if every seed errs much like the others.
    double rare_error;
    double rare_rest_error; // the same for what `screen` does not see
    double rare_item_error; // the same for precision, recall and F1: about one item's part of them

    // More for the result's row, such as "recall" or "coverage".
    size_t detail_count;
    score_detail details[SCORE_DETAILS_MAX];

    double curves[TASK_CURVES_MAX][CURVE_POINTS_MAX]; // the row shows their means
} score;

// The row shows the mean over all trials of the first kind of detail, and the highest of the second.
void score_add_detail(score *result, const char *name, double value);
void score_add_worst(score *result, const char *name, double value);

enum { SUGGESTIONS_MAX = 4 };
typedef struct suggestions {
    size_t count;
    char specs[SUGGESTIONS_MAX][SKR_SPEC_MAX];
} suggestions;

// `bench` tries `least`, then `factor` times as much, up to `most`.
typedef struct memory_ladder {
    uint64_t least, most;
    unsigned factor;
} memory_ladder;

// What `run` and `query` ask of a sketch of quantiles.
enum { VALUE_QUESTIONS_MAX = 80 };
typedef struct value_questions {
    size_t quantile_count, rank_count;
    double quantiles[VALUE_QUESTIONS_MAX], ranks[VALUE_QUESTIONS_MAX]; // the latter are values
} value_questions;

// On a trace with this many records, the slowest rows are left out unless the user asks for them.
enum { LONG_TRACE_RECORDS = 5000000 };

// The workload has at least one record. Functions may be called from several threads at once.
typedef struct task_table {
    const char *name; // as in core/task.c

    // Optional. The specs of this type to try when the user names none; it starts as the bare name. Those
    // that the trace has no columns for are left out later. A spec without a size gets the ladder.
    void (*suggest)(const workload *trace, const skr_sketch_type *type, suggestions *specs);

    // Sizes that suit the trace, four or so. `worth_trying` is optional, and drops rungs of it.
    memory_ladder (*ladder)(const workload *trace, const skr_sketch_type *type);
    bool (*worth_trying)(const workload *trace, const skr_plan *plan);

    // SKR_UNSUPPORTED, here or from `solve`, says why this trace cannot judge this sketch.
    skr_status (*pose)(const workload *trace, const skr_plan *plan, question *posed, skr_error *error);
    skr_status (*solve)(const workload *trace, const skr_plan *plan, void **truth, skr_error *error);
    void (*release)(void *truth);

    // Feeds the trial to the end of the trace, and scores it.
    skr_status (*score)(trial *run, const void *truth, score *result, skr_error *error);

    // Optional. Gives a trial another plan and other records, if they reach the same answers with less work.
    void (*condense)(const void *truth, skr_plan *plan, const skr_batch **records);

    // Optional, for AVERAGE_RMS. The error that the heaviest keys alone give with the plan's seed. The rest
    // of a trial's error must be uncorrelated with it.
    double (*screen)(const skr_plan *plan, const void *truth);

    // Optional. In place of the sketch's theory for the trace's profile, which tells nothing of weights.
    double (*weighted_theory)(const skr_plan *plan, const void *truth);

    // Optional, for timing: makes queries that are typical of the task, and says how many.
    skr_status (*query)(const skr_sketch *sketch, const void *truth, uint64_t *count, skr_error *error);

    // For `run --exact`: the true value of the sketch's estimate, and of each item's. They start as NaN.
    // The workload may be empty, and has its records only if the plan reads values or `needs_records` is set.
    skr_status (*exact)(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, skr_error *error);
    bool needs_records;

    // Optional. The same for quantiles and ranks.
    skr_status (*exact_values)(const workload *trace, const value_questions *asked, double *quantiles,
                               double *ranks, skr_error *error);

    task_column columns[TASK_COLUMNS_MAX];
    task_metric metrics[TASK_METRICS_MAX];
    task_curve curves[TASK_CURVES_MAX];

    // Optional. The least error that any sketch can have with so many bits for each distinct key.
    double (*least_error)(double bits_a_key);

    // Optional. The member of its table that this sketch needs in order to be scored and lacks, or NULL.
    const char *(*missing_member)(const skr_plan *plan);

    // What the sketch's estimate counts, for people: "distinct keys".
    const char *(*estimate_name)(const skr_plan *plan);

    // Optional. A sentence that the reader of this answer must not miss, or NULL.
    const char *(*warning)(const skr_answer *answer);

    // Optional. Whether the sketch has had more than it was made for, and if so the warning. `asked` is the
    // plan with the user's own parameters, or NULL for a saved sketch, which has only its sizes.
    bool (*is_past_capacity)(const skr_plan *asked, const skr_answer *answer, skr_error *warning);
} task_table;

// In the order of the report; NULL past the last.
const task_table *task_at(size_t index);
const task_table *task_named(const char *name); // NULL if there is none

size_t column_count(const task_table *task);
const task_metric *task_metric_named(const task_table *task, const char *name); // NULL if it lists none such

// For a task that reads a plan into its own settings. A plug-in may lack any parameter.
uint64_t plan_count(const skr_plan *plan, const char *name, uint64_t fallback);
double plan_real(const skr_plan *plan, const char *name, double fallback);
bool plan_asks(const skr_plan *plan, const char *question_name);

// For `missing_member`, in a task that scores a list of items, or each key's count as well.
const char *missing_items(const skr_plan *plan);
const char *missing_items_or_lookup(const skr_plan *plan);

// The share of the reported items that are right. To report none when some are wanted is no precision at all.
double precision_of(double right, double reported, double wanted);

// The larger; unlike fmax it keeps a NaN, so that no answer does not pass for a perfect one.
static inline double worse_error(double a, double b) {
    return b > a || isnan(b) ? b : a;
}

// The usual score of one number: its relative error, and "coverage", whether its bounds hold the truth.
void score_estimate(score *result, const skr_answer *answer, double truth);

#endif
