// Compares sixteen bytes at once. Every x86-64 processor has SSE2, so this needs no dispatch and inlines.
#ifndef SKR_SIMD_MATCH_BYTES_H
#define SKR_SIMD_MATCH_BYTES_H

#include <stdint.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

// Bit i is set if bytes[i] is `wanted`.
static inline unsigned skr_match_any_bytes(const void *bytes, uint8_t wanted) {
#ifdef __SSE2__
    const __m128i repeated = _mm_set1_epi32((int)(wanted * UINT32_C(0x01010101)));
    return (unsigned)_mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(bytes), repeated));
#else
    unsigned matches = 0;
    for (unsigned i = 0; i < 16; i++)
        matches |= (unsigned)(((const uint8_t *)bytes)[i] == wanted) << i;
    return matches;
#endif
}

// The same for bytes that are aligned to 16.
static inline unsigned skr_match_bytes(const void *bytes, uint8_t wanted) {
    return skr_match_any_bytes(__builtin_assume_aligned(bytes, 16), wanted);
}

#endif
