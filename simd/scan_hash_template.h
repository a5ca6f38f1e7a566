// Unseeded XXH3-64 of several short keys at once. XXH3 has one path for 1 to 3 bytes, one for 4 to 8 and one
// for 9 to 16, and a scalar loop mispredicts which it needs at nearly every other word. Here every lane takes
// all three, sharing their multiplications, and keeps the right result.
//
// The including file defines:
//   LANES, vec64                        a vector of that many 64-bit words
//   load_lengths(lengths)
//   load_keys(text, starts, low, high)  the first and the second eight bytes of each key
//   multiply_halves(a, b)               the whole products of the low 32 bits
//   swap_bytes(words)
//   find_above(words, limit)            a bit for each lane that is greater
//   choose_above(words, limit, a, b)    a in those lanes, and b in the others
#include "simd/scan.h"
#include "simd/xxh3.h"

enum { SHORT_KEY_BYTES = 16 };

#define EACH_LANE(word) ((vec64){0} + UINT64_C(word))

static inline vec64 rotate_left(vec64 words, int count) {
    return words << count | words >> (64 - count);
}

// The two halves of the 128-bit product, exclusive-or each other.
static inline vec64 multiply_and_fold(vec64 a, vec64 b) {
    const vec64 low = multiply_halves(a, b), one_cross = multiply_halves(a >> 32, b);
    const vec64 middle = (low >> 32) + (one_cross & UINT32_MAX) + multiply_halves(a, b >> 32);
    const vec64 high = (one_cross >> 32) + (middle >> 32) + multiply_halves(a >> 32, b >> 32);
    return high ^ (middle << 32 | (low & UINT32_MAX));
}

// The path for 9 to 16 bytes, from the first and the last eight, up to its final multiplication. The
// constants, here and below, are XXH3's primes, and words of its default secret exclusive-or each other.
static inline vec64 mix_ends(vec64 first, vec64 last, vec64 length) {
    first ^= UINT64_C(0x6782737bea4239b9);
    last ^= UINT64_C(0xaf56bc3b0996523a);
    const vec64 sum = length + swap_bytes(first) + last + multiply_and_fold(first, last);
    return sum ^ sum >> 37;
}

static inline vec64 hash_short_keys(vec64 low, vec64 high, vec64 length) {
    const vec64 bits = length << 3;
    vec64 tiny = (low & 0xff) << 16 | (low >> (length << 2 & 8) & 0xff) << 24 |
                 (low >> ((bits - 8) & 63) & 0xff) | length << 8;
    tiny ^= 0x87275a9b; // and its first shift, by 33, has nothing to shift

    vec64 small = (low << 32 | (low >> ((bits - 32) & 63) & UINT32_MAX)) ^ UINT64_C(0xc73ab174c5ecd5a2);
    small ^= rotate_left(small, 49) ^ rotate_left(small, 24);

    const vec64 prime = EACH_LANE(0x9FB21C651E98DF25);
    vec64 hash =
        choose_above(length, 3, small, tiny) * choose_above(length, 3, prime, EACH_LANE(0xC2B2AE3D27D4EB4F));
    hash ^= choose_above(length, 3, (hash >> 35) + length, hash >> 29);

    const vec64 last = low >> 8 >> ((bits - 8) & 63) | high << (-bits & 63);
    hash = choose_above(length, 8, mix_ends(low, last, length), hash) *
           choose_above(length, 8, EACH_LANE(0x165667919E3779F9),
                        choose_above(length, 3, prime, EACH_LANE(0x165667B19E3779F9)));
    return hash ^ choose_above(length, 8, hash >> 32, choose_above(length, 3, hash >> 28, hash >> 32));
}

static inline void hash_spans(const char *text, const skr_spans *spans, uint64_t *ids) {
    const size_t count = spans->count;
    size_t at = 0;
    for (; at + LANES <= count; at += LANES) {
        const vec64 lengths = load_lengths(spans->lengths + at);
        unsigned long_keys = find_above(lengths, SHORT_KEY_BYTES);
        if (long_keys != (1U << LANES) - 1) {
            vec64 low, high;
            load_keys(text, spans->starts + at, &low, &high);
            const vec64 hashes = hash_short_keys(low, high, lengths);
            __builtin_memcpy(ids + at, &hashes, sizeof hashes);
        }
        for (; long_keys; long_keys &= long_keys - 1) {
            const size_t i = at + (size_t)__builtin_ctz(long_keys);
            ids[i] = XXH3_64bits(text + spans->starts[i], spans->lengths[i]);
        }
    }
    for (; at < count; at++)
        ids[at] = XXH3_64bits(text + spans->starts[at], spans->lengths[at]);
}
