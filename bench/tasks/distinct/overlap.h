// How two sets overlap, from the estimates of each and of their union.
#ifndef SKR_BENCH_TASKS_DISTINCT_OVERLAP_H
#define SKR_BENCH_TASKS_DISTINCT_OVERLAP_H

#include <sketchrate/sketch.h>

// The bounds hold the truth 95% of the time. They are NaN if the sketches state none.
typedef struct bounded {
    double estimate, lower, upper;
} bounded;

// The estimates of the three parts add up to that of the union.
typedef struct overlap {
    bounded first, second, either, both, only_first, only_second, jaccard;
} overlap;

// The sketches estimate distinct keys, and must be able to merge.
skr_status overlap_of(const skr_sketch *first, const skr_sketch *second, overlap *found, skr_error *error);

#endif
