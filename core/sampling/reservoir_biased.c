// A sample that forgets (Aggarwal, "On biased reservoir sampling in the presence of stream evolution", 2006).
// Each record takes any given one of `size` places with probability q = 1 - exp(-lambda), so it is in the
// sample with probability size * q * exp(-lambda * age). That caps the size at 1 / q. See skipping.c.
#include "core/sampling/sample.h"

enum { LAMBDA, SIZE, MEMORY };

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_sample_resolve(plan, SKR_SPLIT_IN_ORDER, "recent records");
    return skr_sample_resolve_bias(plan->values[LAMBDA].real, &plan->values[MEMORY], &plan->values[SIZE],
                                   error);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    return skr_sample_create(plan, SKR_REPLACE_AT_RANDOM, state, error);
}

const skr_sketch_type skr_reservoir_biased = {
    SKR_SAMPLE_MEMBERS,
    .name = "reservoir-biased",
    .summary = "a sample that favours recent records",
    .params = (const skr_param[]){{"lambda", SKR_PARAM_REAL, "1e-5", "inclusion falls as exp(-lambda x age)",
                                   .min = 1e-15, .max = 1},
                                  SKR_SAMPLE_SIZE_PARAM("most records, up to 1/lambda; 1000 without memory"),
                                  SKR_SAMPLE_MEMORY_PARAM,
                                  {0}},
    .resolve = resolve,
    .create = create,
    .update = skr_sample_update_skipping,
};
