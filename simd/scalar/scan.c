// Eight bytes at a time, in ordinary registers.
#include "simd/xxh3.h"

#include <endian.h>
#include <stdint.h>
#include <string.h>

#define EACH_BYTE UINT64_C(0x0101010101010101)

typedef const char *block;

static inline block load_block(const char *text) {
    return text;
}

static inline uint64_t load_word(block bytes, int word) {
    uint64_t value;
    memcpy(&value, bytes + 8 * (size_t)word, sizeof value);
    return le64toh(value);
}

// The multiplication moves the top bit of byte i to bit 56 + i.
static inline uint64_t top_bits(uint64_t word) {
    return (word & 0x80 * EACH_BYTE) * UINT64_C(0x0002040810204081) >> 56;
}

static inline uint64_t find_byte(block bytes, char byte) {
    uint64_t mask = 0;
    for (int word = 0; word < 8; word++) {
        const uint64_t difference = load_word(bytes, word) ^ (uint8_t)byte * EACH_BYTE;
        const uint64_t is_nonzero = ((difference & 0x7f * EACH_BYTE) + 0x7f * EACH_BYTE) | difference;
        mask |= top_bits(~is_nonzero) << 8 * word;
    }
    return mask;
}

static inline uint64_t find_non_ascii(block bytes) {
    uint64_t mask = 0;
    for (int word = 0; word < 8; word++)
        mask |= top_bits(load_word(bytes, word)) << 8 * word;
    return mask;
}

static inline uint32_t lowest_bit(uint64_t mask) {
    return (uint32_t)__builtin_ctzll(mask | UINT64_C(1) << 63);
}

#include "simd/scan_template.h"

static void hash_spans(const char *text, const skr_spans *spans, uint64_t *ids) {
    for (size_t i = 0; i < spans->count; i++)
        ids[i] = XXH3_64bits(text + spans->starts[i], spans->lengths[i]);
}

const skr_scanner skr_scanner_scalar = {.find_rows = find_rows, .hash_spans = hash_spans};
