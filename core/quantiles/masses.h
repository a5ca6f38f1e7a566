// A distribution as a sorted list of weighted values: KLL's items, or a t-digest's centroids.
#ifndef SKR_CORE_QUANTILES_MASSES_H
#define SKR_CORE_QUANTILES_MASSES_H

#include "core/quantiles/range.h"

// So many values that all equal `value` or, if it is spread, that lie around it and have it as their mean.
typedef struct skr_mass {
    double value;
    int64_t weight; // negated if it is spread, which keeps a mass in 16 bytes
} skr_mass;

static inline bool skr_mass_is_spread(skr_mass mass) {
    return mass.weight < 0;
}

static inline uint64_t skr_mass_weight(skr_mass mass) {
    return (uint64_t)(mass.weight < 0 ? -mass.weight : mass.weight);
}

typedef struct skr_masses {
    skr_mass *each;
    size_t count;
} skr_masses;

// Merges in sorted values of one weight. The list must have room for them.
void skr_masses_add(skr_masses *list, const double *sorted, size_t count, uint64_t weight);

// A list prepared for questions. Values between spread masses are interpolated.
typedef struct skr_distribution {
    skr_value_range range;
    struct skr_knot *knots; // the caller frees them with skr_free
    size_t knot_count;
} skr_distribution;

// The weights add up to the range's count, which is not 0.
skr_status skr_distribution_make(skr_masses list, skr_value_range range, skr_distribution *made,
                                 skr_error *error);

// The value at a place in sorted order, from 1. The first place and any before it give the least value, and
// the last and any after it the greatest.
double skr_distribution_value(const skr_distribution *values, double place);

// The share of the values that are at most `value`.
double skr_distribution_rank(const skr_distribution *values, double value);

// How far `value` lies from `low` to `high`, and the reverse. They hold for the whole range of doubles.
double skr_share_between(double low, double high, double value);
double skr_value_between(double low, double high, double share);

#endif
