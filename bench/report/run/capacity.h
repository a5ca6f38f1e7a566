// The warning for a sketch that has had more than it was made for.
#ifndef SKR_BENCH_REPORT_RUN_CAPACITY_H
#define SKR_BENCH_REPORT_RUN_CAPACITY_H

#include <sketchrate/type.h>

// It warns once for each `index`, however many ticks and groups there are. `asked` is NULL for a saved
// sketch.
void warn_if_past_capacity(const skr_sketch *sketch, size_t index, const skr_plan *asked,
                           const skr_answer *answer);

#endif
