// The kernels for AVX2.
//
// AVX2 has no 64-bit multiply. Building one in each 64-bit lane takes seven operations for four keys.
// Holding the low halves of eight keys in one vector and the high halves in another takes fewer, and gives
// the probes the layout they want.
#include "simd/kernels.h"

#include "simd/vector_xxh3.h"

#include <immintrin.h>

#define KERNEL_TABLE skr_kernels_avx2
#define VALUE_TABLE skr_value_kernels_avx2
enum { LANES = 8 };
typedef uint8_t vec8 __attribute__((vector_size(32)));
typedef uint32_t vec32 __attribute__((vector_size(32)));
typedef uint64_t vec64 __attribute__((vector_size(32)));

#define PRIME_LOW ((uint32_t)XXH3_PRIME)
#define PRIME_HIGH ((uint32_t)(XXH3_PRIME >> 32))

// Halves of keys 0 1 4 5 2 3 6 7: the order that shuffles within 128 bits give.
typedef struct key_halves {
    vec32 low, high;
} key_halves;

static inline vec32 low_halves(vec64 a, vec64 b) {
    return (vec32)_mm256_shuffle_ps((__m256)a, (__m256)b, 0x88);
}

static inline vec32 high_halves(vec64 a, vec64 b) {
    return (vec32)_mm256_shuffle_ps((__m256)a, (__m256)b, 0xDD);
}

static inline vec32 in_key_order(vec32 lanes) {
    return (vec32)_mm256_permute4x64_epi64((__m256i)lanes, 0xD8);
}

// The whole products of the even lanes, and of the odd ones.
static inline vec64 multiply_even(vec32 lanes, uint32_t factor) {
    return (vec64)_mm256_mul_epu32((__m256i)lanes, _mm256_set1_epi32((int)factor));
}

static inline vec64 multiply_odd(vec32 lanes, uint32_t factor) {
    return multiply_even((vec32)_mm256_shuffle_epi32((__m256i)lanes, 0xF5), factor);
}

static inline vec32 multiply_high(vec32 lanes, uint32_t factor) {
    const __m256i even = _mm256_shuffle_epi32((__m256i)multiply_even(lanes, factor), 0xF5);
    return (vec32)_mm256_blend_epi32(even, (__m256i)multiply_odd(lanes, factor), 0xAA);
}

// What the halves add to the high half of a product with the prime, beside low * PRIME_LOW.
static inline vec32 cross_terms(key_halves h) {
    return h.low * PRIME_HIGH + h.high * PRIME_LOW;
}

// Rotations by whole bytes are shuffles, which leaves the shift units to the one by 17.
static inline vec64 rotate_and_flip(const uint64_t *ids, uint64_t flip) {
    const __m256i right_a_byte = _mm256_setr_epi8(1, 2, 3, 4, 5, 6, 7, 0, 9, 10, 11, 12, 13, 14, 15, 8, 1, 2,
                                                  3, 4, 5, 6, 7, 0, 9, 10, 11, 12, 13, 14, 15, 8);
    const __m256i x = _mm256_loadu_si256((const __m256i *)ids);
    return (vec64)_mm256_shuffle_epi32(x, 0xB1) ^ (vec64)_mm256_shuffle_epi8(x, right_a_byte) ^
           ((vec64)x << 17 ^ (vec64)x >> 47 ^ flip);
}

// Eight hashes, up to the second multiplication.
static inline key_halves first_round(const uint64_t *ids, uint64_t flip) {
    const vec64 a = rotate_and_flip(ids, flip), b = rotate_and_flip(ids + 4, flip);
    const vec64 a_product = multiply_even((vec32)a, PRIME_LOW),
                b_product = multiply_even((vec32)b, PRIME_LOW);
    const vec32 high =
        high_halves(a_product, b_product) + cross_terms((key_halves){low_halves(a, b), high_halves(a, b)});
    return (key_halves){low_halves(a_product, b_product) ^ ((high >> 3) + 8), high};
}

static inline vec32 second_product_high(key_halves h) {
    return multiply_high(h.low, PRIME_LOW) + cross_terms(h);
}

static inline key_halves hash_split(const uint64_t *ids, uint64_t flip) {
    const key_halves h = first_round(ids, flip);
    const vec32 low = h.low * PRIME_LOW, high = second_product_high(h);
    return (key_halves){low ^ low >> 28 ^ high << 4, high ^ high >> 28};
}

