#include <immintrin.h>
#include <stdint.h>

typedef struct block {
    __m256i low, high;
} block;

static inline block load_block(const char *text) {
    return (block){_mm256_loadu_si256((const void *)text), _mm256_loadu_si256((const void *)(text + 32))};
}

static inline uint64_t find_non_ascii(block bytes) {
    return (uint32_t)_mm256_movemask_epi8(bytes.low) | (uint64_t)_mm256_movemask_epi8(bytes.high) << 32;
}

static inline uint64_t find_byte(block bytes, char byte) {
    const __m256i wanted = _mm256_set1_epi8(byte);
    return find_non_ascii(
        (block){_mm256_cmpeq_epi8(bytes.low, wanted), _mm256_cmpeq_epi8(bytes.high, wanted)});
}

static inline uint32_t lowest_bit(uint64_t mask) {
    return (uint32_t)_tzcnt_u64(mask);
}

#include "simd/scan_template.h"

static inline uint64_t find_between(block bytes, char least, char most) {
    const __m256i shift = _mm256_set1_epi8((char)(INT8_MAX - most)),
                  below = _mm256_set1_epi8((char)(INT8_MAX - 1 - (most - least)));
    // The range is moved to the top of the signed bytes, where one comparison finds it.
    return find_non_ascii((block){_mm256_cmpgt_epi8(_mm256_add_epi8(bytes.low, shift), below),
                                  _mm256_cmpgt_epi8(_mm256_add_epi8(bytes.high, shift), below)});
}

#include "simd/scan_json_template.h"

enum { LANES = 4 };
typedef uint64_t vec64 __attribute__((vector_size(32)));

static inline vec64 load_lengths(const uint32_t *lengths) {
    return (vec64)_mm256_cvtepu32_epi64(_mm_loadu_si128((const void *)lengths));
}

static inline void load_keys(const char *text, const uint32_t *starts, vec64 *low, vec64 *high) {
    const __m256i even =
        _mm256_loadu2_m128i((const void *)(text + starts[2]), (const void *)(text + starts[0]));
    const __m256i odd =
        _mm256_loadu2_m128i((const void *)(text + starts[3]), (const void *)(text + starts[1]));
    *low = (vec64)_mm256_unpacklo_epi64(even, odd);
    *high = (vec64)_mm256_unpackhi_epi64(even, odd);
}

static inline vec64 multiply_halves(vec64 a, vec64 b) {
    return (vec64)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

static inline vec64 swap_bytes(vec64 words) {
    return (vec64)_mm256_shuffle_epi8(
        (__m256i)words,
        (__m256i)(vec64){0x0001020304050607, 0x08090a0b0c0d0e0f, 0x0001020304050607, 0x08090a0b0c0d0e0f});
}

static inline __m256d compare_above(vec64 words, int limit) {
    return (__m256d)_mm256_cmpgt_epi64((__m256i)words, _mm256_set1_epi64x(limit));
}

static inline unsigned find_above(vec64 words, int limit) {
    return (unsigned)_mm256_movemask_pd(compare_above(words, limit));
}

static inline vec64 choose_above(vec64 words, int limit, vec64 a, vec64 b) {
    return (vec64)_mm256_blendv_pd((__m256d)b, (__m256d)a, compare_above(words, limit));
}

#include "simd/scan_hash_template.h"

#include "simd/scan_flows_template.h"
#include "simd/scan_ipv4_template.h"

const skr_scanner skr_scanner_avx2 = {.find_rows = find_rows,
                                      .hash_spans = hash_spans,
                                      .check_json = check_json,
                                      .read_ipv4_spans = read_ipv4_spans,
                                      .hash_flows = hash_flows};
