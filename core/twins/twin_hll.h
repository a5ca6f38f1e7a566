// What the three HyperLogLog twins share.
//
// A sketch starts as a list of tokens, one for each key, and turns into registers when the list passes its
// system's limit. The two forms take turns in one block, so a twin is as large as its system's sketch.
#ifndef SKR_CORE_TWINS_TWIN_HLL_H
#define SKR_CORE_TWINS_TWIN_HLL_H

#include "core/distinct/estimate.h"
#include "core/twins/fields.h"
#include "core/twins/key_hashes.h"

// A coupon is a rank above 26 bits of the hash's first half.
enum { SKR_COUPON_PLACE_BITS = 26 };

typedef struct skr_hll_shape {
    unsigned index_bits, width; // there are 2^index_bits registers, of `width` bits
    unsigned rank_max;
    unsigned listed_max;

    // The token is a coupon, whose rank is from the leading zeros of the hash's second half. Otherwise it
    // is the first half, and the rank is from the trailing zeros of what the index leaves of that.
    bool has_coupons;
    unsigned rank_of_zero; // if the index leaves only zeros
} skr_hll_shape;

typedef struct skr_twin_hll {
    skr_key_hasher hasher;
    skr_hll_shape shape;
    uint8_t settings; // what else the system's header states
    bool has_registers;
    bool lists_zero; // the token that a slot cannot hold
    uint32_t listed;
    uint32_t floor;  // no register is lower; it may be stale
    uint32_t passed; // hashes above the floor since it was worked out
    uint64_t block[];
} skr_twin_hll;

static inline size_t skr_hll_register_count(skr_hll_shape shape) {
    return (size_t)1 << shape.index_bits;
}

static inline size_t skr_hll_register_bytes(skr_hll_shape shape) {
    return skr_hll_register_count(shape) * shape.width / 8;
}

// The most index bits, within the parameter's range, whose registers fit in the memory.
uint64_t skr_hll_index_bits_within(uint64_t memory, unsigned width, const skr_param *range);

size_t skr_twin_hll_bytes_for(skr_hll_shape shape);
skr_status skr_twin_hll_create(skr_key_hasher hasher, skr_hll_shape shape, void **state, skr_error *error);

// Members of a sketch type, and of a twin.
bool skr_twin_hll_add_one(void *state, uint64_t id, const skr_bytes *key);
skr_status skr_twin_hll_update(void *state, const skr_batch *batch, skr_error *error);
skr_status skr_twin_hll_merge(void *into, const void *from, skr_error *error);
size_t skr_twin_hll_bytes(const void *state);

skr_status skr_twin_hll_add(skr_twin_hll *sketch, uint64_t token, skr_error *error);

// The `listed` tokens in rising order, or NULL if memory runs out. Release them with skr_free.
uint64_t *skr_twin_hll_tokens(const skr_twin_hll *sketch);

// The rest are for a sketch that has registers, or lists nothing.
static inline unsigned skr_twin_hll_rank(const skr_twin_hll *sketch, size_t index) {
    return skr_low_first_field((const uint8_t *)sketch->block, index, sketch->shape.width);
}

// Raises a register to a rank from foreign bytes, and fails if no hash could have given it.
skr_status skr_twin_hll_restore(skr_twin_hll *sketch, size_t index, uint64_t rank, skr_error *error);

void skr_twin_hll_tally(const skr_twin_hll *sketch, skr_rank_tally *tally);

// The maximum-likelihood answer, and its error on so many keys.
void skr_twin_hll_answer(skr_hll_shape shape, const skr_rank_tally *tally, skr_answer *answer);
double skr_twin_hll_error(skr_hll_shape shape, uint64_t keys);

// Puts a system's own estimate in an answer, and widens the bounds to hold it.
void skr_answer_replace_estimate(skr_answer *answer, double estimate);

#endif
