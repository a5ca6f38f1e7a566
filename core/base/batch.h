// Helpers for the batch type.
#ifndef SKR_CORE_BASE_BATCH_H
#define SKR_CORE_BASE_BATCH_H

#include <sketchrate/batch.h>

// The most records that a sketch type is handed at once, so its scratch arrays fit on the stack.
enum { SKR_BATCH_MAX = 512 };

// A set of the columns beside `ids`.
typedef unsigned skr_columns;
enum {
    SKR_KEYS = 1,
    SKR_VALUES = 2,
    SKR_TIMES = 4,
    SKR_BASKETS = 8,
    SKR_PAYLOADS = 16,
    SKR_POSITIONS = 32, // always at hand; naming it makes routing by key keep them
};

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
