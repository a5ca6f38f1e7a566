#include "core/twins/twin_hll.h"

#include "core/base/order.h"
#include "core/twins/hash_set.h"
#include "simd/kernels.h"

#include <math.h>

enum { COUPON_ZEROS_MAX = 62 };

static size_t slot_count(skr_hll_shape shape) {
    const size_t words = (skr_hll_register_bytes(shape) + 7) / 8;
    return words > shape.listed_max ? words : shape.listed_max;
}

// A word more, because registers are reached two bytes at a time.
size_t skr_twin_hll_bytes_for(skr_hll_shape shape) {
    return sizeof(skr_twin_hll) + (slot_count(shape) + 1) * sizeof(uint64_t);
}

size_t skr_twin_hll_bytes(const void *state) {
    return skr_twin_hll_bytes_for(((const skr_twin_hll *)state)->shape);
}

uint64_t skr_hll_index_bits_within(uint64_t memory, unsigned width, const skr_param *range) {
    uint64_t bits = (uint64_t)range->max;
    while (bits > (uint64_t)range->min && ((uint64_t)width << bits) / 8 > memory)
        bits--;
    return bits;
}

skr_status skr_twin_hll_create(skr_key_hasher hasher, skr_hll_shape shape, void **state, skr_error *error) {
    skr_twin_hll *sketch = *state = skr_alloc(skr_twin_hll_bytes_for(shape));
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    sketch->hasher = hasher;
    sketch->shape = shape;
    return SKR_OK;
}

static inline void raise_register(void *registers, unsigned width, size_t index, unsigned rank) {
    const unsigned held = skr_low_first_field(registers, index, width);
    if (rank <= held)
        return;
    uint8_t *bytes = (uint8_t *)registers + index * width / 8;
    uint16_t pair;
    memcpy(&pair, bytes, sizeof pair);
    pair ^= (uint16_t)((held ^ rank) << index * width % 8);
    memcpy(bytes, &pair, sizeof pair);
}

static inline uint64_t token_of(const skr_hll_shape *shape, skr_hash128 hash) {
    if (!shape->has_coupons)
        return hash.first;
    const uint64_t zeros = (uint64_t)__builtin_clzll(hash.second | UINT64_C(1) << (63 - COUPON_ZEROS_MAX));
    return (zeros + 1) << SKR_COUPON_PLACE_BITS | (hash.first & ((1U << SKR_COUPON_PLACE_BITS) - 1));
}

static inline unsigned rank_of(const skr_hll_shape *shape, uint64_t token) {
    if (shape->has_coupons)
        return (unsigned)(token >> SKR_COUPON_PLACE_BITS);
    const uint64_t rest = token >> shape->index_bits;
    const unsigned rank = rest ? (unsigned)__builtin_ctzll(rest) + 1 : shape->rank_of_zero;
    return rank < shape->rank_max ? rank : shape->rank_max;
}

static inline void add_to_registers(const skr_hll_shape *shape, void *registers, uint64_t token) {
    raise_register(registers, shape->width, token & (skr_hll_register_count(*shape) - 1),
                   rank_of(shape, token));
}

static uint64_t *unsorted_tokens(const skr_twin_hll *sketch) {
    uint64_t *tokens = skr_alloc((sketch->listed + 1) * sizeof *tokens);
    if (tokens)
        skr_hash_set_list(sketch->block, slot_count(sketch->shape), tokens + sketch->lists_zero);
    return tokens;
}

uint64_t *skr_twin_hll_tokens(const skr_twin_hll *sketch) {
    uint64_t *tokens = unsorted_tokens(sketch);
    if (tokens)
        skr_sort_u64(tokens, sketch->listed);
    return tokens;
}

static skr_status turn_into_registers(skr_twin_hll *sketch, skr_error *error) {
    uint64_t *tokens = unsorted_tokens(sketch);
    if (!tokens)
        return SKR_OUT_OF_MEMORY(error);
    memset(sketch->block, 0, slot_count(sketch->shape) * sizeof *sketch->block);
    for (size_t i = 0; i < sketch->listed; i++)
        add_to_registers(&sketch->shape, sketch->block, tokens[i]);
    skr_free(tokens);
    sketch->has_registers = true;
    sketch->listed = 0;
    return SKR_OK;
}

// False if the token is new and the list is full.
static inline bool add_to_list(skr_twin_hll *sketch, uint64_t token) {
    uint64_t *slot = token ? skr_hash_set_slot(sketch->block, slot_count(sketch->shape), token) : NULL;
    if (token ? slot && *slot == token : sketch->lists_zero)
        return true;
    if (sketch->listed == sketch->shape.listed_max)
        return false;
    sketch->listed++;
    if (slot)
        *slot = token;
    else
        sketch->lists_zero = true;
    return true;
}

skr_status skr_twin_hll_add(skr_twin_hll *sketch, uint64_t token, skr_error *error) {
    if (!sketch->has_registers) {
        if (add_to_list(sketch, token))
            return SKR_OK;
        SKR_TRY(turn_into_registers(sketch, error));
    }
    add_to_registers(&sketch->shape, sketch->block, token);
    return SKR_OK;
}

