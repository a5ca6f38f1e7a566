#include "core/base/quantity.h"
#include "core/type.h"

#include <inttypes.h>

skr_status skr_batch_weights(const skr_batch *batch, uint64_t weights[SKR_BATCH_MAX], skr_error *error) {
    for (size_t i = 0; i < batch->count; i++) {
        const double value = batch->values[i];
        const int64_t whole = value >= 0 && value <= 0x1p53 ? (int64_t)value : 0;
        if ((double)whole != value)
            return SKR_FAIL(error, SKR_BAD_DATA,
                            "record %" PRIu64 ": the value %s is not a whole number from 0 to 2^53",
                            skr_batch_position(batch, i) + 1, skr_real_text(value).text);
        weights[i] = (uint64_t)whole;
    }
    return SKR_OK;
}
