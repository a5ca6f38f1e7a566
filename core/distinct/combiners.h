// The taught ways to make one estimate of many values of 2^R. They keep their biases.
#ifndef SKR_CORE_DISTINCT_COMBINERS_H
#define SKR_CORE_DISTINCT_COMBINERS_H

#include "core/type.h"

// Groups of consecutive hashes. A plain mean or median has one group.
typedef struct skr_combiner {
    uint32_t groups, group_size;
    bool means_first; // the median of the groups' means, and not the mean of their medians
} skr_combiner;

// `ranks` are R + 1, from 1 to SKR_COMBINED_RANK_MAX.
enum { SKR_COMBINED_RANK_MAX = 64 };
skr_status skr_combine(skr_combiner how, const uint8_t *ranks, double *estimate, skr_error *error);

bool skr_combiner_is_heavy_tailed(skr_combiner how);

// The RMS relative error; NaN if it is infinite, or for a median of means, which has no formula.
double skr_combiner_error(skr_combiner how, double keys);

#endif
