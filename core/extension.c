#include "core/extension.h"

#include <math.h>

#define SKETCH(table)
#define EXTENDED_SKETCH(table)                                                                               \
    extern const skr_sketch_type table;                                                                      \
    extern const skr_extension table##_extension;
#include "core/catalogue.h"

static const skr_extension nothing_more;

static const struct {
    const skr_sketch_type *type;
    const skr_extension *extension;
} extended[] = {
#define EXTENDED_SKETCH(table) {&(table), &table##_extension},
#include "core/catalogue.h" // NOLINT(readability-duplicate-include)
    {NULL, &nothing_more}};

const skr_extension *skr_type_extension(const skr_sketch_type *type) {
    size_t i = 0;
    while (extended[i].type && extended[i].type != type)
        i++;
    return extended[i].extension;
}

skr_traits skr_plan_traits(const skr_plan *plan) {
    const skr_extension *extension = skr_type_extension(plan->type);
    skr_traits traits = extension->traits;
    if (extension->adjust_traits)
        extension->adjust_traits(plan, &traits);
    return traits;
}

double skr_plan_theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    const skr_extension *extension = skr_type_extension(plan->type);
    if (extension->theory_with_lengths)
        return extension->theory_with_lengths(plan, profile, lengths);
    return plan->type->theory ? plan->type->theory(plan, profile) : NAN;
}
