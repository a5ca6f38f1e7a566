// ExaLogLog (Ertl, 2024) with t = 2 and d = 20. Its relative error is at most 0.363 / sqrt(registers).
//
// An octave has four ranks. A register has 28 bits, and two share seven bytes: its highest rank in the top 8
// bits, and under that its holes, the unseen ones among the 20 ranks below.
#include "core/distinct/registers.h"

#include <string.h>

enum { SLOTS = 4, DEPTH = 20, BITS = 28, HOLES = (1 << DEPTH) - 1, REGISTER = (1 << BITS) - 1 };

static const skr_param params[] = {SKR_REGISTER_PARAMS("registers", "how many, of 28 bits each"), {0}};

static inline uint32_t word_around(const skr_registers *sketch, size_t index) {
    uint32_t word;
    memcpy(&word, &sketch->data[index * BITS / 8], sizeof word);
    return word;
}

static inline skr_ranks get(const skr_registers *sketch, size_t index) {
    const uint32_t bits = word_around(sketch, index) >> index * BITS % 8;
    return (skr_ranks){(bits & REGISTER) >> DEPTH, bits & HOLES};
}

static inline void set(skr_registers *sketch, size_t index, skr_ranks known) {
    const unsigned shift = index * BITS % 8;
    const uint32_t word = (word_around(sketch, index) & ~((uint32_t)REGISTER << shift)) |
                          (known.top << DEPTH | known.holes) << shift;
    memcpy(&sketch->data[index * BITS / 8], &word, sizeof word);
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

static const skr_register_layout layout = {
    .bits = BITS, .depth = DEPTH, .slots = SLOTS, .zeros_max = 62, get, set, tally, spent_octaves};

// The holes that a register has in the 20 ranks below `top`, which is at least its own.
static inline uint32_t holes_below(skr_ranks known, unsigned top) {
    const unsigned rise = top - known.top <= DEPTH ? top - known.top : DEPTH + 1;
    return (known.holes << rise | ((UINT32_C(1) << rise) - 1) >> 1) & HOLES;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    skr_registers *sketch = state;
    uint64_t hashes[SKR_BATCH_MAX];
    const size_t kept = skr_registers_sift(sketch, batch, hashes);
    const skr_dealing dealing = sketch->dealing;
    for (size_t i = 0; i < kept; i++) {
        const size_t slot = skr_slot_of(dealing, hashes[i]), index = slot / SLOTS;
        const unsigned rank = skr_octave_of(dealing, hashes[i]) * SLOTS + (unsigned)slot % SLOTS + 1;
        const skr_ranks known = get(sketch, index);
        const unsigned below = known.top - 1 - rank;
        if (rank > known.top)
            set(sketch, index, (skr_ranks){rank, holes_below(known, rank)});
        else if ((below < DEPTH) & known.holes >> below % 32)
            set(sketch, index, (skr_ranks){known.top, known.holes ^ UINT32_C(1) << below});
    }
    return SKR_OK;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    skr_registers *sketch = into;
    for (size_t i = 0, count = sketch->count; i < count; i++) {
        const skr_ranks a = get(sketch, i), b = get(from, i);
        const unsigned top = a.top > b.top ? a.top : b.top;
        set(sketch, i, (skr_ranks){top, holes_below(a, top) & holes_below(b, top)});
    }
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
