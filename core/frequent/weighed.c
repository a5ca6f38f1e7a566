#include "core/frequent/weighed.h"

#include "core/keys/key_table.h"
#include "core/weights.h"

skr_status skr_check_total(uint64_t total, uint64_t more, skr_error *error) {
    return more <= UINT64_MAX - total ? SKR_OK
                                      : SKR_FAIL(error, SKR_LIMIT, "the weights add up to 2^64 or more");
}

static void leave_out_zeros(const skr_batch *batch, skr_weighed *weighed) {
    size_t kept = 0;
    for (size_t i = 0; i < batch->count; i++) {
        weighed->own_ids[kept] = batch->ids[i];
        weighed->own_keys[kept] = skr_batch_key(batch, i);
        weighed->own_weights[kept] = weighed->own_weights[i];
        kept += weighed->own_weights[kept] != 0;
    }
    weighed->records =
        (skr_batch){.count = kept, .ids = weighed->own_ids, .keys = batch->keys ? weighed->own_keys : NULL};
}

skr_status skr_weigh(const skr_batch *batch, skr_weighing weighing, skr_weighed *weighed, skr_error *error) {
    weighed->records = *batch;
    weighed->weights = NULL;
    weighed->total = batch->count;
    weighed->has_negatives = false;
    if (weighing == SKR_UNWEIGHTED)
        return SKR_OK;
    uint64_t *weights = weighed->own_weights;
    SKR_TRY(weighing == SKR_WEIGHTS ? skr_batch_weights(batch, weights, error)
                                    : skr_batch_signed_weights(batch, weights, error));
    uint64_t total = 0, bits = 0, bits_less_one = 0;
    for (size_t i = 0; i < batch->count; i++) {
        total += weights[i];
        bits |= weights[i];
        bits_less_one |= weights[i] - 1;
    }
    weighed->weights = weights;
    weighed->total = total;
    weighed->has_negatives = bits >> 63;
    if (bits_less_one == UINT64_MAX)
        leave_out_zeros(batch, weighed);
    return SKR_OK;
}
