#include "core/weights.h"

#include "core/base/quantity.h"
#include "core/type.h"

#include <inttypes.h>

static inline skr_status read_weights(const skr_batch *batch, bool is_signed, uint64_t *weights,
                                      skr_error *error) {
    const double least = is_signed ? -0x1p53 : 0;
    for (size_t i = 0; i < batch->count; i++) {
        const double value = batch->values[i];
        const int64_t whole = value >= least && value <= 0x1p53 ? (int64_t)value : 0;
        if ((double)whole != value)
            return SKR_FAIL(
                error, SKR_BAD_DATA, "record %" PRIu64 ": the value %s is not a whole number from %s to 2^53",
                skr_batch_position(batch, i) + 1, skr_real_text(value).text, is_signed ? "-2^53" : "0");
        weights[i] = (uint64_t)whole;
    }
    return SKR_OK;
}

skr_status skr_batch_weights(const skr_batch *batch, uint64_t weights[SKR_BATCH_MAX], skr_error *error) {
    return read_weights(batch, false, weights, error);
}

skr_status skr_batch_signed_weights(const skr_batch *batch, uint64_t weights[SKR_BATCH_MAX],
                                    skr_error *error) {
    return read_weights(batch, true, weights, error);
}
