// Helpers for the batch type.
#ifndef SKR_CORE_BASE_BATCH_H
#define SKR_CORE_BASE_BATCH_H

#include <sketchrate/batch.h>

// The records from `first` on, `most` of them at most.
static inline skr_batch skr_batch_slice(const skr_batch *batch, size_t first, size_t most) {
    const size_t left = batch->count - first;
    return (skr_batch){
        .count = left < most ? left : most,
        .ids = batch->ids ? batch->ids + first : NULL,
        .keys = batch->keys ? batch->keys + first : NULL,
        .values = batch->values ? batch->values + first : NULL,
        .times = batch->times ? batch->times + first : NULL,
        .basket_ends = batch->basket_ends ? batch->basket_ends + first : NULL,
        .payloads = batch->payloads ? batch->payloads + first : NULL,
        .position = batch->position + first,
        .positions = batch->positions ? batch->positions + first : NULL,
    };
}

// Where a record stands in the whole stream, from 0.
static inline uint64_t skr_batch_position(const skr_batch *batch, size_t row) {
    return batch->positions ? batch->positions[row] : batch->position + row;
}

#endif
