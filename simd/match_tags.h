// Compares eight 32-bit tags at once. Every x86-64 processor has SSE2, so this needs no dispatch and inlines.
#ifndef SKR_SIMD_MATCH_TAGS_H
#define SKR_SIMD_MATCH_TAGS_H

#include <stdint.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

// Bit i is set if the i-th of the eight tags at `tags` is `wanted`.
static inline unsigned skr_match_tags(const void *tags, uint32_t wanted) {
#ifdef __SSE2__
    const __m128i repeated = _mm_set1_epi32((int)wanted);
    const __m128i low = _mm_cmpeq_epi32(_mm_loadu_si128(tags), repeated);
    const __m128i high = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)tags + 1), repeated);
    const __m128i halves = _mm_packs_epi32(low, high);
    return (unsigned)_mm_movemask_epi8(_mm_packs_epi16(halves, _mm_setzero_si128()));
#else
    unsigned matches = 0;
    for (unsigned i = 0; i < 8; i++)
        matches |= (unsigned)(((const uint32_t *)tags)[i] == wanted) << i;
    return matches;
#endif
}

#endif