// Looks for a higher floor once enough hashes have passed to pay for the search.
static void count_passes(skr_twin_hll *sketch, size_t count) {
    sketch->passed += (uint32_t)count;
    if (sketch->passed < skr_hll_register_count(sketch->shape))
        return;
    unsigned least = sketch->shape.rank_max;
    for (size_t i = 0; i < skr_hll_register_count(sketch->shape) && least > sketch->floor; i++) {
        const unsigned rank = skr_twin_hll_rank(sketch, i);
        least = rank < least ? rank : least;
    }
    sketch->floor = least;
    sketch->passed = 0;
}

// Only a hash with as many zeros as the lowest register can raise one.
static skr_hash128 zeros_needed(const skr_twin_hll *sketch) {
    if (sketch->shape.has_coupons)
        return (skr_hash128){.second = ~(UINT64_MAX >> sketch->floor)};
    return (skr_hash128){.first = ~(UINT64_MAX << sketch->floor) << sketch->shape.index_bits};
}

skr_status skr_twin_hll_update(void *state, const skr_batch *batch, skr_error *error) {
    skr_twin_hll *sketch = state;
    const skr_hll_shape shape = sketch->shape;
    skr_key_hashes hashes;
    SKR_TRY(skr_hash_new_keys(&sketch->hasher, batch, zeros_needed(sketch), &hashes, error));
    size_t row = 0;
    for (; row < hashes.count && !sketch->has_registers; row++)
        SKR_TRY(skr_twin_hll_add(
            sketch, token_of(&shape, (skr_hash128){hashes.first[row], hashes.second[row]}), error));
    const size_t passes = hashes.count - row;
    for (; row < hashes.count; row++)
        add_to_registers(&shape, sketch->block,
                         token_of(&shape, (skr_hash128){hashes.first[row], hashes.second[row]}));
    count_passes(sketch, passes);
    return SKR_OK;
}

bool skr_twin_hll_add_one(void *state, uint64_t id, const skr_bytes *key) {
    skr_twin_hll *sketch = state;
    skr_hash128 hash;
    if (!sketch->has_registers || !skr_hash_plain_key(&sketch->hasher, id, key, &hash))
        return false;
    if (!skr_hash_has_zeros(hash, zeros_needed(sketch)))
        return true;
    add_to_registers(&sketch->shape, sketch->block, token_of(&sketch->shape, hash));
    count_passes(sketch, 1);
    return true;
}

skr_status skr_twin_hll_merge(void *into, const void *from, skr_error *error) {
    skr_twin_hll *sketch = into;
    const skr_twin_hll *other = from;
    if (other->has_registers) {
        if (!sketch->has_registers)
            SKR_TRY(turn_into_registers(sketch, error));
        const size_t count = skr_hll_register_count(sketch->shape);
        const unsigned width = sketch->shape.width;
        if (width == 8)
            sketch->hasher.kernels->merge_max(sketch->block, other->block, count);
        else
            for (size_t i = 0; i < count; i++)
                raise_register(sketch->block, width, i,
                               skr_low_first_field((const uint8_t *)other->block, i, width));
        return SKR_OK;
    }
    if (other->lists_zero)
        SKR_TRY(skr_twin_hll_add(sketch, 0, error));
    for (size_t slot = 0; slot < slot_count(other->shape); slot++)
        if (other->block[slot])
            SKR_TRY(skr_twin_hll_add(sketch, other->block[slot], error));
    return SKR_OK;
}

skr_status skr_twin_hll_restore(skr_twin_hll *sketch, size_t index, uint64_t rank, skr_error *error) {
    if (rank > sketch->shape.rank_max)
        return SKR_FOREIGN_DAMAGE(error, "a register is higher than any hash could make it");
    sketch->has_registers = true;
    raise_register(sketch->block, sketch->shape.width, index, (unsigned)rank);
    return SKR_OK;
}

void skr_twin_hll_tally(const skr_twin_hll *sketch, skr_rank_tally *tally) {
    *tally = (skr_rank_tally){0};
    for (size_t i = 0; i < skr_hll_register_count(sketch->shape); i++)
        tally->tops[skr_twin_hll_rank(sketch, i)]++;
}

static skr_rank_model model_of(skr_hll_shape shape) {
    skr_rank_model model = {shape.rank_max, .registers = (double)skr_hll_register_count(shape),
                            .keys_are_dealt = true};
    for (int rank = 1; rank <= (int)model.ranks; rank++)
        model.rates[rank] = ldexp(1 / model.registers, -rank);
    model.rates[model.ranks] *= 2; // the last takes all that is left
    return model;
}

void skr_twin_hll_answer(skr_hll_shape shape, const skr_rank_tally *tally, skr_answer *answer) {
    const skr_rank_model model = model_of(shape);
    if (tally->tops[0] == skr_hll_register_count(shape))
        skr_answer_exactly(answer, 0);
    else
        skr_rank_answer(&model, tally, answer);
}

double skr_twin_hll_error(skr_hll_shape shape, uint64_t keys) {
    const skr_rank_model model = model_of(shape);
    return keys <= shape.listed_max ? 0 : skr_rank_error(&model, (double)keys);
}

void skr_answer_replace_estimate(skr_answer *answer, double estimate) {
    if (!isfinite(estimate)) {
        skr_answer_add_fact(answer, "system_gives_no_number", 1);
        skr_answer_add_fact(answer, "likeliest_count", answer->estimate);
    }
    answer->estimate = isfinite(estimate) ? estimate : NAN;
    answer->lower = fmin(answer->lower, floor(answer->estimate));
    answer->upper = fmax(answer->upper, ceil(answer->estimate));
}
