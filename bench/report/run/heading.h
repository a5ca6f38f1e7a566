// The start of a report: how many records it covers and, for a run, how fast they went.
#ifndef SKR_BENCH_REPORT_RUN_HEADING_H
#define SKR_BENCH_REPORT_RUN_HEADING_H

#include "bench/base/json.h"
#include "core/saved/saved.h"

typedef struct run_facts {
    unsigned threads;
    skr_isa isa;
    double seconds;
    double packet_bytes; // the mean on the wire; 0 unless the trace is a capture
    bool was_interrupted;

    bool has_period; // of trace time, in seconds since 1970
    double period_start, period_end;

    bool is_paced;
    uint64_t dropped;
    double link_seconds, worst_lag;
} run_facts;

// `run` is NULL for a saved file.
json_t *heading_json(const skr_snapshot *snapshot, const run_facts *run);
void heading_print(const skr_snapshot *snapshot, const run_facts *run);

#endif
