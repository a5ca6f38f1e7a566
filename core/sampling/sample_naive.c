// Each record with probability `fraction`, independently (Mining of Massive Datasets, section 4.2.1). It is
// right for questions about records and wrong for questions about keys: it splits a key's repeats.
// A record's draw is a hash of its position and id; `memory` lowers the fraction. See sample.h.
#include "core/plan.h"
#include "core/sampling/sample.h"

#include <math.h>

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    skr_sample_resolve(plan, SKR_SPLIT_ANY, "keys");
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    return skr_sample_create(plan, SKR_DRAW_BY_POSITION, state, error);
}

// The error in the share of keys that repeat, which is nearly all bias.
static double theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    const skr_value *asked = skr_plan_value(plan, "fraction");
    const double fraction =
        fmin(asked ? asked->real : 1, skr_sample_capacity(plan, lengths) / (double)profile->records);
    if (fraction >= 1)
        return 0;
    double seen = 0, seen_again = 0, repeated = 0;
    for (size_t i = 0; i < profile->class_count; i++) {
        const double count = (double)profile->classes[i].count, keys = (double)profile->classes[i].keys;
        const double some = -expm1(count * log1p(-fraction));
        seen += keys * some;
        seen_again += count > 1 ? keys * (some - count * fraction * pow(1 - fraction, count - 1)) : 0;
        repeated += count > 1 ? keys : 0;
    }
    const double share = fmax(0, seen_again / seen), bias = share - repeated / (double)profile->distinct;
    return skr_mean_absolute_error(bias, share * (1 - share) * (1 - fraction) / seen);
}

const skr_sketch_type skr_sample_naive = {
    SKR_SAMPLE_MEMBERS,
    .name = "sample-naive",
    .summary = "each record with a fixed probability",
    .params = (const skr_param[]){SKR_SAMPLE_FRACTION_PARAM("chance of each record; 0.01 without memory"),
                                  SKR_SAMPLE_MEMORY_PARAM,
                                  {0}},
    .resolve = resolve,
    .create = create,
    .update = skr_sample_update_hashed,
    .merge = skr_sample_merge,
};

const skr_extension skr_sample_naive_extension = {.traits = {.is_for_study = true},
                                                  .theory_with_lengths = theory};
