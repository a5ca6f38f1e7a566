// `--every DURATION --lateness all` without a buffer of records: each period is a group, which has sketches
// once its records outweigh them. At the end the periods are merged into the run's sketches, one by one.
#ifndef SKR_BENCH_COMMAND_RUN_PERIOD_STORE_H
#define SKR_BENCH_COMMAND_RUN_PERIOD_STORE_H

#include "core/groups/groups.h"
#include "threads/replay.h"

// Whether the plan's sketches merge, and mind nothing of the records' order.
bool period_store_suits(const skr_plan *plan);

typedef struct period_store period_store;

// `options` are those of the run's groups; `group_key` matters only if it has any.
skr_status period_store_create(skr_groups_options options, bool has_groups, uint64_t period,
                               period_store **store, skr_error *error);
void period_store_destroy(period_store *store); // NULL is allowed

skr_sink period_store_sink(period_store *store);
bool period_store_is_full(const period_store *store);

// Call it once, after the last record.
skr_status period_store_sort(period_store *store, skr_error *error);
bool period_store_is_empty(const period_store *store);

// Takes out the earliest period, and merges it into `groups`, or else into one sketch for each plan. It gives
// the period's number, from 1970, and adds to `records`.
skr_status period_store_take(period_store *store, skr_sketch *const *sketches, skr_groups *groups,
                             int64_t *number, uint64_t *records, skr_error *error);

#endif
