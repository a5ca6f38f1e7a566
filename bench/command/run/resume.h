// `--resume`: the file that an earlier run saved, and whether this run can carry it on.
#ifndef SKR_BENCH_COMMAND_RUN_RESUME_H
#define SKR_BENCH_COMMAND_RUN_RESUME_H

#include "bench/command/run/request.h"

// Leaves `earlier` as zeros if there is nothing to carry on. Free it with skr_snapshot_free.
skr_status resume_load(const run_request *request, skr_snapshot *earlier, skr_error *error);

static inline bool resume_has_state(const skr_snapshot *earlier) {
    return earlier->sketch_count || earlier->groups;
}

// Refuses a run that differs, by name. It puts the earlier sketches in the order of the request's plans.
skr_status resume_match(const run_request *request, const skr_key_shape *key, const skr_key_shape *group_key,
                        skr_snapshot *earlier, skr_error *error);

// The clock of its windows and decay; INT64_MIN if it has none.
int64_t resume_latest_time(const skr_snapshot *earlier);

#endif
