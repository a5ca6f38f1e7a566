// The options of `run`, checked. Nothing here reads the trace.
#ifndef SKR_BENCH_COMMAND_RUN_REQUEST_H
#define SKR_BENCH_COMMAND_RUN_REQUEST_H

#include "bench/base/destination.h"
#include "bench/command/common/input.h"
#include "bench/command/common/report_options.h"
#include "bench/command/common/time_order.h"

enum { RUN_SKETCHES_MAX = 64 };

extern const option run_options[]; // --sketch, --by, --max-memory, --alert, --save, --csv
extern const option
    stream_options[]; // those that need the whole stream in one process: ticks, pace, --resume

typedef struct run_request {
    const arguments *args;
    engine how;
    size_t plan_count;
    size_t key_length;                // of every key, if that is known; else 0
    skr_plan plans[RUN_SKETCHES_MAX]; // for text keys, until run_request_plan is told the kind
    skr_columns columns;              // that the sketches read
    bool wants_exact, has_groups, resets, resumes;
    uint64_t group_memory;
    skr_span every;
    skr_pace pace;
    lateness waits;
    destination save;      // its path may be NULL
    const char *save_each; // a pattern, or NULL
    report_style style;
    report_history history;
    input_request input; // its columns are filled in when the trace is opened
} run_request;

skr_status run_request_from_arguments(const arguments *args, run_request *request, skr_error *error);

// The trace tells the kind of key, but must be opened for the sketches' columns; so they are planned twice.
skr_status run_request_plan(run_request *request, skr_key_kind kind, skr_error *error);

#endif
