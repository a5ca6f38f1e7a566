// A benchmark: which sketches and sizes to try on a workload, and their results.
#ifndef SKR_BENCH_SWEEP_SWEEP_H
#define SKR_BENCH_SWEEP_SWEEP_H

#include "bench/cli/engine.h"
#include "bench/sweep/result.h"

typedef struct sweep_request {
    const char *specs[LIST_MAX]; // with none, and no tasks, every task that the trace can feed
    const judge *tasks[LIST_MAX];
    uint64_t memories[LIST_MAX]; // with none, each judge's ladder
    unsigned threads[LIST_MAX];
    skr_isa isas[LIST_MAX];
    size_t spec_count, task_count, memory_count, thread_count, isa_count;
    uint64_t trials, seed;
    unsigned cpus;
} sweep_request;

extern const option sweep_options[];
skr_status sweep_request_parse(const arguments *args, sweep_request *request, skr_error *error);

// The columns without which the request cannot be met. It also finds mistakes in the specs.
skr_status sweep_request_columns(const sweep_request *request, skr_columns *needed, skr_error *error);

typedef struct candidate {
    skr_plan plan;
    const judge *judge;
    question posed;
    bool named; // by the user, so that leaving it out would be an error
} candidate;

// A sketch that was left out, and why.
typedef struct omission {
    char spec[SKR_SPEC_MAX];
    skr_error reason;
} omission;

typedef struct sweep {
    const workload *trace;
    const sweep_request *request;
    skr_batch distinct_keys;
    candidate *candidates; // those with one question stand together
    result *results;       // in the same order
    omission *omissions;
    size_t candidate_count, result_count, omission_count;
} sweep;

// Start with {trace, request}. Free it whether or not these fail.
skr_status sweep_choose(sweep *all, skr_error *error);
skr_status sweep_measure(sweep *all, skr_error *error);
void sweep_free(sweep *all);

// Records why a sketch has no result; once for each type and reason.
skr_status sweep_omit(sweep *all, const char *spec, skr_error *reason);

// Makes room for one more element at the end of an array that grows by itself.
void *grown_by_one(void *array, size_t count, size_t size);

#endif