static inline void hash_step(const uint64_t *ids, uint64_t flip, uint64_t *hashes) {
    const key_halves h = hash_split(ids, flip);
    _mm256_storeu_si256((__m256i *)hashes, _mm256_unpacklo_epi32((__m256i)h.low, (__m256i)h.high));
    _mm256_storeu_si256((__m256i *)(hashes + 4), _mm256_unpackhi_epi32((__m256i)h.low, (__m256i)h.high));
}

static inline void halves_step(const uint64_t *ids, uint64_t flip, uint32_t *low, uint32_t *high) {
    const key_halves h = hash_split(ids, flip);
    _mm256_storeu_si256((__m256i *)low, (__m256i)in_key_order(h.low));
    _mm256_storeu_si256((__m256i *)high, (__m256i)in_key_order(h.high));
}

static inline void split_hashes(const uint64_t *hashes, vec32 *low, vec32 *high) {
    const vec64 a = (vec64)_mm256_loadu_si256((const __m256i *)hashes);
    const vec64 b = (vec64)_mm256_loadu_si256((const __m256i *)(hashes + 4));
    *low = in_key_order(low_halves(a, b));
    *high = in_key_order(high_halves(a, b));
}

static inline uint32_t zero_lanes(vec32 lanes) {
    return (uint32_t)_mm256_movemask_ps((__m256)(lanes == 0));
}

static inline vec32 min32(vec32 a, vec32 b) {
    return (vec32)_mm256_min_epu32((__m256i)a, (__m256i)b);
}

static inline vec8 max8(vec8 a, vec8 b) {
    return (vec8)_mm256_max_epu8((__m256i)a, (__m256i)b);
}

static inline void split_ids(const uint64_t *ids, vec32 *low, vec32 *high) {
    const vec64 a = (vec64)_mm256_loadu_si256((const __m256i *)ids);
    const vec64 b = (vec64)_mm256_loadu_si256((const __m256i *)(ids + 4));
    *low = low_halves(a, b);
    *high = high_halves(a, b);
}

// It puts the lanes of `split_ids` back in order.
static inline unsigned equal_lanes(vec32 lanes, uint32_t number) {
    return (unsigned)_mm256_movemask_ps((__m256)in_key_order((vec32)(lanes == number)));
}

// For each set of four ids, the 32-bit lanes that they lie in.
#define ID(n) 2 * (n), 2 * (n) + 1
static const vec32 lanes_of_ids[16] = {{0},
                                       {ID(0)},
                                       {ID(1)},
                                       {ID(0), ID(1)},
                                       {ID(2)},
                                       {ID(0), ID(2)},
                                       {ID(1), ID(2)},
                                       {ID(0), ID(1), ID(2)},
                                       {ID(3)},
                                       {ID(0), ID(3)},
                                       {ID(1), ID(3)},
                                       {ID(0), ID(1), ID(3)},
                                       {ID(2), ID(3)},
                                       {ID(0), ID(2), ID(3)},
                                       {ID(1), ID(2), ID(3)},
                                       {ID(0), ID(1), ID(2), ID(3)}};
#undef ID

static inline void keep_ids(const uint64_t *ids, unsigned marks, uint64_t *kept) {
    for (size_t half = 0; half < 2; half++, marks >>= 4) {
        const __m256i four = _mm256_loadu_si256((const __m256i *)ids + half);
        _mm256_storeu_si256((__m256i *)kept,
                            _mm256_permutevar8x32_epi32(four, (__m256i)lanes_of_ids[marks & 15]));
        kept += __builtin_popcount(marks & 15);
    }
}

static inline void keep_rows(uint32_t first, unsigned marks, uint32_t *kept) {
    for (size_t half = 0; half < 2; half++, marks >>= 4, first += 4) {
        const vec64 lanes = (vec64)lanes_of_ids[marks & 15];
        const vec32 rows = (in_key_order(low_halves(lanes, lanes)) >> 1) + first;
        _mm_storeu_si128((__m128i *)kept, _mm256_castsi256_si128((__m256i)rows));
        kept += __builtin_popcount(marks & 15);
    }
}

static inline vec32 gather32(const void *words, vec32 indexes) {
    return (vec32)_mm256_i32gather_epi32(words, (__m256i)indexes, 4);
}

