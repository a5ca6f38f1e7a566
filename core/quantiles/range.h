// What every sketch of quantiles knows exactly: how many values it has seen, the least and the greatest.
#ifndef SKR_CORE_QUANTILES_RANGE_H
#define SKR_CORE_QUANTILES_RANGE_H

#include "core/extension.h"
#include "core/type.h"
#include "simd/kernels.h"
#include "simd/values.h"

// Starts as zeros.
typedef struct skr_value_range {
    uint64_t count;
    double min, max;
} skr_value_range;

// These give the range of both in `joined`, which the sketch adopts once nothing more can fail.
skr_status skr_range_join(skr_value_range a, skr_value_range b, skr_value_range *joined, skr_error *error);
skr_status skr_range_with_batch(skr_value_range range, const skr_value_kernels *kernels,
                                const skr_batch *batch, skr_value_range *joined, skr_error *error);

static inline bool skr_range_holds(skr_value_range range, double value) {
    return range.min <= value && value <= range.max;
}

void skr_range_save(skr_value_range range, skr_writer *writer);
skr_status skr_range_load(skr_reader *reader, skr_value_range *range, skr_error *error);

// The place of the quantile among the sorted values, from 1. The range is not empty.
uint64_t skr_range_place(skr_value_range range, double quantile);

// A sketch's own answer: its median, with the range as facts.
skr_status skr_range_answer(skr_value_range range, skr_value_query *quantiles, const void *state,
                            skr_answer *answer, skr_error *error);

#endif
