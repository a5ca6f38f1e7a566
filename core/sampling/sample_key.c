// All the records of the keys that hash below a threshold (Mining of Massive Datasets, sections 4.2.2 to
// 4.2.4). Under `size` or `memory` the threshold falls to the first key that does not fit, so the sample
// never holds part of a key. See sample.h.
//
// Keys that were chosen for their low hashes would mislead any later sketch with that hash, so the sample has
// its own. Release 0.1 shared it with the others, and its files still do.
#include "core/plan.h"
#include "core/sampling/sample.h"

#include <math.h>

enum { FRACTION, SIZE, MEMORY, HASH };
enum { SHARED_HASH, OWN_HASH };
#define OWN_SEED UINT32_MAX // other sketches number theirs from 0

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    if (!plan->values[HASH].given)
        skr_value_set_count(&plan->values[HASH], OWN_HASH);
    skr_sample_resolve(plan, SKR_SPLIT_ANY, "keys");
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    SKR_TRY(skr_sample_create(plan, SKR_DRAW_BY_KEY, state, error));
    if (plan->values[HASH].count == OWN_HASH)
        ((skr_sample *)*state)->seed = skr_subseed(plan->seed, OWN_SEED);
    return SKR_OK;
}

// The error in the share of keys that repeat. Under a budget the fraction has no formula, unless no key is
// more than a small part of it.
static double theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    if (profile->class_count == 0)
        return 0;
    const skr_value *asked = skr_plan_value(plan, "fraction");
    const double capacity = skr_sample_capacity(plan, lengths), records = (double)profile->records;
    const double fraction = fmin(asked ? asked->real : 1, capacity / records);
    if (capacity < records && (double)profile->classes[0].count > capacity / 4)
        return NAN;
    const skr_frequency_class rarest = profile->classes[profile->class_count - 1];
    const double keys = (double)profile->distinct, once = rarest.count == 1 ? (double)rarest.keys / keys : 0;
    return fraction * keys < 1
               ? NAN
               : skr_mean_absolute_error(0, once * (1 - once) * (1 - fraction) / (fraction * keys));
}

const skr_sketch_type skr_sample_key = {
    SKR_SAMPLE_MEMBERS,
    .name = "sample-key",
    .summary = "all the records of some of the keys",
    .params = (const skr_param[]){SKR_SAMPLE_FRACTION_PARAM("share of the keys; 0.01 without size or memory"),
                                  SKR_SAMPLE_SIZE_PARAM("most records; lowers the fraction as needed"),
                                  SKR_SAMPLE_MEMORY_PARAM,
                                  {"hash", SKR_PARAM_CHOICE, "shared",
                                   "a new sample gets own; give shared to merge with files of release 0.1",
                                   .choices = (const char *const[]){"shared", "own", NULL}},
                                  {0}},
    .resolve = resolve,
    .create = create,
    .update = skr_sample_update_hashed,
    .merge = skr_sample_merge,
};

const skr_extension skr_sample_key_extension = {.theory_with_lengths = theory};
