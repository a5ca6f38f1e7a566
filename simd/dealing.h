// How the distinct counters deal hashes to registers. This defines the results; saved sketches depend on it.
//
// A hash's low bits pick its slot, and its leading zeros its octave. A register has 2^slot_bits slots, which
// divide each octave into as many ranks.
#ifndef SKR_SIMD_DEALING_H
#define SKR_SIMD_DEALING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// slot = (hash mod 2^low_bits) slots / 2^low_bits, and octave = min(leading zeros, zeros_max).
typedef struct skr_dealing {
    uint32_t slots;
    uint8_t slot_bits;
    uint8_t low_bits;  // 1 to 32
    uint8_t zeros_max; // 24 to 63
} skr_dealing;

enum { SKR_DEALT_MAX = 512 };
typedef struct skr_dealt {
    _Alignas(64) uint32_t registers[SKR_DEALT_MAX];
    uint32_t ranks[SKR_DEALT_MAX]; // from 1
} skr_dealt;

typedef struct skr_dealt_hash {
    uint32_t index, rank;
} skr_dealt_hash;

static inline skr_dealt_hash skr_deal_one(uint64_t hash, skr_dealing dealing) {
    const uint64_t low_mask = (UINT64_C(1) << dealing.low_bits) - 1;
    const uint64_t stop = UINT64_C(1) << (63 - dealing.zeros_max);
    const uint32_t slot = (uint32_t)((hash & low_mask) * dealing.slots >> dealing.low_bits);
    const uint32_t octave = (uint32_t)__builtin_clzll(hash | stop);
    return (skr_dealt_hash){slot >> dealing.slot_bits,
                            (octave << dealing.slot_bits) + (slot & ((1U << dealing.slot_bits) - 1)) + 1};
}

static inline void skr_deal_each(const uint64_t *hashes, size_t count, skr_dealing dealing,
                                 skr_dealt *dealt) {
    for (size_t i = 0; i < count; i++) {
        const skr_dealt_hash one = skr_deal_one(hashes[i], dealing);
        dealt->registers[i] = one.index;
        dealt->ranks[i] = one.rank;
    }
}

// A packed register has its top rank in 8 bits, above 20 holes: bit i says that rank top - 1 - i has not been
// seen. Two share seven bytes, so each lies within four.
enum { SKR_PACKED_BITS = 28, SKR_PACKED_DEPTH = 20, SKR_PACKED_HOLES = (1 << SKR_PACKED_DEPTH) - 1 };

static inline uint32_t skr_packed_register(const uint8_t *packed, size_t index) {
    uint32_t word;
    memcpy(&word, &packed[index * 7 / 2], sizeof word);
    return word >> index % 2 * 4 & ((1U << SKR_PACKED_BITS) - 1);
}

static inline void skr_set_packed_register(uint8_t *packed, size_t index, uint32_t bits) {
    uint32_t word;
    memcpy(&word, &packed[index * 7 / 2], sizeof word);
    word ^= (skr_packed_register(packed, index) ^ bits) << index % 2 * 4;
    memcpy(&packed[index * 7 / 2], &word, sizeof word);
}

// The holes that a register has in the 20 ranks below `top`, which is at least its own.
static inline uint32_t skr_holes_below(uint32_t packed_register, uint32_t top) {
    const uint32_t gap = top - (packed_register >> SKR_PACKED_DEPTH);
    const uint32_t rise = gap <= SKR_PACKED_DEPTH ? gap : SKR_PACKED_DEPTH + 1;
    return (packed_register << rise | ((UINT32_C(1) << rise) - 1) >> 1) & SKR_PACKED_HOLES;
}

static inline uint32_t skr_unite_packed(uint32_t a, uint32_t b) {
    const uint32_t top = (a > b ? a : b) >> SKR_PACKED_DEPTH;
    return top << SKR_PACKED_DEPTH | (skr_holes_below(a, top) & skr_holes_below(b, top));
}

static inline void skr_merge_each_packed(uint8_t *into, const uint8_t *from, size_t first, size_t end) {
    for (size_t i = first; i < end; i++)
        skr_set_packed_register(into, i,
                                skr_unite_packed(skr_packed_register(into, i), skr_packed_register(from, i)));
}

static inline bool skr_is_news(uint32_t packed_register, uint32_t rank) {
    const uint32_t top = packed_register >> SKR_PACKED_DEPTH, below = top - 1 - rank;
    const uint32_t holes = packed_register & SKR_PACKED_HOLES;
    return (rank > top) | (holes >> (below < SKR_PACKED_DEPTH ? below : SKR_PACKED_DEPTH) & 1);
}

#endif
