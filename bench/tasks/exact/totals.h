// Exact totals over the counts of keys: of one table, or of several with no key in common.
#ifndef SKR_BENCH_TASKS_EXACT_TOTALS_H
#define SKR_BENCH_TASKS_EXACT_TOTALS_H

#include "bench/tasks/exact/key_counts.h"

typedef struct top_key {
    counted_key counted; // its bytes stay the table's
    double total;        // of its values
} top_key;

typedef struct totals {
    uint64_t distinct;
    __uint128_t f2;
    bool has_values;
    double total; // of all values
    top_key *top; // highest total first, then most frequent, then by key
    size_t top_count;
} totals;

// The tables must be settled. The caller frees `top`.
skr_status totals_make(const key_counts *const *tables, size_t table_count, uint64_t top_most, totals *result,
                       skr_error *error);

#endif
