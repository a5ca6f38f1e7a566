// How many distinct keys a filter holds, from how full it is (Swamidass and Baldi, 2007). The bounds are the
// least and the most keys for which that fill would be no surprise.
#include "core/membership/filter.h"

#include <math.h>

// 32-bit probes favour some places of a large range slightly. This is the relative variance of their chances.
static double unevenness(skr_filter_shape shape) {
    if (shape.layout == SKR_FILTER_BLOCKED || !skr_filter_is_narrow(shape))
        return 0;
    const double probes = 0x1p32 / (double)skr_filter_part_of(shape, 0).size, excess = probes - floor(probes);
    return excess * (1 - excess) / (probes * probes);
}

// The mean number of places that so many keys fill, moved by so many standard deviations.
static double filled_by(skr_filter_shape shape, double keys, double deviations) {
    const double places = (double)shape.places, load = keys * shape.k / places;
    const bool in_parts = shape.layout == SKR_FILTER_PARTITIONED || shape.layout == SKR_FILTER_BLOCKED;
    const double log_empty =
        in_parts ? keys * log1p(-(shape.k / places)) : keys * shape.k * log1p(-1 / places);
    const double mean = -places * expm1(log_empty + log1p(load * load * unevenness(shape) / 2));
    const double empty = exp(-load);
    double variance = places * empty * (-expm1(-load) - load * empty);
    if (shape.layout == SKR_FILTER_BLOCKED && empty > 0) // the words of a block fill together
        variance += 7 * 32 * places * empty * empty * (expm1(load / 32) - load / 32);
    return mean + deviations * sqrt(fmax(variance, 0));
}

// The fewest keys for which `filled_by` reaches the target, which is below the number of places.
static double keys_to_reach(skr_filter_shape shape, double target, double deviations) {
    uint64_t too_few = 0, enough = 1;
    for (; filled_by(shape, (double)enough, deviations) < target; enough *= 2)
        too_few = enough;
    while (enough - too_few > 1) {
        const uint64_t middle = too_few + (enough - too_few) / 2;
        *(filled_by(shape, (double)middle, deviations) < target ? &too_few : &enough) = middle;
    }
    return (double)enough;
}

static double nearest_keys(skr_filter_shape shape, double filled) {
    const double above = keys_to_reach(shape, filled, 0);
    return above > 1 && filled < filled_by(shape, above - 0.5, 0) ? above - 1 : above;
}

void skr_filter_count_keys(skr_filter_shape shape, uint64_t filled, skr_answer *answer) {
    const double fill = (double)filled;
    const bool full = filled == shape.places; // then any number of keys more would look the same
    answer->estimate = answer->lower = answer->upper = 0;
    if (filled) {
        answer->estimate = nearest_keys(shape, full ? fill - 0.5 : fill);
        answer->lower = fmin(answer->estimate, keys_to_reach(shape, fill - 0.5, SKR_BOUND_Z));
        answer->upper =
            full ? 0x1p64 : fmax(answer->estimate, keys_to_reach(shape, fill + 0.5, -SKR_BOUND_Z) - 1);
    }
}

void skr_filter_answer(skr_filter_shape shape, uint64_t filled, double fpr, skr_answer *answer) {
    skr_filter_count_keys(shape, filled, answer);
    skr_answer_add_fact(answer, "fpr", fmax(fpr, skr_filter_least_rate(shape, answer->estimate)));
    skr_answer_add_fact(answer, "fill", (double)filled / (double)shape.places);
}
