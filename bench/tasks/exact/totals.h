// Exact totals over the counts of keys: of one table, or of several with no key in common.
#ifndef SKR_BENCH_TASKS_EXACT_TOTALS_H
#define SKR_BENCH_TASKS_EXACT_TOTALS_H

#include "bench/tasks/exact/key_counts.h"

typedef struct totals {
    uint64_t distinct;
    __uint128_t f2;
    counted_key *top; // most frequent first, then by key; they point into the tables
    size_t top_count;
} totals;

// The tables must be settled. The caller frees `top`.
skr_status totals_make(const key_counts *const *tables, size_t table_count, uint64_t top_most, totals *result,
                       skr_error *error);

#endif
