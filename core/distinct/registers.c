#include "core/distinct/registers.h"

#include "core/distinct/size.h"

_Static_assert((int)SKR_BATCH_MAX <= (int)SKR_DEALT_MAX, "a batch is dealt at once");

// Whole words, for merging. Registers that straddle bytes are reached four bytes at a time, all their own.
static size_t data_bytes(const skr_register_layout *layout, uint64_t count) {
    return (count * layout->bits + 63) / 64 * 8;
}

// Eight bits more than it takes to number the slots make all of them equally likely, within 1 in 256.
static skr_dealing dealing_for(const skr_register_layout *layout, uint64_t count) {
    const uint32_t slots = (uint32_t)count << layout->slot_bits;
    const unsigned wanted = 32 - (unsigned)__builtin_clz(slots - 1) + 8;
    const unsigned low_bits = wanted < 32 ? wanted : 32, high_bits = 64 - low_bits;
    return (skr_dealing){slots, (uint8_t)layout->slot_bits, (uint8_t)low_bits,
                         (uint8_t)(high_bits < layout->zeros_max ? high_bits : layout->zeros_max)};
}

static void make_model(const skr_register_layout *layout, uint64_t count, skr_rank_model *model) {
    const skr_dealing dealing = dealing_for(layout, count);
    model->ranks = 0;
    model->depth = layout->depth;
    model->registers = (double)count;
    model->keys_are_dealt = true;
    double rate = 1.0 / dealing.slots;
    for (unsigned octave = 0; octave <= dealing.zeros_max; octave++) {
        if (octave < dealing.zeros_max) // the last takes all that is left
            rate /= 2;
        for (unsigned slot = 0; slot < 1U << layout->slot_bits; slot++)
            model->rates[++model->ranks] = rate;
    }
}

skr_status skr_registers_resolve(const skr_register_layout *layout, skr_plan *plan, skr_error *error) {
    (void)error;
    plan->bytes = sizeof(skr_registers) + data_bytes(layout, skr_resolve_cells(plan, layout->bits / 8.0));
    return SKR_OK;
}

skr_status skr_registers_create(const skr_register_layout *layout, const skr_plan *plan, void **state,
                                skr_error *error) {
    const uint64_t count = plan->values[SKR_SIZE_CELLS].count;
    skr_registers *sketch = *state = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    *sketch = (skr_registers){.layout = layout,
                              .kernels = plan->kernels,
                              .seed = plan->seed,
                              .limit = UINT64_MAX,
                              .dealing = dealing_for(layout, count),
                              .count = (uint32_t)count,
                              .data_bytes = (uint32_t)data_bytes(layout, count)};
    return SKR_OK;
}

void skr_registers_lower_limit(skr_registers *sketch) {
    const unsigned spent = sketch->layout->spent_octaves(sketch), most = sketch->dealing.zeros_max;
    sketch->limit = UINT64_MAX >> (spent < most ? spent : most);
    sketch->passed = 0;
}

size_t skr_registers_deal(skr_registers *sketch, const skr_batch *batch, skr_dealt *dealt) {
    if (skr_registers_limit_is_stale(sketch))
        skr_registers_lower_limit(sketch);
    _Alignas(SKR_CACHE_LINE) uint64_t hashes[SKR_DEALT_MAX];
    const size_t kept =
        sketch->kernels->hash_below(batch->ids, batch->count, sketch->seed, sketch->limit, hashes, NULL);
    sketch->kernels->deal(hashes, kept, sketch->dealing, dealt);
    sketch->passed += kept;
    return kept;
}

skr_status skr_registers_answer(const void *state, const skr_span *last, skr_answer *answer,
                                skr_error *error) {
    (void)last, (void)error;
    const skr_registers *sketch = state;
    skr_rank_tally tally = {0};
    sketch->layout->tally(sketch, &tally);
    if (tally.tops[0] == sketch->count) {
        skr_answer_exactly(answer, 0);
        return SKR_OK;
    }
    skr_rank_model model;
    make_model(sketch->layout, sketch->count, &model);
    skr_rank_answer(&model, &tally, answer);
    return SKR_OK;
}

size_t skr_registers_bytes(const void *state) {
    return sizeof(skr_registers) + ((const skr_registers *)state)->data_bytes;
}

double skr_registers_theory(const skr_register_layout *layout, const skr_plan *plan, double keys) {
    skr_rank_model model;
    make_model(layout, plan->values[SKR_SIZE_CELLS].count, &model);
    return skr_rank_error(&model, keys);
}
