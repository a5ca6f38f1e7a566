// A batch with its weights, and without its records of weight 0, which change nothing.
#ifndef SKR_CORE_FREQUENT_WEIGHED_H
#define SKR_CORE_FREQUENT_WEIGHED_H

#include "core/type.h"

typedef enum skr_weighing { SKR_UNWEIGHTED, SKR_WEIGHTS, SKR_SIGNED_WEIGHTS } skr_weighing;

// Negative numbers are in two's complement.
typedef struct skr_weighed {
    skr_batch records;
    const uint64_t *weights; // NULL if all are 1
    uint64_t total;
    bool has_negatives;
    uint64_t own_weights[SKR_BATCH_MAX], own_ids[SKR_BATCH_MAX];
    skr_bytes own_keys[SKR_BATCH_MAX];
} skr_weighed;

skr_status skr_weigh(const skr_batch *batch, skr_weighing weighing, skr_weighed *weighed, skr_error *error);

// Whether a sketch's total can take so much more.
skr_status skr_check_total(uint64_t total, uint64_t more, skr_error *error);

static inline uint64_t skr_weight_at(const skr_weighed *weighed, size_t row) {
    return weighed->weights ? weighed->weights[row] : 1;
}

static inline uint64_t skr_saturating_sum(uint64_t a, uint64_t b) {
    return a + b < a ? UINT64_MAX : a + b;
}

#endif
