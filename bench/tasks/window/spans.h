// Exact answers about the end of a stream, by looking at every record there.
#ifndef SKR_BENCH_TASKS_WINDOW_SPANS_H
#define SKR_BENCH_TASKS_WINDOW_SPANS_H

#include "bench/tasks/exact/workload.h"

// A trace as a window counts it: in steps, which are its records or its baskets.
typedef struct timeline {
    const workload *trace;
    size_t steps;
    size_t *basket_ends; // the record after each basket; NULL if steps are records
    int64_t *times;      // the latest time by the end of each step; NULL unless spans are durations
} timeline;

// Steps from `first` up to `end`.
typedef struct stretch {
    size_t first, end;
} stretch;

skr_status timeline_make(const workload *trace, bool by_baskets, bool by_time, timeline *line,
                         skr_error *error);
void timeline_free(timeline *line);

// How many records come before a step.
size_t timeline_position(const timeline *line, size_t step);

// The last `span` steps, or nanoseconds, before step `end`.
stretch timeline_last(const timeline *line, size_t end, uint64_t span);

// These take a stretch of records.
double span_matches(const workload *trace, stretch records, uint32_t key_number);
double span_sum(const workload *trace, stretch records);
double span_stddev(const workload *trace, stretch records);

// `marks` has a zero for each of the trace's keys, and is left so.
double span_distinct(const workload *trace, stretch records, uint8_t *marks);

// Counts key numbers as integer keys, or for baskets the pair_code of every two different items.
// The caller frees the counts, which start as zeros.
skr_status span_counts(const timeline *line, stretch steps, key_counts *counts, skr_error *error);

static inline uint64_t pair_code(uint32_t a, uint32_t b) {
    return a < b ? (uint64_t)a << 32 | b : (uint64_t)b << 32 | a;
}

#endif
