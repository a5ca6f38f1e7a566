// One row of `bench`: a sketch of one size, on so many threads and one instruction set.
#ifndef SKR_BENCH_SWEEP_RESULT_H
#define SKR_BENCH_SWEEP_RESULT_H

#include "bench/judges/judge.h"
#include "bench/statistics.h"

// Numbers that do not apply are NaN.
typedef struct accuracy {
    uint64_t trials;
    double bytes, shard_bytes; // the most in any trial
    double saved_bytes;        // the mean of the first trials
    interval error;
    double bias, theory;
    size_t detail_count;
    skr_fact details[SCORE_DETAILS_MAX];
} accuracy;

typedef struct speed {
    double items_per_second, queries_per_second;
    uint64_t replays; // into fresh sketches, in each timing; above 1, the trace was too short to time once
} speed;

typedef struct result {
    skr_plan plan;
    char spec[SKR_SPEC_MAX];
    question posed;
    const char *metric, *metric_text; // the question's, unless the error is a median
    unsigned threads;
    skr_isa isa;
    accuracy accuracy;
    speed speed;
} result;

// A sketch and all that is needed to judge it.
typedef struct contestant {
    const workload *trace;
    const skr_batch *distinct_keys; // each of the trace's keys once
    const judge *judge;
    const skr_plan *plan;
    const question *posed;
    const void *truth;
} contestant;

typedef struct trial_settings {
    uint64_t trials; // 0 for as many as fit the budget
    uint64_t seed;   // trial n has seed + n
    unsigned shards; // of each sketch
    unsigned cpus;   // that may run trials side by side
} trial_settings;

// Whether the answers can change with the number of shards.
bool depends_on_shards(const skr_plan *plan);

skr_status measure_accuracy(const contestant *entry, const trial_settings *settings, accuracy *measured,
                            skr_error *error);

// The rate covers hashing, routing, updating and merging. Also gives the shards' peak, all together.
skr_status measure_speed(const contestant *entry, unsigned threads, speed *measured, double *shard_bytes,
                         skr_error *error);

#endif
