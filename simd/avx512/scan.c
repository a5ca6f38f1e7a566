#include <immintrin.h>
#include <stdint.h>

typedef __m512i block;

static inline block load_block(const char *text) {
    return _mm512_loadu_si512(text);
}

static inline uint64_t find_non_ascii(block bytes) {
    return _mm512_movepi8_mask(bytes);
}

static inline uint64_t find_byte(block bytes, char byte) {
    return _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(byte));
}

static inline uint32_t lowest_bit(uint64_t mask) {
    return (uint32_t)_tzcnt_u64(mask);
}

// Takes the same time however many marks there are, and so never mispredicts.
#define HAS_WRITE_MARKS
static inline void write_marks(uint32_t *marks, uint32_t at, uint64_t mask) {
    typedef uint32_t vec32 __attribute__((vector_size(64)));
    const vec32 offsets = (vec32){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + at;
#pragma GCC unroll 4
    for (uint32_t first = 0; first < 64; first += 16) {
        const __mmask16 part = (__mmask16)(mask >> first);
        _mm512_storeu_si512(marks, _mm512_maskz_compress_epi32(part, (__m512i)(offsets + first)));
        marks += __builtin_popcount(part);
    }
}

#include "simd/scan_template.h"

static inline uint64_t find_between(block bytes, char least, char most) {
    return _mm512_cmple_epu8_mask(_mm512_sub_epi8(bytes, _mm512_set1_epi8(least)),
                                  _mm512_set1_epi8((char)(most - least)));
}

#include "simd/scan_json_template.h"

enum { LANES = 8 };
typedef uint64_t vec64 __attribute__((vector_size(64)));

static inline vec64 load_lengths(const uint32_t *lengths) {
    return (vec64)_mm512_cvtepu32_epi64(_mm256_loadu_si256((const void *)lengths));
}

// Every other key. Plain loads are faster than a gather.
static inline __m512i load_four(const char *text, const uint32_t *starts) {
    __m512i keys = _mm512_castsi128_si512(_mm_loadu_si128((const void *)(text + starts[0])));
    keys = _mm512_inserti32x4(keys, _mm_loadu_si128((const void *)(text + starts[2])), 1);
    keys = _mm512_inserti32x4(keys, _mm_loadu_si128((const void *)(text + starts[4])), 2);
    return _mm512_inserti32x4(keys, _mm_loadu_si128((const void *)(text + starts[6])), 3);
}

static inline void load_keys(const char *text, const uint32_t *starts, vec64 *low, vec64 *high) {
    const __m512i even = load_four(text, starts), odd = load_four(text, starts + 1);
    *low = (vec64)_mm512_unpacklo_epi64(even, odd);
    *high = (vec64)_mm512_unpackhi_epi64(even, odd);
}

static inline vec64 multiply_halves(vec64 a, vec64 b) {
    return (vec64)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

static inline vec64 swap_bytes(vec64 words) {
    const uint64_t low = 0x0001020304050607, high = 0x08090a0b0c0d0e0f;
    const vec64 order = {low, high, low, high, low, high, low, high};
    return (vec64)_mm512_shuffle_epi8((__m512i)words, (__m512i)order);
}

static inline __mmask8 find_above(vec64 words, int limit) {
    return _mm512_cmpgt_epi64_mask((__m512i)words, _mm512_set1_epi64(limit));
}

static inline vec64 choose_above(vec64 words, int limit, vec64 a, vec64 b) {
    return (vec64)_mm512_mask_blend_epi64(find_above(words, limit), (__m512i)b, (__m512i)a);
}

#include "simd/scan_hash_template.h"

#include "simd/scan_flows_template.h"
#include "simd/scan_ipv4_template.h"

const skr_scanner skr_scanner_avx512 = {.find_rows = find_rows,
                                        .hash_spans = hash_spans,
                                        .check_json = check_json,
                                        .read_ipv4_spans = read_ipv4_spans,
                                        .hash_flows = hash_flows};
