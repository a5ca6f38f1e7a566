// False-positive rates with independent hashes.
#include "core/membership/filter.h"

#include <math.h>
#include <string.h>

// The chance that so many throws at `size` places hit a given one.
static double hit_chance(double size, double throws) {
    return -expm1(throws * log1p(-1 / size));
}

// chances[u][v]: that u empty places are v after some number of throws.
typedef double chances[SKR_FILTER_K_MAX + 1][SKR_FILTER_K_MAX + 1];

// Downwards, each row needs only itself and the rows that are still to be changed.
static void double_throws(chances steps, unsigned most) {
    for (unsigned u = most; u > 0; u--)
        for (unsigned v = 0; v <= u; v++) {
            double sum = 0;
            for (unsigned via = v; via <= u; via++)
                sum += steps[u][via] * steps[via][v];
            steps[u][v] = sum;
        }
}

// filled[u]: the chance that u given places are all hit. Inclusion and exclusion would cancel to noise, so
// this raises a Markov chain to a power, and adds only positive terms.
static void all_hit_chances(double places, uint64_t throws, unsigned most, double *filled) {
    chances steps;
    memset(steps, 0, (most + 1) * sizeof *steps);
    for (unsigned u = 0; u <= most; u++) {
        filled[u] = u == 0;
        steps[u][u] = 1 - u / places;
        if (u)
            steps[u][u - 1] = u / places;
    }
    for (; throws; throws /= 2, double_throws(steps, most))
        for (unsigned u = most; u > 0 && throws % 2; u--) {
            double sum = 0;
            for (unsigned v = 0; v <= u; v++)
                sum += steps[u][v] * filled[v];
            filled[u] = sum;
        }
}

// The usual formula is too low, by a share of about k^2 / places, because the fill varies.
static double classic_rate(skr_filter_shape shape, uint64_t keys) {
    const double places = (double)shape.places, throws = (double)keys * shape.k;
    if (places > 0x1p24 || throws > 50 * places)
        return pow(hit_chance(places, throws), shape.k);
    const unsigned most = shape.k < shape.places ? shape.k : (unsigned)shape.places;
    double filled[SKR_FILTER_K_MAX + 1], probed[SKR_FILTER_K_MAX + 1] = {1}; // by number of distinct places
    all_hit_chances(places, keys * shape.k, most, filled);
    for (unsigned n = 0; n < shape.k; n++) {
        for (unsigned u = most; u > 0; u--)
            probed[u] = (probed[u] * u + probed[u - 1] * (places - (u - 1))) / places;
        probed[0] = 0;
    }
    double rate = 0;
    for (unsigned u = 1; u <= most; u++)
        rate += probed[u] * filled[u];
    return fmin(rate, 1);
}

static double partitioned_rate(skr_filter_shape shape, uint64_t keys) {
    double rate = 1;
    for (unsigned n = 0; n < shape.k; n++)
        rate *= hit_chance((double)skr_filter_part_of(shape, n).size, (double)keys);
    return rate;
}

// A key's bits stem from 32 bits of its hash, which it may share with another key of its block.
static double block_rate(double keys) {
    const double twin = hit_chance(0x1p32, keys);
    return twin + (1 - twin) * pow(hit_chance(32, keys), SKR_BLOCK_WORDS);
}

// The mean over the binomial number of keys in a block.
static double blocked_rate(skr_filter_shape shape, uint64_t keys) {
    const double blocks = (double)shape.places / SKR_BLOCK_BITS, load = (double)keys / blocks;
    if (blocks == 1 || load > 2000)
        return block_rate(load);
    double log_chance = (double)keys * log1p(-1 / blocks), rate = 0;
    for (uint64_t held = 1; held <= keys && (double)held < 2 * load + 50; held++) {
        log_chance += log((double)(keys - held + 1) / ((double)held * (blocks - 1)));
        rate += exp(log_chance) * block_rate((double)held);
    }
    return fmin(rate, 1);
}

// The chance that an absent key has all the probes of one that is present. With 32-bit probes that takes low
// halves that agree in 31 bits, and high halves so close that no probe crosses into another place.
double skr_filter_least_rate(skr_filter_shape shape, double keys) {
    if (shape.layout == SKR_FILTER_BLOCKED)
        return hit_chance(0x1p32 * (double)shape.places / SKR_BLOCK_BITS, keys);
    if (!skr_filter_is_narrow(shape))
        return 0;
    return hit_chance(0x1p31 * (double)skr_filter_part_of(shape, 0).size * (shape.k + 1) / 2, keys);
}

double skr_filter_rate(skr_filter_shape shape, uint64_t keys) {
    if (keys == 0)
        return 0;
    if (shape.layout == SKR_FILTER_BLOCKED)
        return blocked_rate(shape, keys);
    const double ideal =
        shape.layout == SKR_FILTER_PARTITIONED ? partitioned_rate(shape, keys) : classic_rate(shape, keys);
    return fmax(ideal, skr_filter_least_rate(shape, (double)keys));
}

double skr_filter_theory(const skr_plan *plan, const skr_profile *profile) {
    return skr_filter_rate(skr_filter_shape_of(plan), profile->distinct);
}
