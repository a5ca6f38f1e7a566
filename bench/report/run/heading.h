// The start of a report: how many records it covers and, for a run, how fast they went.
#ifndef SKR_BENCH_REPORT_RUN_HEADING_H
#define SKR_BENCH_REPORT_RUN_HEADING_H

#include "bench/base/json.h"
#include "bench/base/text.h"
#include "core/saved/saved.h"

typedef struct run_facts {
    unsigned threads;
    skr_isa isa;
    double seconds;
    double packet_bytes; // the mean on the wire; 0 unless the trace is a capture
    bool was_interrupted, has_failed;
    uint64_t resumed;          // records that an earlier run read, which no rate counts
    uint64_t resumed_left_out; // those that it skipped, filtered or found bad
    uint64_t filtered, bad, late;

    bool has_period, has_clock_period; // the first is of trace time
    double period_start, period_end;   // in seconds since 1970

    bool is_paced;
    uint64_t dropped;
    double link_seconds, worst_lag;
} run_facts;

// In UTC, to the microsecond if it is not a whole second.
number_text utc_text(double seconds);

// What is out of the ordinary, if anything is: "  2 skipped, 7 late, interrupted".
void print_remarks(const skr_snapshot *snapshot, const run_facts *run);

// `run` is NULL for a saved file.
json_t *heading_json(const skr_snapshot *snapshot, const run_facts *run);
void heading_print(const skr_snapshot *snapshot, const run_facts *run);

#endif
