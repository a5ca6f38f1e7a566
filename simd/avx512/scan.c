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

#include "simd/scan_template.h"

void skr_scan_avx512(const char *text, size_t length, skr_dialect dialect, skr_scan *scan) {
    scan_text(text, length, dialect, scan);
}
