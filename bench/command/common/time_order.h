// Time out of order: --lateness, and the warning that names it.
#ifndef SKR_BENCH_COMMAND_COMMON_TIME_ORDER_H
#define SKR_BENCH_COMMAND_COMMON_TIME_ORDER_H

#include "bench/command/common/arguments.h"
#include "core/plan.h"
#include "threads/sorter.h"
#include "threads/valve.h"

extern const option lateness_options[]; // --lateness

typedef struct lateness {
    uint64_t amount; // nanoseconds or SKR_LATENESS_ALL; 0 leaves the records as they come
    uint64_t memory_limit;
} lateness;

skr_status lateness_from_arguments(const arguments *args, lateness *waits, skr_error *error);

// The plan's window or half-life in nanoseconds; 0 if it reads no times.
uint64_t time_span_of(const skr_plan *plan);

// What stands between a trace and its replay, which reads `valve`. Starts as zeros.
typedef struct ordered_stream {
    skr_source *gate, *sorter, *valve; // the first two only with a lateness
    bool is_resumed;
} ordered_stream;

// Close it even after a failure.
skr_status ordered_stream_open(skr_valve_options options, lateness waits, ordered_stream *stream,
                               skr_error *error);
void ordered_stream_close(ordered_stream *stream);

// The rest are for when no worker is reading.

// It names the trace's files, so it lasts no longer than they are open.
typedef struct late_records {
    uint64_t count, worst_excess; // the latter is past any --lateness
    bool matter;                  // one was late by enough to change an answer
    bool follow_resume;           // the clock was that of the saved run
    skr_late_watch named;
} late_records;

late_records late_records_of(const ordered_stream *stream);
void warn_of_late_records(const late_records *late);

// Adds the remedy to the failure of a replay, if that was the sorter's limit.
void explain_full_sorter(const ordered_stream *stream, skr_error *error);

#endif
