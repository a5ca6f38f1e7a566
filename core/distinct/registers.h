// What `hll`, `pcsa` and `exaloglog` share: an array of registers, among which keys are dealt.
//
// Once every register is past the first few octaves, only small hashes can change one, and a vector compare
// discards the rest. Registers never go back, so that limit stays valid when it is stale, as after a merge.
#ifndef SKR_CORE_DISTINCT_REGISTERS_H
#define SKR_CORE_DISTINCT_REGISTERS_H

#include "core/distinct/estimate.h"
#include "simd/kernels.h"

typedef struct skr_registers skr_registers;

typedef struct skr_register_layout {
    unsigned bits, depth, slot_bits; // of one register
    unsigned zeros_max;              // the most leading zeros that it has room for
    skr_ranks (*get)(const skr_registers *sketch, size_t index);
    void (*set)(skr_registers *sketch, size_t index, skr_ranks known);
    void (*tally)(const skr_registers *sketch, skr_rank_tally *tally);
    unsigned (*spent_octaves)(const skr_registers *sketch); // those in which no hash can change a register
} skr_register_layout;

struct skr_registers {
    const skr_register_layout *layout;
    const skr_kernels *kernels;
    uint64_t seed;
    uint64_t limit;  // larger hashes change nothing
    uint64_t passed; // hashes within the limit since it was worked out
    skr_dealing dealing;
    uint32_t count, data_bytes;
    _Alignas(SKR_CACHE_LINE) uint8_t data[];
};

// Some ten hashes a slot pass between one useful look at the registers and the next.
static inline bool skr_registers_limit_is_stale(const skr_registers *sketch) {
    return sketch->passed >= sketch->dealing.slots;
}

void skr_registers_lower_limit(skr_registers *sketch);

// Deals those keys of the batch that may change a register. Returns how many.
size_t skr_registers_deal(skr_registers *sketch, const skr_batch *batch, skr_dealt *dealt);

// The parameters are a count of registers, then the memory.
#define SKR_REGISTER_PARAMS(name, help)                                                                      \
    {name, SKR_PARAM_COUNT, NULL, help, .min = 8, .max = 1 << 24, .sizes = true}, SKR_MEMORY_PARAM("16KiB")

skr_status skr_registers_resolve(const skr_register_layout *layout, skr_plan *plan, skr_error *error);
skr_status skr_registers_create(const skr_register_layout *layout, const skr_plan *plan, void **state,
                                skr_error *error);
double skr_registers_theory(const skr_register_layout *layout, const skr_plan *plan, double keys);

// Members of a sketch type.
skr_status skr_registers_answer(const void *state, const skr_span *last, skr_answer *answer,
                                skr_error *error);
size_t skr_registers_bytes(const void *state);
skr_status skr_registers_save(const void *state, skr_writer *writer, skr_error *error);
skr_status skr_registers_load(void *state, skr_reader *reader, skr_error *error);

static inline unsigned skr_registers_ranks(const skr_registers *sketch) {
    return (sketch->dealing.zeros_max + 1U) << sketch->dealing.slot_bits;
}

#endif
