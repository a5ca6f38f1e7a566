// ExaLogLog (Ertl, 2024) with t = 2 and d = 20. Its relative error is at most 0.363 / sqrt(registers).
//
// An octave has four ranks, and the registers are packed in 28 bits each, as simd/dealing.h lays out.
#include "core/distinct/registers.h"

enum { SLOT_BITS = 2, SLOTS = 1 << SLOT_BITS, DEPTH = SKR_PACKED_DEPTH };

static const skr_param params[] = {SKR_REGISTER_PARAMS("registers", "how many, of 28 bits each"), {0}};

static inline skr_ranks get(const skr_registers *sketch, size_t index) {
    const uint32_t bits = skr_packed_register(sketch->data, index);
    return (skr_ranks){bits >> DEPTH, bits & SKR_PACKED_HOLES};
}

static inline void set(skr_registers *sketch, size_t index, skr_ranks known) {
    skr_set_packed_register(sketch->data, index, known.top << DEPTH | known.holes);
}

static void tally(const skr_registers *sketch, skr_rank_tally *sums) {
    for (size_t i = 0, count = sketch->count; i < count; i++)
        skr_tally_add(sums, get(sketch, i));
}

static unsigned spent_octaves(const skr_registers *sketch) {
    unsigned spent_ranks = SKR_RANKS_MAX;
    for (size_t i = 0; i < sketch->count && spent_ranks >= SLOTS; i++) {
        const skr_ranks known = get(sketch, i);
        const unsigned spent =
            known.holes ? known.top - 33 + (unsigned)__builtin_clz(known.holes) : known.top;
        spent_ranks = spent < spent_ranks ? spent : spent_ranks;
    }
    return spent_ranks / SLOTS;
}

static const skr_register_layout layout = {.bits = SKR_PACKED_BITS,
                                           .depth = DEPTH,
                                           .slot_bits = SLOT_BITS,
                                           .zeros_max = 62,
                                           get,
                                           set,
                                           tally,
                                           spent_octaves};

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    skr_registers *sketch = state;
    skr_dealt dealt;
    const size_t count = skr_registers_deal(sketch, batch, &dealt);
    uint64_t news[SKR_DEALT_MAX / 64] = {0};
    sketch->kernels->find_news(&dealt, count, sketch->data, news);
    for (size_t first = 0; first < count; first += 64)
        for (uint64_t marks = news[first / 64]; marks; marks &= marks - 1) {
            const size_t i = first + (size_t)__builtin_ctzll(marks);
            const uint32_t alone = dealt.ranks[i] << DEPTH | skr_holes_below(0, dealt.ranks[i]);
            const uint32_t known = skr_packed_register(sketch->data, dealt.registers[i]);
            skr_set_packed_register(sketch->data, dealt.registers[i], skr_unite_packed(known, alone));
        }
    return SKR_OK;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    skr_registers *sketch = into;
    sketch->kernels->merge_packed(sketch->data, ((const skr_registers *)from)->data, sketch->count);
    return SKR_OK;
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

const skr_sketch_type skr_exaloglog = {
    .version = SKR_TYPE_VERSION,
    .name = "exaloglog",
    .task = "distinct",
    .summary = "ExaLogLog: the most accurate distinct counter for its memory",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = skr_registers_answer,
    .bytes = skr_registers_bytes,
    .merge = merge,
    .save = skr_registers_save,
    .load = skr_registers_load,
    .theory = theory,
};
