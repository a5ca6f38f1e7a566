// Whether a filter has had more keys than it was made for.
#ifndef SKR_BENCH_TASKS_MEMBERSHIP_CAPACITY_H
#define SKR_BENCH_TASKS_MEMBERSHIP_CAPACITY_H

#include <sketchrate/type.h>

// As `is_past_capacity` in a task's table.
bool filter_is_past_capacity(const skr_plan *asked, const skr_answer *answer, skr_error *warning);

#endif
