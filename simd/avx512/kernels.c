// The kernels for AVX-512, which has the 64-bit multiply and rotate that XXH3 is made of.
#include "simd/kernels.h"

#include "simd/vector_xxh3.h"

#include <immintrin.h>

#define KERNEL_TABLE skr_kernels_avx512
#define VALUE_TABLE skr_value_kernels_avx512
enum { LANES = 16 };
typedef uint8_t vec8 __attribute__((vector_size(64)));
typedef uint32_t vec32 __attribute__((vector_size(64)));
typedef uint64_t vec64 __attribute__((vector_size(64)));

static inline __m512i hash_eight(__m512i ids, uint64_t flip) {
    const __m512i rotated = _mm512_ternarylogic_epi64(_mm512_rol_epi64(ids, 32), _mm512_rol_epi64(ids, 17),
                                                      _mm512_rol_epi64(ids, 56), 0x96);
    vec64 h = ((vec64)rotated ^ flip) * XXH3_PRIME;
    h = (h ^ ((h >> 35) + 8)) * XXH3_PRIME;
    return (__m512i)(h ^ h >> 28);
}

static inline void hash_step(const uint64_t *ids, uint64_t flip, uint64_t *hashes) {
    _mm512_storeu_si512(hashes, hash_eight(_mm512_loadu_si512(ids), flip));
    _mm512_storeu_si512(hashes + 8, hash_eight(_mm512_loadu_si512(ids + 8), flip));
}

static inline void halves_step(const uint64_t *ids, uint64_t flip, uint32_t *low, uint32_t *high) {
    const __m512i a = hash_eight(_mm512_loadu_si512(ids), flip);
    const __m512i b = hash_eight(_mm512_loadu_si512(ids + 8), flip);
    const vec32 even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    _mm512_storeu_si512(low, _mm512_permutex2var_epi32(a, (__m512i)even, b));
    _mm512_storeu_si512(high, _mm512_permutex2var_epi32(a, (__m512i)(even + 1), b));
}

static inline void split_hashes(const uint64_t *hashes, vec32 *low, vec32 *high) {
    const __m512i a = _mm512_loadu_si512(hashes), b = _mm512_loadu_si512(hashes + 8);
    const vec32 even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    *low = (vec32)_mm512_permutex2var_epi32(a, (__m512i)even, b);
    *high = (vec32)_mm512_permutex2var_epi32(a, (__m512i)(even + 1), b);
}

static inline uint32_t zero_lanes(vec32 lanes) {
    return _mm512_cmpeq_epi32_mask((__m512i)lanes, _mm512_setzero_si512());
}

static inline vec32 multiply_high(vec32 lanes, uint32_t factor) {
    const __m512i factors = _mm512_set1_epi32((int)factor);
    const __m512i even = _mm512_mul_epu32((__m512i)lanes, factors);
    const __m512i odd = _mm512_mul_epu32((__m512i)((vec64)lanes >> 32), factors);
    const vec32 highs = {1, 17, 3, 19, 5, 21, 7, 23, 9, 25, 11, 27, 13, 29, 15, 31};
    return (vec32)_mm512_permutex2var_epi32(even, (__m512i)highs, odd);
}

static inline vec32 min32(vec32 a, vec32 b) {
    return (vec32)_mm512_min_epu32((__m512i)a, (__m512i)b);
}

static inline vec8 max8(vec8 a, vec8 b) {
    return (vec8)_mm512_max_epu8((__m512i)a, (__m512i)b);
}

// Unoptimised, gcc's macro for this intrinsic converts its own mask carelessly.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
static inline vec32 gather32(const void *words, vec32 indexes) {
    return (vec32)_mm512_i32gather_epi32((__m512i)indexes, words, 4);
}

static inline vec32 gather_at_bytes(const void *bytes, vec32 offsets) {
    return (vec32)_mm512_i32gather_epi32((__m512i)offsets, bytes, 1);
}
#pragma GCC diagnostic pop

static inline void split_ids(const uint64_t *ids, vec32 *low, vec32 *high) {
    const __m512i a = _mm512_loadu_si512(ids), b = _mm512_loadu_si512(ids + 8);
    const vec32 even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    *low = (vec32)_mm512_permutex2var_epi32(a, (__m512i)even, b);
    *high = (vec32)_mm512_permutex2var_epi32(a, (__m512i)(even + 1), b);
}

static inline unsigned equal_lanes(vec32 lanes, uint32_t number) {
    return _mm512_cmpeq_epi32_mask((__m512i)lanes, _mm512_set1_epi32((int)number));
}

static inline void keep_ids(const uint64_t *ids, unsigned marks, uint64_t *kept) {
    _mm512_storeu_si512(kept, _mm512_maskz_compress_epi64((__mmask8)marks, _mm512_loadu_si512(ids)));
    _mm512_storeu_si512(kept + __builtin_popcount(marks & 0xFF),
                        _mm512_maskz_compress_epi64((__mmask8)(marks >> 8), _mm512_loadu_si512(ids + 8)));
}

static inline void keep_rows(uint32_t first, unsigned marks, uint32_t *kept) {
    const vec32 rows = (vec32){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + first;
    _mm512_storeu_si512(kept, _mm512_maskz_compress_epi32((__mmask16)marks, (__m512i)rows));
}

// Branch-free whatever share passes: compress in a register, which is fast on every processor, and store a
// whole vector. The store stays in bounds because no more are kept than were read.
static inline size_t keep_of_eight(__m512i eight, size_t first_row, uint64_t limit, size_t kept,
                                   uint64_t *hashes, uint32_t *rows) {
    typedef uint32_t eight_rows __attribute__((vector_size(32)));
    const __mmask8 passed = _mm512_cmple_epu64_mask(eight, _mm512_set1_epi64((long long)limit));
    _mm512_storeu_si512(hashes + kept, _mm512_maskz_compress_epi64(passed, eight));
    if (rows) {
        const eight_rows numbers = (eight_rows){0, 1, 2, 3, 4, 5, 6, 7} + (uint32_t)first_row;
        _mm256_storeu_si256((__m256i *)(rows + kept), _mm256_maskz_compress_epi32(passed, (__m256i)numbers));
    }
    return kept + (size_t)__builtin_popcount(passed);
}

// Hashing four vectors before keeping any hides more of the long chain from a load to its store.
static size_t hash_below(const uint64_t *ids, size_t count, uint64_t seed, uint64_t limit, uint64_t *hashes,
                         uint32_t *rows) {
    const uint64_t flip = xxh3_flip(seed);
    size_t kept = 0, i = 0;
    for (; i + 32 <= count; i += 32) {
        prefetch_ids(ids + i, 32);
        __m512i eights[4];
        for (size_t n = 0; n < 4; n++)
            eights[n] = hash_eight(_mm512_loadu_si512(ids + i + 8 * n), flip);
        for (size_t n = 0; n < 4; n++)
            kept = keep_of_eight(eights[n], i + 8 * n, limit, kept, hashes, rows);
    }
    for (; i + 8 <= count; i += 8)
        kept = keep_of_eight(hash_eight(_mm512_loadu_si512(ids + i), flip), i, limit, kept, hashes, rows);
    for (; i < count; i++) {
        hashes[kept] = skr_hash_id(ids[i], seed);
        if (rows)
            rows[kept] = (uint32_t)i;
        kept += hashes[kept] <= limit;
    }
    return kept;
}

#include "simd/vector_kernels.h"
