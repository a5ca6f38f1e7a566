// The statistics of `ams`: from its variables to an answer, and from a stream to the error to expect.
#ifndef SKR_CORE_MOMENTS_AMS_ESTIMATE_H
#define SKR_CORE_MOMENTS_AMS_ESTIMATE_H

#include "core/moments/variables.h"

#include <sketchrate/type.h>

// At most 15 for the order, so that any moment of 2^64 records fits a double.
enum { SKR_AMS_ORDER_MAX = 15, SKR_AMS_GROUPS_MAX = 1024 };

typedef struct skr_ams_shape {
    uint32_t variables;
    uint16_t order, groups;
} skr_ams_shape;

// The list has as many variables as the shape, or one for each record if those are fewer.
void skr_ams_estimate(skr_ams_shape shape, uint64_t records, const skr_counted_variable *list,
                      skr_answer *answer);

// The root-mean-square relative error, or NaN.
double skr_ams_error(skr_ams_shape shape, const skr_profile *profile);

#endif
