// The scan kernel, after Langdale and Lemire, "Parsing gigabytes of JSON per second" (2019): bytes become
// bit masks, a prefix XOR of the quotes hides what they enclose, and the remaining bits become offsets.
//
// The including file defines:
//   block                  64 bytes of text
//   load_block(text)
//   find_byte(block, byte) a bit for each byte that equals it
//   find_non_ascii(block)
//   lowest_bit(mask)       its index; anything for an empty mask
//   write_marks            optional, with HAS_WRITE_MARKS
#include "simd/scan.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

typedef struct quote_state {
    uint64_t inside;   // all ones if the last block ended within quotes
    uint64_t may_open; // 1 if it ended in a separator or a closing quote
} quote_state;

ALWAYS_INLINE uint64_t prefix_xor(uint64_t mask) {
    mask ^= mask << 1;
    mask ^= mask << 2;
    mask ^= mask << 4;
    mask ^= mask << 8;
    mask ^= mask << 16;
    return mask ^ mask << 32;
}

static bool follows_padding(const char *text, size_t at, char delimiter) {
    while (at && text[at - 1] == ' ')
        at--;
    return at && text[at - 1] == delimiter;
}

// The bytes within quotes. A quote in the middle of a bare field, as in `7" disc`, is only a character.
ALWAYS_INLINE uint64_t find_quoted(const char *text, size_t at, skr_dialect dialect, uint64_t separators,
                                   uint64_t *quotes, const quote_state *state) {
    uint64_t after_padding = 0;
    for (;;) {
        const uint64_t inside = prefix_xor(*quotes) ^ state->inside;
        const uint64_t may_open = (separators | *quotes) << 1 | state->may_open | after_padding;
        const uint64_t stray = *quotes & inside & ~may_open;
        if (!stray)
            return inside;
        if (dialect.padded && follows_padding(text, at + lowest_bit(stray), dialect.delimiters[0]))
            after_padding |= stray & -stray;
        else
            *quotes ^= stray & -stray;
    }
}

#ifndef HAS_WRITE_MARKS
// Writes in groups, past the last mark if need be: that is cheaper than a branch on how many there are.
ALWAYS_INLINE void write_marks(uint32_t *marks, uint32_t at, uint64_t mask) {
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++, mask &= mask - 1)
        *marks++ = at + lowest_bit(mask);
    while (mask) {
#pragma GCC unroll 4
        for (int i = 0; i < 4; i++, mask &= mask - 1)
            *marks++ = at + lowest_bit(mask);
    }
}
#endif

// The same where a block seldom has more than two.
ALWAYS_INLINE void write_few_marks(uint32_t *marks, uint32_t at, uint64_t mask) {
    marks[0] = at + lowest_bit(mask);
    mask &= mask - 1;
    marks[1] = at + lowest_bit(mask);
    mask &= mask - 1;
    if (mask)
        write_marks(marks + 2, at, mask);
}

ALWAYS_INLINE void write_rows(uint32_t *rows, uint32_t marks_before, uint64_t separators, uint64_t ends) {
    do {
#pragma GCC unroll 3
        for (int i = 0; i < 3; i++, ends &= ends - 1)
            *rows++ = marks_before + (uint32_t)__builtin_popcountll(separators & (ends ^ (ends - 1)));
    } while (ends);
}

ALWAYS_INLINE void scan_blocks(const char *text, size_t length, skr_dialect dialect, skr_scan *scan,
                               bool is_divided, bool has_long_rows) {
    quote_state state = {.may_open = 1};
    uint64_t non_ascii = 0, quoted_ends = 0;
    uint32_t mark_count = 0, row_count = 0;
    for (size_t at = 0; at < length; at += 64) {
        const block bytes = load_block(text + at);
        const size_t left = length - at;
        const uint64_t valid = left < 64 ? (UINT64_C(1) << left) - 1 : UINT64_MAX;
        uint64_t ends = find_byte(bytes, '\n') & valid;
        const uint64_t returns = find_byte(bytes, '\r') & valid;
        if (returns)
            ends |= returns & ~(ends >> 1 | (uint64_t)(left > 64 && text[at + 64] == '\n') << 63);
        non_ascii |= find_non_ascii(bytes) & valid;

        uint64_t separators = ends;
        if (is_divided) {
            separators |= find_byte(bytes, dialect.delimiters[0]) & valid;
            if (dialect.delimiters[1])
                separators |= find_byte(bytes, dialect.delimiters[1]) & valid;
            uint64_t quotes = dialect.quotes ? find_byte(bytes, '"') & valid : 0;
            if (quotes | state.inside) {
                const uint64_t inside = find_quoted(text, at, dialect, separators, &quotes, &state);
                quoted_ends |= ends & inside;
                ends &= ~inside;
                separators &= ~inside;
                state.inside = -(inside >> 63);
            }
            state.may_open = (separators | quotes) >> 63;
            write_rows(scan->rows + 1 + row_count, mark_count, separators, ends);
        }
        if (has_long_rows)
            write_few_marks(scan->marks + 1 + mark_count, (uint32_t)at, separators);
        else
            write_marks(scan->marks + 1 + mark_count, (uint32_t)at, separators);
        mark_count += (uint32_t)__builtin_popcountll(separators);
        row_count += (uint32_t)__builtin_popcountll(ends);
        if ((mark_count >= SKR_SCAN_ENOUGH_MARKS || at >= SKR_SCAN_ENOUGH_BYTES) &&
            (row_count || mark_count >= SKR_SCAN_FIELDS_MAX))
            break;
    }
    if (!is_divided)
        for (uint32_t row = 1; row <= row_count; row++)
            scan->rows[row] = row;
    scan->rows[0] = 0;
    scan->marks[0] = UINT32_MAX;
    scan->too_wide = row_count ? scan->rows[1] > SKR_SCAN_FIELDS_MAX : mark_count >= SKR_SCAN_FIELDS_MAX;
    scan->row_count = scan->too_wide ? 0 : row_count;
    scan->has_non_ascii = non_ascii != 0;
    scan->has_quoted_line_end = quoted_ends != 0;
}

static void find_rows(const char *text, size_t length, skr_dialect dialect, skr_scan *scan) {
    if (dialect.delimiters[0])
        scan_blocks(text, length, dialect, scan, true, false);
    else if (length >= 64 && __builtin_popcountll(find_byte(load_block(text), '\n')) <= 1) // a fair sample
        scan_blocks(text, length, dialect, scan, false, true);
    else
        scan_blocks(text, length, dialect, scan, false, false);
}
