#include "core/quantiles/masses.h"

#include <math.h>

// A corner of the graph of weight so far against value. Both rise along the list.
typedef struct skr_knot {
    double value, weight;
} knot;

void skr_masses_add(skr_masses *list, const double *sorted, size_t count, uint64_t weight) {
    size_t old = list->count;
    list->count += count;
    for (skr_mass *end = list->each + list->count; count > 0;) {
        while (old > 0 && list->each[old - 1].value > sorted[count - 1])
            *--end = list->each[--old];
        *--end = (skr_mass){sorted[--count], (int64_t)weight};
    }
}

// A spread mass is taken to have half its weight on each side. Any other is a step in the graph.
skr_status skr_distribution_make(skr_masses list, skr_value_range range, skr_distribution *made,
                                 skr_error *error) {
    knot *knots = skr_alloc((2 * list.count + 2) * sizeof *knots), *next = knots;
    if (!knots)
        return SKR_OUT_OF_MEMORY(error);
    uint64_t before = 0;
    *next++ = (knot){range.min, 0};
    for (const skr_mass *mass = list.each; mass < list.each + list.count; mass++) {
        const uint64_t weight = skr_mass_weight(*mass);
        if (skr_mass_is_spread(*mass)) {
            *next++ = (knot){mass->value, (double)before + (double)weight / 2};
        } else {
            *next++ = (knot){mass->value, (double)before};
            *next++ = (knot){mass->value, (double)(before + weight)};
        }
        before += weight;
    }
    *next++ = (knot){range.max, (double)before};
    *made = (skr_distribution){range, knots, (size_t)(next - knots)};
    return SKR_OK;
}

double skr_share_between(double low, double high, double value) {
    const double scale = isinf(high - low) ? 0.5 : 1;
    return (value * scale - low * scale) / (high * scale - low * scale);
}

double skr_value_between(double low, double high, double share) {
    const double value = isinf(high - low) ? low * (1 - share) + high * share : low + (high - low) * share;
    return fmin(fmax(value, low), high);
}

// The last knot that is at or below both of the limit's coordinates. The first knot is.
static const knot *last_within(const skr_distribution *values, knot limit) {
    const knot *found = values->knots;
    for (size_t left = values->knot_count; left > 1; left -= left / 2) {
        const knot *middle = found + left / 2;
        found = middle->value <= limit.value && middle->weight <= limit.weight ? middle : found;
    }
    return found;
}

double skr_distribution_value(const skr_distribution *values, double place) {
    if (place <= 1)
        return values->range.min;
    if (place >= (double)values->range.count)
        return values->range.max;
    const double weight = place - 0.5; // the middle of that value's own unit of weight
    const knot *low = last_within(values, (knot){INFINITY, weight}), *high = low + 1;
    return skr_value_between(low->value, high->value, skr_share_between(low->weight, high->weight, weight));
}

double skr_distribution_rank(const skr_distribution *values, double value) {
    if (value < values->range.min || value >= values->range.max)
        return value >= values->range.max;
    const knot *low = last_within(values, (knot){value, INFINITY}), *high = low + 1;
    const double weight =
        skr_value_between(low->weight, high->weight, skr_share_between(low->value, high->value, value));
    const double count = (double)values->range.count; // the least value counts, and the greatest does not
    return fmin(fmax(weight, 1), count - 1) / count;
}
