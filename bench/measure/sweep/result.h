// One row of `bench`: a sketch of one size, on so many threads and one instruction set.
#ifndef SKR_BENCH_MEASURE_SWEEP_RESULT_H
#define SKR_BENCH_MEASURE_SWEEP_RESULT_H

#include "bench/base/statistics.h"
#include "bench/tasks/exact/grouped.h"
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/twins/twin.h"

#include <stdatomic.h>

// Whether a sketch's theory gives the error to expect, or the most that it can be.
typedef enum theory_kind { THEORY_NONE, THEORY_EXPECTED, THEORY_BOUND } theory_kind;

typedef struct class_accuracy {
    uint64_t trials; // 0 if the task could judge none of the groups
    interval error;
} class_accuracy;

// Numbers that do not apply are NaN.
typedef struct accuracy {
    uint64_t trials;
    uint64_t screened_seeds;   // tried on the heaviest keys alone
    double bytes, shard_bytes; // the most in any trial
    double saved_bytes;        // the mean of the first trials
    interval error;
    double negligible;            // an error that nobody would notice
    bool settled;                 // if not, rare seeds may carry much more error than the trials have shown
    double confidence;            // a share of the seeds, or 0
    interval error_at_confidence; // what that share of the seeds stay within
    double bias, theory;
    theory_kind theory_kind;
    size_t detail_count;
    skr_fact details[SCORE_DETAILS_MAX];
    double curves[TASK_CURVES_MAX][CURVE_POINTS_MAX];

    double sketch_bytes; // of one sketch, where `bytes` is of all groups
    size_t class_count, worst_class;
    class_accuracy classes[GROUP_CLASSES_MAX]; // of groups, as in the trace
} accuracy;

skr_fact *accuracy_detail(accuracy *measured, const char *name); // NULL if it has none of that name

typedef struct speed {
    double items_per_second, queries_per_second;
    uint64_t replays; // into fresh sketches, in each timing; above 1, the trace was too short to time once
    uint64_t records; // in each replay: the trace's first
} speed;

// One of the values that a sweep varies.
typedef struct varied_value {
    char name[48], text[48];
    double number;      // NaN for a word
    bool changes_trace; // if not, it is a parameter of the sketches
} varied_value;

typedef struct result {
    skr_plan plan;
    char spec[SKR_SPEC_MAX];
    char settings[SKR_SETTINGS_MAX]; // of a twin: lines to paste into its system

    // Rows of one series make one curve. It is the spec that was swept over sizes, or else the sketch's name.
    char series[SKR_SPEC_MAX];
    char given[SKR_SPEC_MAX];   // the spec that it came from, without what is swept or varied
    const varied_value *varied; // the request's, or NULL
    size_t table;               // set by arrange_in_tables
    uint64_t memory;            // the budget that the sweep gave it, or 0
    bool named;                 // by the user, so that leaving it out would be an error
    const task_table *task;
    question posed;
    const char *metric, *metric_text; // the question's, unless the error is a median
    unsigned threads;
    skr_isa isa;
    accuracy accuracy;
    speed speed;
    bool on_frontier;
    bool confirmed; // as advice, on fresh seeds
} result;

typedef struct result_list {
    result *rows;
    size_t count;
} result_list;

skr_status result_append(result_list *list, const result *row, skr_error *error);

// One of the task's details, such as "recall"; NaN if the row has none of that name.
double result_detail(const result *row, const char *name);

// The row's value in one of its task's columns, or NaN.
double result_column(const result *row, const task_column *column);

// False if the sketch should list frequent keys or sets, and misses more than one in twenty.
bool row_finds_items(const result *row);

// The row's varied value if that changes the trace, or else NULL.
const varied_value *varied_trace(const result *row);

// Questions about different traces are different.
bool same_question(const result *a, const result *b);

// The rows from `first` on that have its question. They stay the list's.
result_list question_rows(const result_list *list, size_t first);

// Makes room for one more element at the end of an array that grows by itself.
void *grown_by_one(void *array, size_t count, size_t size);

// What the sketches of one question are held against.
typedef struct trial_inputs {
    const workload *trace;
    const skr_batch *distinct_keys; // each of the trace's keys once
    const void *truth;              // the task's
    unsigned cpus;                  // that may run trials side by side
    const atomic_bool *stop;        // optional

    // Optional. Hears now and then, on the calling thread, that so many more trials are done.
    void (*tell)(void *listener, uint64_t trials);
    void *listener;
} trial_inputs;

// Fails once `stop` is set, which the sweep then takes for its end.
skr_status check_not_stopped(const trial_inputs *inputs, skr_error *error);

// Whether it has just one thread, whatever was asked. Groups are divided among threads even so.
bool runs_on_one_thread(const workload *trace, const skr_plan *plan);

// Whether the answers can change with the number of shards.
bool depends_on_shards(const skr_plan *plan);

// Fills the row's accuracy. Trial n has the seed `seed` + n. With `trials` 0, it gets as many as it needs.
skr_status measure_accuracy(const trial_inputs *inputs, result *row, uint64_t trials, uint64_t seed,
                            skr_error *error);

// Fills the row's speed, and raises its shard_bytes to the peak that it saw. The rate of updates covers
// hashing, routing, updating and merging. Queries are timed only if the trial_inputs has a truth.
skr_status measure_speed(const trial_inputs *inputs, result *row, skr_error *error);

// How many passes one timing takes, and over how many of the trace's records.
size_t count_replays(const workload *trace, const skr_plan *plan);
size_t count_timed_records(const workload *trace, const result *row);

#endif
