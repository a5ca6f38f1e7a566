// A uniform sample of `size` records: each has a random draw, and the most extreme draws stay (here the
// lowest). A draw is a hash of the record's position and id, so any division of the stream gives one sample.
// See sample.h.
#include "core/sampling/sample.h"

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    skr_sample_resolve(plan, SKR_SPLIT_ANY, "records");
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    return skr_sample_create(plan, SKR_DRAW_BY_POSITION, state, error);
}

const skr_sketch_type skr_minwise = {
    SKR_SAMPLE_MEMBERS,
    .name = "minwise",
    .summary = "a uniform sample of fixed size, the same for any thread count",
    .params = (const skr_param[]){SKR_SAMPLE_SIZE_PARAM("records; 1000 without memory"),
                                  SKR_SAMPLE_MEMORY_PARAM,
                                  {0}},
    .resolve = resolve,
    .create = create,
    .update = skr_sample_update_hashed,
    .merge = skr_sample_merge,
};

const skr_extension skr_minwise_extension = {.theory_with_lengths = skr_sample_share_theory};
