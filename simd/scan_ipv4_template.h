// Reads an IPv4 address in each lane, a number at a time. It needs what scan_hash_template.h does.
#include "simd/scan.h"

// The value of the digits in the first `bits` of each lane: 8, 16 or 24. Sets bits of `*faults` unless they
// are the plain spelling of a number up to 255.
static inline vec64 read_octet(vec64 text, vec64 bits, vec64 *faults) {
    const vec64 values = text ^ 0x303030, digits = values << ((24 - bits) & 63) & 0xffffff;
    const vec64 pairs = (multiply_halves(digits, EACH_LANE(10)) + (digits >> 8)) & 0xff;
    const vec64 octet = multiply_halves(pairs, EACH_LANE(10)) + (digits >> 16);
    const vec64 has_leading_zero = ((values & 0xff) - 1) & bits << 59; // the top bit, as 16 and 24 have bit 4
    *faults |= (((digits + 0x767676) | digits) & 0x808080) | octet >> 8 | has_leading_zero >> 63;
    return octet;
}

static inline vec64 read_addresses(vec64 low, vec64 high, vec64 length) {
    vec64 address = {0}, faults = {0}, bits_left = length << 3;
#pragma GCC unroll 3
    for (int number = 0; number < 3; number++) {
        // Digits have bit 4 and a point does not, which is enough to find it.
        const vec64 second = low >> 9 & 8, bits = 8 + second + (second & low >> 17);
        address = (address | read_octet(low, bits, &faults)) << 8;
        faults |= (low >> bits & 0xff) ^ '.';
        low = low >> 8 >> bits | high << (56 - bits);
        high = high >> 8 >> bits;
        bits_left -= bits + 8;
    }
    faults |= ((bits_left - 8) | bits_left) >> 5;
    address |= read_octet(low, bits_left, &faults);
    return address | (faults | -faults) >> 63 << 32;
}

static inline void read_ipv4_spans(const char *text, const skr_spans *spans, uint64_t *addresses) {
    size_t at = 0;
    for (; at + LANES <= spans->count; at += LANES) {
        vec64 low, high;
        load_keys(text, spans->starts + at, &low, &high);
        const vec64 read = read_addresses(low, high, load_lengths(spans->lengths + at));
        __builtin_memcpy(addresses + at, &read, sizeof read);
    }
    for (; at < spans->count; at++)
        addresses[at] = UINT64_MAX;
}
