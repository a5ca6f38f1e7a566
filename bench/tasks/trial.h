// One pass of a workload through a fresh sharded sketch, which a task can stop and look at.
#ifndef SKR_BENCH_TASKS_TRIAL_H
#define SKR_BENCH_TASKS_TRIAL_H

#include "bench/tasks/exact/workload.h"
#include "threads/sharded.h"

typedef struct trial {
    const workload *trace;
    const skr_plan *plan; // with this trial's seed
    uint64_t fed;         // records so far

    const skr_batch *records; // the trace's, or each of its keys once
    skr_sharded *sharded;
    const skr_sketch *merged;           // of the records so far, or NULL
    double feed_seconds, merge_seconds; // of all feeding, and of the latest merge
} trial;

// `distinct_keys` is NULL, or stands in for the trace's records.
skr_status trial_start(trial *run, const workload *trace, const skr_batch *distinct_keys,
                       const skr_plan *plan, unsigned workers, skr_error *error);

// Feeds the records before `position`, or all if it is past the end, and gives the merged sketch. That lasts
// until the next call.
#define TRIAL_END UINT64_MAX
skr_status trial_feed(trial *run, uint64_t position, const skr_sketch **sketch, skr_error *error);

void trial_end(trial *run);

// About how much longer a key takes a sketch that hashes its own bytes, and not its id.
double hashing_nanoseconds(const skr_plan *plan);

#endif
