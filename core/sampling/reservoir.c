// A uniform sample of `size` records by replacement: the n-th record gets in with probability size / n, and
// each that is held is as likely to go. Like Li's Algorithm L (1994), it draws the gap to the next
// replacement. Unlike it, it keeps each record's draw, which lets it merge and shrink without bias. See
// sample.h.
#include "core/sampling/sample.h"

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    skr_sample_resolve(plan, SKR_SPLIT_WEIGHTED, "records");
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    return skr_sample_create(plan, SKR_DRAW_BY_SKIPPING, state, error);
}

const skr_sketch_type skr_reservoir = {
    SKR_SAMPLE_MEMBERS,
    .name = "reservoir",
    .summary = "a uniform sample of fixed size, by replacement",
    .params = (const skr_param[]){SKR_SAMPLE_SIZE_PARAM("records; 1000 without memory"),
                                  SKR_SAMPLE_MEMORY_PARAM,
                                  {0}},
    .resolve = resolve,
    .create = create,
    .update = skr_sample_update_skipping,
    .merge = skr_sample_merge,
};

const skr_extension skr_reservoir_extension = {.theory_with_lengths = skr_sample_share_theory};
