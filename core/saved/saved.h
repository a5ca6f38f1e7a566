// The saved form of a run's sketches. docs/saved-format.md gives the bytes.
#ifndef SKR_CORE_SAVED_SAVED_H
#define SKR_CORE_SAVED_SAVED_H

#include "core/groups/groups.h"

#include <sketchrate/saved.h>

// The one period that a run's sketches cover, if it starts afresh at each. A later run must know whether its
// own first records belong there.
typedef struct skr_saved_period {
    uint64_t length; // nanoseconds; 0 if there is none
    bool is_over;    // a period of the clock, which has no number
    int64_t number;  // of a period of the trace's time, from 1970
} skr_saved_period;

// All that a run has learnt of its stream. One that was loaded owns its sketches; any other only points to
// them.
typedef struct skr_snapshot {
    skr_key_shape key;
    uint64_t seed; // the user's
    uint64_t records, skipped;
    size_t sketch_count; // 0 if there are groups
    skr_sketch *sketches[SKR_SAVED_SKETCHES_MAX];
    skr_groups *groups;

    // For a run that is to be resumed.
    skr_saved_period period;
    uint64_t filtered, bad;
} skr_snapshot;

// Streams the bytes to the writer, and keeps no copy of them.
skr_status skr_snapshot_write(const skr_snapshot *snapshot, skr_writer *writer, skr_error *error);

// `memory_limit` is as in skr_sketch_load. After a failure there is nothing to free.
skr_status skr_snapshot_read(skr_bytes saved, uint64_t memory_limit, skr_snapshot *snapshot,
                             skr_error *error);
void skr_snapshot_free(skr_snapshot *snapshot);

// Makes `into` the snapshot of both streams; both were loaded. `from` is then fit only to be freed, and after
// a failure so is `into`. The files may hold their sketches in different orders, unless they have groups.
skr_status skr_snapshot_merge(skr_snapshot *into, skr_snapshot *from, skr_error *error);

// The length of a file that holds just this sketch.
skr_status skr_saved_size(const skr_sketch *sketch, uint64_t *bytes, skr_error *error);

#endif
