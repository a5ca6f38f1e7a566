// A benchmark: which sketches and sizes to try on a workload, and their results.
#ifndef SKR_BENCH_MEASURE_SWEEP_SWEEP_H
#define SKR_BENCH_MEASURE_SWEEP_SWEEP_H

#include "bench/command/common/engine.h"
#include "bench/measure/sweep/result.h"

typedef struct sweep_request {
    const char *specs[LIST_MAX]; // with none, and no tasks, every task that the trace can feed
    const judge *tasks[LIST_MAX];
    uint64_t memories[LIST_MAX]; // with none, each judge's ladder
    unsigned threads[LIST_MAX];
    skr_isa isas[LIST_MAX];
    size_t spec_count, task_count, memory_count, thread_count, isa_count;
    uint64_t trials, seed;
    double target_error; // 0 for none
    unsigned cpus;
} sweep_request;

extern const option sweep_options[];
skr_status sweep_request_parse(const arguments *args, sweep_request *request, skr_error *error);

// The columns without which the request cannot be met. It also finds mistakes in the specs.
skr_status sweep_request_columns(const sweep_request *request, skr_columns *needed, skr_error *error);

// A sketch that was left out, and why.
typedef struct omission {
    char spec[SKR_SPEC_MAX];
    skr_error reason;
} omission;

typedef struct sweep {
    const workload *trace;
    const sweep_request *request;
    skr_batch distinct_keys;
    result_list candidates; // not yet measured; those with one question stand together
    result_list results;    // in the same order
    omission *omissions;
    size_t omission_count;
} sweep;

// Called with the rows of each question once they are measured, while its exact answer is at hand.
typedef skr_status question_visitor(void *context, const arena *field, result_list rows, skr_error *error);

// Start with {trace, request}. Free it whether or not these fail. `visit` is optional.
skr_status sweep_choose(sweep *all, skr_error *error);
skr_status sweep_measure(sweep *all, question_visitor *visit, void *context, skr_error *error);
void sweep_free(sweep *all);

// The row for a spec within `memory`, or as it is if that is 0, on the request's first thread count and
// instruction set. SKR_UNSUPPORTED says that the sketch cannot have that size, or the trace cannot judge it.
skr_status sweep_prepare(const sweep *all, const char *spec, uint64_t memory, result *row, skr_error *error);

// Records why a sketch has no result; once for each type and reason.
skr_status sweep_omit(sweep *all, const char *spec, skr_error *reason);

#endif
