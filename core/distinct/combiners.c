#include "core/distinct/combiners.h"

#include "core/base/order.h"

#include <math.h>

static double power_of(unsigned rank) {
    return (double)(UINT64_C(1) << (rank - 1));
}

static double mean_power(const uint8_t *ranks, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += power_of(ranks[i]);
    return sum / (double)count;
}

static uint32_t median_size(skr_combiner how) {
    return how.means_first ? how.groups : how.group_size;
}

skr_status skr_combine(skr_combiner how, const uint8_t *ranks, double *estimate, skr_error *error) {
    double *values = skr_alloc(median_size(how) * sizeof *values);
    if (!values)
        return SKR_OUT_OF_MEMORY(error);
    double sum_of_medians = 0;
    for (size_t group = 0; group < how.groups; group++, ranks += how.group_size) {
        if (how.means_first) {
            values[group] = mean_power(ranks, how.group_size);
            continue;
        }
        for (size_t i = 0; i < how.group_size; i++)
            values[i] = power_of(ranks[i]);
        sum_of_medians += skr_median(values, how.group_size);
    }
    *estimate = how.means_first ? skr_median(values, how.groups) : sum_of_medians / how.groups;
    skr_free(values);
    return SKR_OK;
}

// 2^R exceeds x with a chance near 1 / x, and so does a mean of such values. A median does when half of its
// values do, which must be three or more for its variance to be finite.
bool skr_combiner_is_heavy_tailed(skr_combiner how) {
    return median_size(how) < 5;
}

// The logarithm of the chance that R <= r.
static double log_at_most(unsigned r, double keys) {
    return keys * log1p(-ldexp(0.5, -(int)r));
}

static double log_above(unsigned r, double keys) {
    return log(-expm1(log_at_most(r, keys)));
}

// The median of `size` values is the midpoint of two, `low` and `high`, and each is 1 plus 2^r for every r
// that its R exceeds. The moments follow from the chances that they exceed each r.
static void median_moments(uint32_t size, double keys, double *mean, double *mean_square) {
    const uint32_t half = size / 2;
    double log_middle_ways = 0, gap_square = 0;
    *mean = *mean_square = 1;
    for (unsigned r = 0; r + 1 < SKR_COMBINED_RANK_MAX; r++) {
        const double under = log_at_most(r, keys), over = log_above(r, keys), step = power_of(r + 1);
        double exceeds = 0, log_ways = 0;      // `exceeds` is averaged over `low` and `high`
        for (uint32_t j = 0; j <= half; j++) { // j values have R <= r
            exceeds += exp(log_ways + j * under + (size - j) * over) / (2 * j == size ? 2 : 1);
            log_middle_ways = log_ways;
            log_ways += log((size - j) / (j + 1.0));
        }
        *mean += step * exceeds;
        *mean_square += 3 * step * step * exceeds;

        // The two differ by the steps that have exactly half of the values on each side.
        double gap_below = 0;
        for (unsigned lower = 0; size % 2 == 0 && lower <= r; lower++)
            gap_below += (lower < r ? 2 : 1) * power_of(lower + 1) *
                         exp(log_middle_ways + half * (log_at_most(lower, keys) + over));
        gap_square += step * gap_below;
    }
    *mean_square -= gap_square / 4;
}

double skr_combiner_error(skr_combiner how, double keys) {
    if (skr_combiner_is_heavy_tailed(how) || (how.means_first && how.group_size > 1))
        return NAN;
    if (keys == 0)
        return 0;
    double mean, mean_square;
    median_moments(median_size(how), keys, &mean, &mean_square);
    const double variance = fmax(mean_square - mean * mean, 0) / (how.means_first ? 1 : how.groups);
    return sqrt((mean - keys) * (mean - keys) + variance) / keys;
}
