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

void skr_scan_avx2(const char *text, size_t length, skr_dialect dialect, skr_scan *scan) {
    scan_text(text, length, dialect, scan);
}
