// A trace whose records belong to groups. There may be millions of those, so they are put in classes by their
// size, and a few of each class stand for it.
#ifndef SKR_BENCH_TASKS_EXACT_GROUPED_H
#define SKR_BENCH_TASKS_EXACT_GROUPED_H

#include "bench/tasks/exact/workload.h"
#include "core/base/key_shape.h"

enum { GROUP_CLASSES_MAX = 12, JUDGED_IN_A_CLASS = 16 };

typedef struct judged_group {
    workload trace; // its own records, with their own keys
    skr_batch distinct_keys;
} judged_group;

// The groups whose numbers of records have as many digits.
typedef struct group_class {
    uint64_t least_records, most_records, groups;
    size_t judged_count;
    judged_group judged[JUDGED_IN_A_CLASS]; // evenly spaced by size, from the smallest to the largest
} group_class;

typedef struct grouped_trace {
    workload whole; // with joined keys: the group's fields, and then the record's own
    skr_key_shape group_key;
    uint64_t count;
    size_t class_count;
    group_class classes[GROUP_CLASSES_MAX]; // the smallest groups first
} grouped_trace;

// Turns a trace of joined keys into that of its largest group, whose `groups` has the rest. `kind` is that of
// the records' own keys. The trace must be freed as usual, also after a failure.
skr_status workload_group(workload *trace, skr_key_shape group_key, skr_key_kind kind, skr_error *error);

// The trace as it was read.
static inline const workload *whole_trace(const workload *trace) {
    return trace->groups ? &trace->groups->whole : trace;
}

void grouped_trace_free(grouped_trace *groups);

#endif
