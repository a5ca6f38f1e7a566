// The top groups: by one sketch's estimate, then by their number of records, then by key.
#ifndef SKR_BENCH_REPORT_RUN_RANKING_H
#define SKR_BENCH_REPORT_RUN_RANKING_H

#include "bench/report/run/alert.h"
#include "core/groups/groups.h"

typedef struct ranking_rule {
    size_t sketch;
    uint64_t most; // 0 for all
    const skr_span *last;
    const alert *alerts; // if there are any, a group must meet one
    size_t alert_count;
    const double *quantile; // optional: of a sketch that has them, in place of its estimate
} ranking_rule;

typedef struct ranked_group {
    skr_group *group;
    uint64_t records;
    double merit, estimate;
} ranked_group;

typedef struct ranking {
    ranked_group *entries; // the caller frees them, also after a failure
    size_t count, capacity;
} ranking;

// It takes a thread for each shard. Later calls on the same groups must have the same rule, and cost only
// what has changed since.
skr_status rank_groups(skr_groups *groups, const ranking_rule *rule, ranking *top, skr_error *error);

#endif
