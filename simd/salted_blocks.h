// Split blocks whose keys come hashed, as Parquet's do. Each instruction set compiles these loops for itself.
// The high half of a hash picks a block, and the low half, times a word's salt, a bit in that word.
#ifndef SKR_SIMD_SALTED_BLOCKS_H
#define SKR_SIMD_SALTED_BLOCKS_H

#include "simd/kernels.h"
#include "simd/steps.h"

#include <string.h>

typedef uint32_t skr_block_words __attribute__((vector_size(sizeof(skr_filter_block))));
typedef uint64_t skr_block_longs __attribute__((vector_size(sizeof(skr_filter_block))));

static inline void skr_visit_salted_blocks(const uint64_t *hashes, size_t count,
                                           const skr_filter_block *salts, skr_filter_block *blocks,
                                           size_t block_count, uint8_t *found) {
    skr_block_words factors, words;
    memcpy(&factors, salts, sizeof factors);
    for (size_t i = 0; block_count * sizeof *blocks > SKR_PREFETCH_FROM_BYTES && i < count; i++)
        __builtin_prefetch(&blocks[(hashes[i] >> 32) * block_count >> 32], 0, 2);
    for (size_t i = 0; i < count; i++) {
        skr_filter_block *block = &blocks[(hashes[i] >> 32) * block_count >> 32];
        const skr_block_words bits = ((skr_block_words){0} + 1) << (factors * (uint32_t)hashes[i] >> 27);
        memcpy(&words, block, sizeof words);
        if (found) {
            const skr_block_longs missing = (skr_block_longs)(bits & ~words);
            found[i] = !(missing[0] | missing[1] | missing[2] | missing[3]);
        } else {
            words |= bits;
            memcpy(block, &words, sizeof words);
        }
    }
}

#endif
