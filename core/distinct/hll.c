// HyperLogLog (Flajolet, Fusy, Gandouet and Meunier, 2007), with a maximum-likelihood estimate, which needs
// no switch between small and large counts. Its relative error is at most 1.04 / sqrt(registers).
//
// A register is a byte: 0, or one more than the most leading zeros of the hashes dealt to it.
#include "core/distinct/registers.h"
#include "core/extension.h"
#include "simd/xxh3.h"

static const skr_param params[] = {SKR_REGISTER_PARAMS("registers", "how many, of a byte each"), {0}};

static skr_ranks get(const skr_registers *sketch, size_t index) {
    return (skr_ranks){sketch->data[index], 0};
}

static void set(skr_registers *sketch, size_t index, skr_ranks known) {
    sketch->data[index] = (uint8_t)known.top;
}

// In a small group's sketch nearly every word is empty.
static void tally(const skr_registers *sketch, skr_rank_tally *sums) {
    for (size_t first = 0; first < sketch->data_bytes; first += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, &sketch->data[first], sizeof word);
        for (; word; word >>= 8)
            sums->tops[word & UINT8_MAX]++;
    }
    sums->tops[0] = sketch->count;
    for (unsigned rank = 1; rank <= SKR_RANKS_MAX; rank++)
        sums->tops[0] -= sums->tops[rank];
}

static unsigned spent_octaves(const skr_registers *sketch) {
    uint8_t least = UINT8_MAX;
    for (size_t i = 0; i < sketch->count; i++)
        least = sketch->data[i] < least ? sketch->data[i] : least;
    return least;
}

static const skr_register_layout layout = {
    .bits = 8, .depth = 0, .slot_bits = 0, .zeros_max = 62, get, set, tally, spent_octaves};

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    skr_registers *sketch = state;
    skr_dealt dealt;
    const size_t count = skr_registers_deal(sketch, batch, &dealt);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint8_t *held = &sketch->data[dealt.registers[i]];
        const uint8_t rank = (uint8_t)dealt.ranks[i]; // compared in 32 bits, gcc would branch
        *held = rank > *held ? rank : *held;
    }
    return SKR_OK;
}

static skr_status add_id(void *state, uint64_t id) {
    skr_registers *sketch = state;
    const uint64_t hash = skr_hash_id(id, sketch->seed);
    if (__builtin_expect(hash > sketch->limit, 1))
        return SKR_OK;
    const skr_dealt_hash dealt = skr_deal_one(hash, sketch->dealing);
    uint8_t *held = &sketch->data[dealt.index];
    const uint8_t rank = (uint8_t)dealt.rank;
    *held = rank > *held ? rank : *held;
    sketch->passed++;
    if (skr_registers_limit_is_stale(sketch))
        skr_registers_lower_limit(sketch);
    return SKR_OK;
}

static skr_cells cells(void *state) {
    skr_registers *sketch = state;
    return (skr_cells){sketch->data, sketch->data_bytes, SKR_CELLS_MAX8};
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

const skr_sketch_type skr_hll = {
    .version = SKR_TYPE_VERSION,
    .name = "hll",
    .task = "distinct",
    .summary = "HyperLogLog: the usual distinct counter",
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

const skr_extension skr_hll_extension = {.add_id = add_id};
