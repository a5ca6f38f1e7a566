// Quick ways to read the commonest fields, a word at a time. Lengths vary from row to row, so loops over
// bytes would mispredict. Thirty-two bytes after a padded text must be readable.
#ifndef SKR_DATASETS_FIELDS_PADDED_H
#define SKR_DATASETS_FIELDS_PADDED_H

#include "datasets/fields/address.h"
#include "datasets/fields/number.h"
#include "simd/match_bytes.h"

#define SKR_EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

// Whether each byte of a word is at most 9.
SKR_INLINE bool skr_are_digits(uint64_t values) {
    return !(((values + SKR_EACH_BYTE(0x76)) | values) & SKR_EACH_BYTE(0x80));
}

// Gives up to eight digits as a word with one in each byte, the first highest, which orders as they do.
SKR_INLINE bool skr_read_padded_digits(skr_text text, uint64_t *digits) {
    *digits = (skr_load64(text.data, true) ^ SKR_EACH_BYTE('0')) >> ((64 - 8 * text.length) & 63);
    return text.length - 1 < 8 && skr_are_digits(*digits);
}

// The number that eight digits make, with the first in the lowest byte.
SKR_INLINE uint64_t skr_number_of_digits(uint64_t digits) {
    digits = (digits * 10 + (digits >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
    digits = (digits * 100 + (digits >> 16)) & UINT64_C(0x0000ffff0000ffff);
    return (uint32_t)(digits * 10000 + (digits >> 32));
}

// The values of the first `count` bytes, from 1 to 8, in the last bytes of a word.
SKR_INLINE uint64_t skr_last_digits(uint64_t word, size_t count) {
    return (word ^ SKR_EACH_BYTE('0')) << ((64 - 8 * count) & 63);
}

// Up to fifteen digits alone.
SKR_INLINE bool skr_read_padded_integer(skr_text text, uint64_t *integer) {
    if (text.length - 1 >= 15)
        return false;
    const uint64_t first = skr_last_digits(skr_load64(text.data, false), text.length % 8);
    *integer = skr_number_of_digits(first);
    if (text.length <= 8)
        return skr_are_digits(first);
    const uint64_t last = skr_last_digits(skr_load64(skr_text_end(text) - 8, false), 8);
    *integer = *integer * 100000000 + skr_number_of_digits(last);
    return skr_are_digits(first) && skr_are_digits(last);
}

// Such an integer, or up to eight bytes with a decimal mark. It gives what skr_read_number() would.
SKR_INLINE bool skr_read_padded_number(skr_text text, skr_decimal decimal, double *number) {
    static const double powers[] = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7};
    const unsigned marks = text.length > 8
                               ? 0
                               : skr_match_any_bytes(text.data, decimal == SKR_DECIMAL_COMMA ? ',' : '.') &
                                     ((1U << text.length) - 1);
    if (!marks) {
        uint64_t integer = 0;
        const bool is_read = skr_read_padded_integer(text, &integer);
        *number = (double)(int64_t)integer;
        return is_read;
    }
    const unsigned whole = (unsigned)__builtin_ctz(marks);
    const uint64_t word = skr_load64(text.data, false), before = (UINT64_C(1) << 8 * whole) - 1;
    const uint64_t digits = skr_last_digits((word & before) | (word >> 8 & ~before), text.length - 1);
    *number = (double)(int64_t)skr_number_of_digits(digits) / powers[text.length - 1 - whole];
    return whole && skr_are_digits(digits) && decimal != SKR_DECIMAL_UNSURE;
}

// Eight bytes with digits wherever the pattern has zeros, as the number that each byte makes with the next.
SKR_INLINE bool skr_read_pairs(const char *text, const char *pattern, uint64_t marks, uint64_t *pairs) {
    const uint64_t digits = skr_load64(text, false) ^ skr_load64(pattern, false);
    *pairs = digits * 10 + (digits >> 8);
    return skr_are_digits(digits) && !(digits & marks);
}

// Whether a text is a time such as 2024-01-31T16:30:05.25Z, in UTC and this century. Its date and its clock
// then order as their bytes do. The last day of a leap February is left to the general reader.
SKR_INLINE bool skr_is_padded_utc_time(skr_text text) {
    enum { WHOLE_BYTES = sizeof "2024-01-31T16:30:05" - 1 };
    static const uint8_t month_days[256] = {0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    const uint64_t marks = UINT64_C(0x0000ff0000ff0000);
    // Added to the hour, the minute and the second, these carry into the top bit if one is too large.
    const uint64_t lows = UINT64_C(0x00ff0000ff0000ff), to_top = UINT64_C(0x0044000044000068);
    uint64_t date, clock, fraction;
    if (text.length < WHOLE_BYTES || memcmp(text.data, "20", 2) != 0 ||
        (text.data[10] != 'T' && text.data[10] != ' ') ||
        !skr_read_pairs(text.data + 2, "00-00-00", marks, &date) ||
        !skr_read_pairs(text.data + 11, "00:00:00", marks, &clock) ||
        (uint8_t)((date >> 48) - 1) >= month_days[(uint8_t)(date >> 24)] ||
        ((clock & lows) + to_top) & lows & SKR_EACH_BYTE(0x80))
        return false;
    const size_t rest = text.length - WHOLE_BYTES - (skr_text_end(text)[-1] == 'Z');
    return !rest || (text.data[WHOLE_BYTES] == '.' &&
                     skr_read_padded_digits((skr_text){text.data + WHOLE_BYTES + 1, rest - 1}, &fraction));
}

// The first such byte, or the text's end.
SKR_INLINE const char *skr_find_in_padded(skr_text text, char wanted) {
    for (size_t at = 0; at < text.length; at += 16) {
        const unsigned matches = skr_match_any_bytes(text.data + at, (uint8_t)wanted);
        if (matches)
            return text.data + skr_min(at + (size_t)__builtin_ctz(matches), text.length);
    }
    return skr_text_end(text);
}

// The values of up to three digits, in the last bytes of a word.
SKR_INLINE uint64_t skr_octet_digits(const char *text, unsigned start, unsigned end) {
    return (uint32_t)((skr_load32(text + start, false) ^ 0x30303030) << (8 * (start - end) & 31));
}

// Four bare numbers with points between them, as a number whose highest byte is the first.
SKR_INLINE bool skr_read_padded_ipv4(skr_text text, uint32_t *address) {
    if (text.length - 7 > 8)
        return false;
    const unsigned length = (unsigned)text.length;
    const unsigned points = skr_match_any_bytes(text.data, '.') & ((1U << length) - 1),
                   ends = points | 1U << length;
    const unsigned second = points & (points - 1), third = second & (second - 1);
    const unsigned starts = points << 1 | 1, zeros = skr_match_any_bytes(text.data, '0');
    // Each number has one to three digits, and only 0 itself starts with a zero.
    if (!third || (third & (third - 1)) | (starts & ends) | (starts & ~(ends >> 1 | ends >> 2 | ends >> 3)) |
                      (starts & zeros & ~(ends >> 1)))
        return false;
    const unsigned a = (unsigned)__builtin_ctz(points), b = (unsigned)__builtin_ctz(second),
                   c = (unsigned)__builtin_ctz(third);
    const uint64_t odd = skr_octet_digits(text.data, 0, a) << 32 | skr_octet_digits(text.data, b + 1, c);
    const uint64_t even =
        skr_octet_digits(text.data, a + 1, b) << 32 | skr_octet_digits(text.data, c + 1, length);
    const uint64_t pairs = UINT64_C(0x00ff00ff00ff00ff), halves = UINT64_C(0x0000ffff0000ffff);
    const uint64_t odd_octets = (((odd * 10 + (odd >> 8)) & pairs) * (100 << 16 | 1)) >> 16 & halves;
    const uint64_t even_octets = (((even * 10 + (even >> 8)) & pairs) * (100 << 16 | 1)) >> 16 & halves;
    const uint64_t octets = odd_octets << 8 | even_octets;
    *address = (uint32_t)(octets >> 16 | octets);
    return skr_are_digits(odd) && skr_are_digits(even) && !((odd_octets | even_octets) & ~pairs);
}

// skr_read_address(), and then the prefix if there is one.
SKR_INLINE size_t skr_read_padded_address(skr_text text, skr_prefix prefix, uint8_t address[SKR_IPV6_BYTES]) {
    uint32_t ipv4;
    if (SKR_LIKELY(skr_read_padded_ipv4(text, &ipv4))) {
        ipv4 = htobe32(prefix.is_given ? ipv4 & (uint32_t)(~UINT64_C(0) << (32 - prefix.ipv4_bits)) : ipv4);
        memcpy(address, &ipv4, sizeof ipv4);
        return SKR_IPV4_BYTES;
    }
    size_t length = skr_read_address(text, address);
    if (length && prefix.is_given) {
        length = skr_unmap_address(address, length);
        skr_keep_prefix(prefix, address, length, address);
    }
    return length;
}

#endif
