// From any of the ways to ask for a filter to its places and hashes.
#include "core/membership/filter.h"

#include "core/base/quantity.h"

#include <inttypes.h>
#include <math.h>

enum { DEFAULT_K = 7 };
#define DEFAULT_FPR 0.01

// A filter with room to spare takes no more hashes than reach this rate: each one costs time.
#define RATE_LOW_ENOUGH 1e-9

skr_filter_shape skr_filter_shape_of(const skr_plan *plan) {
    const skr_filter_layout layout = plan->type == &skr_bloom_partitioned ? SKR_FILTER_PARTITIONED
                                     : plan->type == &skr_bloom_blocked   ? SKR_FILTER_BLOCKED
                                     : plan->type == &skr_bloom_counting  ? SKR_FILTER_COUNTING
                                                                          : SKR_FILTER_CLASSIC;
    const uint64_t k = layout == SKR_FILTER_BLOCKED ? SKR_BLOCK_WORDS : plan->values[SKR_FILTER_K].count;
    return (skr_filter_shape){plan->values[SKR_FILTER_PLACES].count, (unsigned)k, layout};
}

static uint64_t size_step(skr_filter_layout layout) {
    return layout == SKR_FILTER_BLOCKED ? SKR_BLOCK_BITS : 1;
}

static unsigned k_for_rate(double fpr) {
    return (unsigned)lround(-log2(fpr));
}

static unsigned k_for_keys(skr_filter_shape shape, uint64_t keys) {
    double best = INFINITY;
    for (shape.k = 1; shape.k <= SKR_FILTER_K_MAX && shape.k <= shape.places; shape.k++) {
        const double rate = skr_filter_rate(shape, keys);
        if (rate >= best * (1 - 1e-9) || best <= RATE_LOW_ENOUGH)
            break;
        best = rate;
    }
    return shape.k - 1;
}

// The fewest places that reach the rate, or 0 if no filter does.
static uint64_t places_for_rate(skr_filter_shape shape, uint64_t keys, double fpr) {
    const uint64_t step = size_step(shape.layout), most = (uint64_t)SKR_FILTER_PLACES_MAX / step;
    uint64_t too_few = (shape.k - 1) / step, enough = most + 1;
    while (enough - too_few > 1) {
        const uint64_t middle = too_few + (enough - too_few) / 2;
        shape.places = middle * step;
        *(skr_filter_rate(shape, keys) <= fpr ? &enough : &too_few) = middle;
    }
    return enough > most ? 0 : enough * step;
}

static uint64_t places_in_memory(skr_filter_layout layout, uint64_t bytes) {
    const uint64_t unit = layout == SKR_FILTER_BLOCKED ? SKR_BLOCK_BITS / 8 : 8;
    const uint64_t most = (uint64_t)SKR_FILTER_PLACES_MAX / 8;
    const uint64_t used = bytes < unit ? unit : bytes > most ? most : bytes - bytes % unit;
    return used * 8 / (layout == SKR_FILTER_COUNTING ? SKR_COUNTER_BITS : 1);
}

// `keys` is 0 if unknown, and shape->k is 0 if it is still to be chosen.
static skr_status choose_places(const skr_plan *plan, uint64_t keys, skr_filter_shape *shape,
                                skr_error *error) {
    const skr_value *values = plan->values;
    const char *places_name = plan->type->params[SKR_FILTER_PLACES].name;
    const bool has_keys = values[SKR_FILTER_KEYS].set, has_fpr = values[SKR_FILTER_FPR].set;
    if (values[SKR_FILTER_PLACES].set) {
        if (has_keys && has_fpr)
            return SKR_FAIL(error, SKR_INVALID, "keys and fpr decide the %s; give only two of the three",
                            places_name);
        const uint64_t step = size_step(shape->layout);
        shape->places = (values[SKR_FILTER_PLACES].count + step - 1) / step * step;
    } else if (has_keys != has_fpr ? values[SKR_FILTER_MEMORY].given : !has_keys) {
        shape->places = places_in_memory(shape->layout, values[SKR_FILTER_MEMORY].count);
    } else if (!keys) {
        return SKR_FAIL(error, SKR_INVALID, "fpr needs the number of distinct keys; add one, as in keys=1e6");
    } else {
        const double fpr = has_fpr ? values[SKR_FILTER_FPR].real : DEFAULT_FPR;
        shape->k = shape->k ? shape->k : k_for_rate(fpr);
        shape->places = places_for_rate(*shape, keys, fpr);
        if (!shape->places)
            return SKR_FAIL(error, SKR_INVALID,
                            "%" PRIu64 " keys at fpr=%s need more than 2^48 %s; raise fpr or lower keys",
                            keys, skr_real_text(fpr).text, places_name);
    }
    return SKR_OK;
}

skr_status skr_filter_resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    skr_value *values = plan->values;
    const uint64_t keys = values[SKR_FILTER_KEYS].set ? values[SKR_FILTER_KEYS].count
                          : profile                   ? profile->distinct + !profile->distinct
                                                      : 0;
    skr_filter_shape shape = skr_filter_shape_of(plan);
    SKR_TRY(choose_places(plan, keys, &shape, error));
    if (!shape.k) {
        shape.k = values[SKR_FILTER_FPR].set ? k_for_rate(values[SKR_FILTER_FPR].real)
                  : keys                     ? k_for_keys(shape, keys)
                                             : DEFAULT_K;
        shape.k = shape.k < shape.places ? shape.k : (unsigned)shape.places;
    }
    if (shape.layout == SKR_FILTER_PARTITIONED && shape.k > shape.places)
        return SKR_FAIL(error, SKR_INVALID, "each hash needs a bit of its own; raise bits or lower k");

    values[SKR_FILTER_KEYS].set = values[SKR_FILTER_FPR].set = values[SKR_FILTER_MEMORY].set = false;
    skr_value_set_count(&values[SKR_FILTER_PLACES], shape.places);
    if (shape.layout != SKR_FILTER_BLOCKED)
        skr_value_set_count(&values[SKR_FILTER_K], shape.k);
    plan->split = SKR_SPLIT_ANY;
    plan->bytes = sizeof(skr_filter) + skr_filter_cell_bytes(shape);
    return SKR_OK;
}
