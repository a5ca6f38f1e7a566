// A benchmark: which sketches and sizes to try on a workload, and their results.
#ifndef SKR_BENCH_MEASURE_SWEEP_SWEEP_H
#define SKR_BENCH_MEASURE_SWEEP_SWEEP_H

#include "bench/measure/sweep/result.h"

enum { SWEEP_LIST_MAX = 64 };

typedef struct sweep_request {
    const char *specs[SWEEP_LIST_MAX]; // with none, and no tasks, every task that the trace can feed
    const task_table *tasks[SWEEP_LIST_MAX];
    uint64_t memories[SWEEP_LIST_MAX]; // with none, each task's ladder
    unsigned threads[SWEEP_LIST_MAX];
    skr_isa isas[SWEEP_LIST_MAX];
    varied_value varied[SWEEP_LIST_MAX];
    size_t spec_count, task_count, memory_count, thread_count, isa_count, varied_count;
    uint64_t budget;       // the most bytes that a row may take; 0 for any
    const char *metric;    // the error of the tasks that list it; NULL for their own
    const char *system;    // the one whose twins are to be tried; NULL for all but twins
    const char *key_field; // for its settings; may be NULL
    uint64_t trials, seed;
    double target_error; // 0 for none
    double confidence;   // the share of seeds that must be within the target; 0 if their average must
    bool weighs;         // the user chose the values, so sketches that can weigh records by them should
    unsigned cpus;
} sweep_request;

// The columns without which the request cannot be met. It also finds mistakes in the specs.
skr_status sweep_request_columns(const sweep_request *request, skr_columns *needed, skr_error *error);

// A sketch that was left out, and why.
typedef struct omission {
    char spec[SKR_SPEC_MAX];
    skr_error reason;
} omission;

// How a sweep tells of its work. Every member is optional.
typedef struct sweep_observer {
    void *context;

    // `share` is of the time that the work should take, from 0 to 1.
    void (*progress)(void *context, double share, const char *activity);

    // Called with the rows of each question once they are measured, while its exact answer is at hand.
    skr_status (*question_measured)(void *context, const trial_inputs *inputs, result_list rows,
                                    skr_error *error);

    // Once this is set the sweep soon ends, without failing, and keeps the rows that it has finished.
    const atomic_bool *stop;
} sweep_observer;

typedef struct sweep {
    const workload *trace;
    const sweep_request *request;
    sweep_observer observer;
    const varied_value *varied_trace; // the value that `trace` stands for, or NULL
    skr_batch distinct_keys;
    result_list planned; // not yet measured; those with one question stand together
    result_list results; // in the same order
    omission *omissions;
    size_t omission_count;
    double share_done;
    bool was_stopped;
} sweep;

// Start with {trace, request, observer}. Free it whether or not these fail.
skr_status sweep_choose(sweep *all, skr_error *error);
skr_status sweep_measure(sweep *all, skr_error *error);
void sweep_free(sweep *all);

// Plans those rows anew, for a `trace` and `varied_trace` that have changed. sweep_measure then adds to the
// results.
skr_status sweep_choose_again(sweep *all, result_list chosen, skr_error *error);

void sweep_tell_progress(const sweep *all, double share, const char *activity);

// The row for a spec within `memory`, or as it is if that is 0, on the request's first thread count and
// instruction set. SKR_UNSUPPORTED says that the sketch cannot have that size, or the trace cannot judge it.
skr_status sweep_prepare(const sweep *all, const char *spec, uint64_t memory, result *row, skr_error *error);

// Records why a sketch has no result; once for each type and reason.
skr_status sweep_omit(sweep *all, const char *spec, skr_error *reason);

#endif
