// What `compare` found, as JSON or text.
#ifndef SKR_BENCH_REPORT_COMPARISON_H
#define SKR_BENCH_REPORT_COMPARISON_H

#include "bench/tasks/distinct/overlap.h"
#include "bench/tasks/frequent/changes.h"

#include <stdio.h>

typedef struct comparison {
    const skr_sketch *sets_by, *counts_by; // those of the first file; NULL for what was not compared
    overlap sets;
    change_list counts;
} comparison;

// `most_changes` is 0 for all.
skr_status comparison_print_json(const comparison *found, size_t most_changes, FILE *out, skr_error *error);
void comparison_print(const comparison *found, size_t most_changes, FILE *out);

#endif
