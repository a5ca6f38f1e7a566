// From a spec to a plan: all that is needed to create the sketch, with every size worked out.
#ifndef SKR_CORE_PLAN_H
#define SKR_CORE_PLAN_H

#include "core/base/spec.h"
#include "simd/isa.h"

#include <sketchrate/type.h>

typedef struct skr_plan_options {
    skr_key_kind kind;
    uint64_t seed; // the user's
    skr_isa isa;
    const skr_profile *profile; // optional
} skr_plan_options;

skr_status skr_plan_make(const char *spec, const skr_plan_options *options, skr_plan *plan, skr_error *error);

// The same for the spec of a sketch that exists, or was saved. Such a spec leaves out only the choices that
// have their fallback, so here every choice counts as given, and `resolve` cannot give it a newer default.
skr_status skr_plan_remake(const char *spec, const skr_plan_options *options, skr_plan *plan,
                           skr_error *error);

// Gives the plan another of the user's seeds, and tells which it has.
void skr_plan_set_seed(skr_plan *plan, uint64_t seed);
uint64_t skr_user_seed(uint64_t mixed_seed);

void skr_plan_spec(const skr_plan *plan, char spec[SKR_SPEC_MAX]);

// The value of the parameter with that name; NULL if there is none, or it is not set.
const skr_value *skr_plan_value(const skr_plan *plan, const char *name);

#endif
