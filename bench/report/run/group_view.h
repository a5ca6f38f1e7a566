// One group's sketch as it stands at the end of the whole stream.
//
// A sketch knows only the time of its own last record, and the stream may have gone on long since. So a
// window of time is narrowed by that silence, and weights with a half-life are aged by it.
#ifndef SKR_BENCH_REPORT_RUN_GROUP_VIEW_H
#define SKR_BENCH_REPORT_RUN_GROUP_VIEW_H

#include "core/groups/groups.h"

typedef struct group_view {
    const skr_sketch *sketch;
    skr_sketch *scratch;
    skr_span span; // to ask about; an amount of 0 for the sketch's own
    bool is_empty; // no record is left to count
    bool narrows;  // its answer changes as time passes, in a way that only asking tells
    double ageing; // the factor for its estimates
} group_view;

// `group` is NULL for one without records. `last` is NULL or narrows a window. Close it even after a failure.
skr_status group_view_open(skr_groups *groups, skr_group *group, size_t index, const skr_span *last,
                           group_view *view, skr_error *error);
void group_view_close(group_view *view);

static inline const skr_span *group_view_span(const group_view *view) {
    return view->span.amount ? &view->span : NULL;
}

// The factor by which the plan's estimates shrink in so many nanoseconds; 1 unless it has a half-life.
double ageing_after(const skr_plan *plan, uint64_t silence);

void group_view_age(const group_view *view, skr_answer *answer);

#endif
