#include "core/summary/exact_sum.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { FRACTION_BITS = 52, LEAST_EXPONENT = -1074, LANES = 8, SLICES_MAX = 3 };

// A batch's sum is less than 2^HEADROOM times its bound, with a bit to spare.
enum { HEADROOM = 10 };
_Static_assert(SKR_BATCH_MAX <= 1 << (HEADROOM - 1), "a batch's slices must add up without rounding");

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static void add_one(skr_exact_sum *sum, double value) {
    const uint64_t bits = bits_of(value), exponent = bits >> FRACTION_BITS & 0x7FF;
    const int64_t size =
        (int64_t)((bits & ((UINT64_C(1) << FRACTION_BITS) - 1)) | (uint64_t)(exponent > 0) << FRACTION_BITS);
    const uint64_t place = exponent - (exponent > 0);
    __int128_t carry = (__int128_t)(value < 0 ? -size : size) * ((__int128_t)1 << place % 64);
    for (size_t word = place / 64; carry && word < SKR_SUM_WORDS; word++) {
        carry += sum->words[word];
        sum->words[word] = (uint64_t)carry;
        carry >>= 64;
    }
}

// Adding and taking away a large power of two leaves a value's top 42 bits or so, exactly, and such slices
// add up without rounding (Rump, Ogita and Oishi, 2008). Returns whether anything is left of the values.
static bool add_slice(skr_exact_sum *sum, double *rest, size_t count, double large) {
    double sums[LANES] = {0};
    uint64_t left = 0;
    for (size_t i = 0; i < count; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++) {
            const double slice = (large + rest[i + lane]) - large;
            sums[lane] += slice;
            rest[i + lane] -= slice;
        }
    for (size_t i = 0; i < count; i++)
        left |= bits_of(rest[i]);
    for (size_t lane = 1; lane < LANES; lane++)
        sums[0] += sums[lane];
    add_one(sum, sums[0]);
    return left << 1;
}

void skr_exact_sum_add(skr_exact_sum *sum, const double *values, size_t count, double bound) {
    double rest[SKR_BATCH_MAX + LANES];
    memcpy(rest, values, count * sizeof *rest);
    memset(rest + count, 0, LANES * sizeof *rest);
    if (bound > 1e-250 && bound < 1e300) {
        double large = ldexp(1, ilogb(bound) + 1 + HEADROOM);
        for (int slice = 0; slice < SLICES_MAX; slice++) {
            if (!add_slice(sum, rest, count, large))
                return;
            large *= 0x1p-53 * (1 << HEADROOM);
        }
    }
    for (size_t i = 0; i < count; i++)
        add_one(sum, rest[i]);
}

void skr_exact_sum_merge(skr_exact_sum *into, const skr_exact_sum *from) {
    __uint128_t carry = 0;
    for (size_t word = 0; word < SKR_SUM_WORDS; word++, carry >>= 64) {
        carry += (__uint128_t)into->words[word] + from->words[word];
        into->words[word] = (uint64_t)carry;
    }
}

double skr_exact_sum_value(const skr_exact_sum *sum, int shift) {
    const bool is_negative = sum->words[SKR_SUM_WORDS - 1] >> 63;
    skr_exact_sum size = *sum;
    if (is_negative) {
        for (size_t word = 0; word < SKR_SUM_WORDS; word++)
            size.words[word] = ~size.words[word];
        skr_exact_sum_merge(&size, &(skr_exact_sum){{1}});
    }
    int low = SKR_SUM_WORDS - 2;
    while (low > 0 && size.words[low + 1] == 0)
        low--;
    __uint128_t top = (__uint128_t)size.words[low + 1] << 64 | size.words[low];
    for (int word = 0; word < low; word++)
        top |= size.words[word] != 0; // breaks what would look like a tie
    const double value = ldexp((double)top, 64 * low + LEAST_EXPONENT - shift);
    return is_negative ? -value : value;
}