static inline vec32 gather_at_bytes(const void *bytes, vec32 offsets) {
    return (vec32)_mm256_i32gather_epi32(bytes, (__m256i)offsets, 1);
}

// For each set of four lanes to leave out, the halves of the others.
#define KEEP(a, b, c, d)                                                                                     \
    { 2 * (a), 2 * (a) + 1, 2 * (b), 2 * (b) + 1, 2 * (c), 2 * (c) + 1, 2 * (d), 2 * (d) + 1 }
static const vec32 kept_halves[16] = {KEEP(0, 1, 2, 3), KEEP(1, 2, 3, 0), KEEP(0, 2, 3, 0), KEEP(2, 3, 0, 0),
                                      KEEP(0, 1, 3, 0), KEEP(1, 3, 0, 0), KEEP(0, 3, 0, 0), KEEP(3, 0, 0, 0),
                                      KEEP(0, 1, 2, 0), KEEP(1, 2, 0, 0), KEEP(0, 2, 0, 0), KEEP(2, 0, 0, 0),
                                      KEEP(0, 1, 0, 0), KEEP(1, 0, 0, 0), KEEP(0, 0, 0, 0), KEEP(0, 0, 0, 0)};

// Stores a whole vector, which stays in bounds because no more are kept than were read.
static inline size_t keep_of_four(__m256i four, size_t first_row, uint64_t limit, size_t kept,
                                  uint64_t *hashes, uint32_t *rows) {
    const uint64_t sign = UINT64_C(1) << 63;
    const __m256i above =
        _mm256_cmpgt_epi64((__m256i)((vec64)four ^ sign), (__m256i)((vec64){0} + (limit ^ sign)));
    const unsigned left_out = (unsigned)_mm256_movemask_pd((__m256d)above);
    const __m256i halves = (__m256i)kept_halves[left_out];
    _mm256_storeu_si256((__m256i *)(hashes + kept), _mm256_permutevar8x32_epi32(four, halves));
    if (rows) {
        const vec32 lanes = in_key_order(low_halves((vec64)halves, (vec64)halves)) / 2;
        _mm_storeu_si128((__m128i *)(rows + kept),
                         _mm256_castsi256_si128((__m256i)(lanes + (uint32_t)first_row)));
    }
    return kept + 4 - (size_t)__builtin_popcount(left_out);
}

// A bit for each of 64 ids whose hash may be at most the limit. The hash's last step leaves its top 28 bits
// alone, so the high half of the second product is enough to tell.
static inline uint64_t candidates(const uint64_t *ids, uint64_t flip, uint64_t limit) {
    const vec32 high_limit = (vec32){0} + ((uint32_t)(limit >> 32) | 0xF);
    uint64_t marks = 0;
    for (size_t i = 0; i < 64; i += LANES) {
        prefetch_ids(ids + i, LANES);
        const vec32 high = second_product_high(first_round(ids + i, flip));
        const vec32 passed = in_key_order((vec32)(min32(high, high_limit) == high));
        marks |= (uint64_t)_mm256_movemask_ps((__m256)passed) << i;
    }
    return marks;
}

static size_t hash_below(const uint64_t *ids, size_t count, uint64_t seed, uint64_t limit, uint64_t *hashes,
                         uint32_t *rows) {
    const uint64_t flip = xxh3_flip(seed);
    size_t kept = 0, first = 0;
    if (limit > UINT64_MAX / 32) // too many pass to hash them twice
        for (; first + LANES <= count; first += LANES) {
            prefetch_ids(ids + first, LANES);
            const key_halves h = hash_split(ids + first, flip);
            const __m256i low = (__m256i)h.low, high = (__m256i)h.high;
            kept = keep_of_four(_mm256_unpacklo_epi32(low, high), first, limit, kept, hashes, rows);
            kept = keep_of_four(_mm256_unpackhi_epi32(low, high), first + 4, limit, kept, hashes, rows);
        }
    for (; first < count; first += 64) {
        uint64_t marks =
            count - first >= 64 ? candidates(ids + first, flip, limit) : (UINT64_C(1) << (count - first)) - 1;
        for (; marks; marks &= marks - 1) {
            const size_t row = first + (size_t)__builtin_ctzll(marks);
            hashes[kept] = skr_hash_id(ids[row], seed);
            if (rows)
                rows[kept] = (uint32_t)row;
            kept += hashes[kept] <= limit;
        }
    }
    return kept;
}

#include "simd/vector_kernels.h"
