// A trace's own records on standard output, in its format: what `filter` and `sample` print.
#ifndef SKR_BENCH_COMMAND_COMMON_COPIER_H
#define SKR_BENCH_COMMAND_COMMON_COPIER_H

#include "bench/command/common/input.h"
#include "threads/replay.h"

#include <stdatomic.h>

// Starts as zeros.
typedef struct record_copier {
    input trace;
    unsigned workers;
    bool is_terminal;
    atomic_bool stop; // the output has been closed, or a signal has come
} record_copier;

// Opens the trace with its payloads, and its baskets if it has any. Close `trace` even after a failure.
skr_status copier_open(record_copier *copier, const arguments *args, size_t first_operand, skr_columns needed,
                       const engine *how, skr_error *error);

// Prints the preamble, then gives `take` the stream in order, flushing what it prints. Ends early, without
// failure, at a signal or when nobody reads the output.
skr_status copier_run(record_copier *copier,
                      skr_status (*take)(void *context, unsigned shard, const skr_batch *batch,
                                         skr_error *error),
                      void *context, skr_error *error);

void copier_print(const record_copier *copier, skr_bytes payload);

// For what is printed after the run.
skr_status copier_flush(record_copier *copier, skr_error *error);

#endif
