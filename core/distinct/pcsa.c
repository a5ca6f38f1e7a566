// Probabilistic counting with stochastic averaging (Flajolet and Martin, 1985), with a maximum-likelihood
// estimate. Its relative error is at most 0.65 / sqrt(bitmaps), and a saved bitmap takes 4.7 bits.
//
// A bitmap has 32 bits. Bit r says that a hash with r leading zeros was dealt to it.
#include "core/distinct/registers.h"

static const skr_param params[] = {SKR_REGISTER_PARAMS("bitmaps", "how many, of 4 bytes each"), {0}};

static inline uint32_t reversed_bits(uint32_t bits) {
    bits = __builtin_bswap32(bits);
    bits = (bits & 0x0F0F0F0F) << 4 | (bits >> 4 & 0x0F0F0F0F);
    bits = (bits & 0x33333333) << 2 | (bits >> 2 & 0x33333333);
    return (bits & 0x55555555) << 1 | (bits >> 1 & 0x55555555);
}

static inline skr_ranks get(const skr_registers *sketch, size_t index) {
    const uint32_t bitmap = ((const uint32_t *)sketch->data)[index];
    if (!bitmap)
        return (skr_ranks){0, 0};
    const unsigned above = (unsigned)__builtin_clz(bitmap);
    return (skr_ranks){32 - above, reversed_bits(~bitmap) >> above >> 1};
}

static void set(skr_registers *sketch, size_t index, skr_ranks known) {
    ((uint32_t *)sketch->data)[index] =
        known.top ? reversed_bits(~(known.holes << 1)) >> (32 - known.top) : 0;
}

static void tally(const skr_registers *sketch, skr_rank_tally *sums) {
    for (size_t i = 0, count = sketch->count; i < count; i++)
        skr_tally_add(sums, get(sketch, i));
}

static unsigned spent_octaves(const skr_registers *sketch) {
    uint32_t in_all = UINT32_MAX;
    for (size_t i = 0; i < sketch->count; i++)
        in_all &= ((const uint32_t *)sketch->data)[i];
    return (unsigned)__builtin_ctzll(~(uint64_t)in_all);
}

static const skr_register_layout layout = {
    .bits = 32, .depth = 31, .slot_bits = 0, .zeros_max = 31, get, set, tally, spent_octaves};

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    skr_registers *sketch = state;
    skr_dealt dealt;
    const size_t count = skr_registers_deal(sketch, batch, &dealt);
    uint32_t *bitmaps = (uint32_t *)sketch->data;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        bitmaps[dealt.registers[i]] |= UINT32_C(1) << (dealt.ranks[i] - 1);
    return SKR_OK;
}

static skr_cells cells(void *state) {
    skr_registers *sketch = state;
    return (skr_cells){sketch->data, sketch->data_bytes, SKR_CELLS_OR};
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    return skr_registers_resolve(&layout, plan, error);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    return skr_registers_create(&layout, plan, state, error);
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    return skr_registers_theory(&layout, plan, (double)profile->distinct);
}

const skr_sketch_type skr_pcsa = {
    .version = SKR_TYPE_VERSION,
    .name = "pcsa",
    .task = "distinct",
    .summary = "Flajolet-Martin bitmaps with stochastic averaging: the smallest when saved",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = skr_registers_answer,
    .bytes = skr_registers_bytes,
    .cells = cells,
    .save = skr_registers_save,
    .load = skr_registers_load,
    .theory = theory,
};
