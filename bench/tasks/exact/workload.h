// A trace in memory, decoded once, with its exact counts.
#ifndef SKR_BENCH_TASKS_EXACT_WORKLOAD_H
#define SKR_BENCH_TASKS_EXACT_WORKLOAD_H

#include "bench/tasks/exact/key_counts.h"
#include "core/extension.h"
#include "threads/replay.h"

typedef struct workload {
    skr_key_kind kind;
    skr_columns columns; // those that `records` has
    bool keeps_records;  // without them, there are only the counts and the profile

    skr_batch records;
    const uint32_t *key_numbers; // each record's key, as an index of counts.keys; whole keys are compared
    char *key_text; // the records' keys end to end, as in a file; if NULL, they point into `counts`
    key_counts counts;
    uint64_t skipped, filtered, bad;
    skr_profile profile;
    skr_key_lengths key_lengths;
    size_t room;
    struct grouped_trace *groups; // if it is not NULL, all else is of the largest of these
} workload;

// `columns` are those to keep. Key bytes are always kept.
workload workload_make(skr_key_kind kind, skr_columns columns, bool keeps_records);

// Appends records; the sink does the same for a replay. Settle before looking at counts or profile.
skr_status workload_append(workload *trace, const skr_batch *batch, skr_error *error);
skr_sink workload_sink(workload *trace);
skr_status workload_settle(workload *trace, skr_error *error);

// All of the above. `replay` gives the source, the workers and any observer.
skr_status workload_load(skr_replay replay, workload *trace, skr_error *error);

// Each of the trace's keys once, in the order in which they came. Free the list, also after a failure.
skr_status workload_list_keys(const workload *trace, skr_batch *listed, skr_error *error);
void listed_keys_free(skr_batch *listed);

// The number of an item's n-th key, or NO_SUCH_KEY.
uint32_t workload_item_key(const workload *trace, const skr_item *item, size_t n);

// Of every column that was kept.
uint64_t workload_checksum(const workload *trace);

void workload_free(workload *trace);

#endif
