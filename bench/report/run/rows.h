// Reports as the rows of one table, whose columns the first report decides.
#ifndef SKR_BENCH_REPORT_RUN_ROWS_H
#define SKR_BENCH_REPORT_RUN_ROWS_H

#include "bench/report/run/gather.h"
#include "bench/report/run/heading.h"

enum { ROW_COLUMNS_MAX = 128, COLUMN_NAME_MAX = 64 };

typedef struct row_column {
    char name[COLUMN_NAME_MAX];
    size_t sketch; // whose figure it is, in a line for a tick
} row_column;

// What a run has printed so far. Starts as zeros.
typedef struct report_history {
    const char *trace_name, *read_as; // until the first report in text has named them
    uint64_t reports;                 // with the present one, and those that no alert let through
    bool has_columns;
    size_t column_count;
    row_column columns[ROW_COLUMNS_MAX];
} report_history;

// A sketch's entry of `sketches`, in which each quantile and rank is a member: "p99", "p99_lower".
json_t *flat_answers_json(const sketch_answers *answers, size_t top);

// csv.c: a row for each sketch. It takes over both objects; `group` is NULL, or has `group` and
// `group_records`.
skr_status print_csv_rows(report_history *history, json_t *heading, json_t *group,
                          const asked_sketches *sketches, size_t top, skr_error *error);

// line.c: a line for each tick. It prints nothing, and gives false, if the sketches say more than fits one.
bool print_tick_line(report_history *history, const skr_snapshot *snapshot, const run_facts *run,
                     const asked_sketches *sketches);

// Each sketch's spec, and what its estimate counts.
void print_legend(const asked_sketches *sketches);

#endif
