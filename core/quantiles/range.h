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

static inline skr_value_range skr_range_of(const skr_value_kernels *kernels, const skr_batch *batch) {
    double min = batch->values[0] + 0, max = min;
    if (batch->count > 1)
        kernels->widen_range(batch->values, batch->count, &min, &max);
    return (skr_value_range){batch->count, min, max};
}

// Gives the range of both in `joined`, which a sketch adopts once nothing more can fail.
static inline skr_status skr_range_join(skr_value_range a, skr_value_range b, skr_value_range *joined,
                                        skr_error *error) {
    if (b.count > INT64_MAX - a.count)
        return SKR_FAIL(error, SKR_LIMIT, "it would hold 2^63 values or more");
    *joined = (skr_value_range){a.count + b.count, !a.count || (b.count && b.min < a.min) ? b.min : a.min,
                                !a.count || (b.count && b.max > a.max) ? b.max : a.max};
    return SKR_OK;
}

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
