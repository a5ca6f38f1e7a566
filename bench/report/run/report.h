// A report: what `run` prints at a tick or at the end, and what `query` prints. It is a heading, and then the
// answers of each sketch, for the stream or for each group that is shown.
#ifndef SKR_BENCH_REPORT_RUN_REPORT_H
#define SKR_BENCH_REPORT_RUN_REPORT_H

#include "bench/report/run/alert.h"
#include "bench/report/run/gather.h"
#include "bench/report/run/heading.h"
#include "bench/report/run/rows.h"

enum { ALERTS_MAX = 16 };

typedef struct report_style {
    bool as_json;
    uint64_t groups_most; // 0 for all
    inquiry asked;
    bool ranks_by_quantile;       // groups go by the first that is asked, and not by the estimate
    const skr_parsed_key *groups; // to show in place of the top ones
    size_t group_count;
    alert alerts[ALERTS_MAX];
    size_t alert_count;

    // Only for a run.
    report_history *history;
    bool as_csv;
    bool as_lines; // a line for each tick, if that fits
} report_style;

// Prints nothing if there are alerts and none holds. `run` is NULL for a saved file.
skr_status print_report(const skr_snapshot *snapshot, const run_facts *run, const report_style *style,
                        skr_error *error);

#endif
