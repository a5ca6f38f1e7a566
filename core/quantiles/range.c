#include "core/quantiles/range.h"

#include "core/codec.h"
#include "core/support.h"

void skr_range_save(skr_value_range range, skr_writer *writer) {
    skr_put_varint(writer, range.count);
    skr_put_double(writer, range.min);
    skr_put_double(writer, range.max);
}

skr_status skr_range_load(skr_reader *reader, skr_value_range *range, skr_error *error) {
    range->count = skr_get_varint(reader);
    range->min = skr_get_double(reader);
    range->max = skr_get_double(reader);
    if (range->count > INT64_MAX || range->min > range->max ||
        (range->count < 2 && range->min != range->max) || (range->count == 0 && range->min != 0))
        return SKR_DAMAGED(error, "its count or its extremes are impossible");
    return SKR_OK;
}

uint64_t skr_range_place(skr_value_range range, double quantile) {
    return quantile >= 1 ? range.count : skr_support_count(quantile, range.count);
}

skr_status skr_range_answer(skr_value_range range, skr_value_query *quantiles, const void *state,
                            skr_answer *answer, skr_error *error) {
    skr_answer_add_fact(answer, "count", (double)range.count);
    if (range.count == 0)
        return SKR_OK;
    skr_bounded median;
    SKR_TRY(quantiles(state, &(double){0.5}, 1, &median, error));
    answer->estimate = median.estimate;
    answer->lower = median.lower;
    answer->upper = median.upper;
    skr_answer_add_fact(answer, "min", range.min);
    skr_answer_add_fact(answer, "max", range.max);
    return SKR_OK;
}
