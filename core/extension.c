#include "core/extension.h"

#include <math.h>

#define SKETCH(table)
#define EXTENDED_SKETCH(table)                                                                               \
    extern const skr_sketch_type table;                                                                      \
    extern const skr_extension table##_extension;
#include "core/catalogue.h"

static const skr_extension nothing_more;

static const skr_sketch_type *const extended[] = {
#define EXTENDED_SKETCH(table) &(table),
#include "core/catalogue.h" // NOLINT(readability-duplicate-include)
    NULL};

const skr_extension *const skr_extensions[] = {
#define EXTENDED_SKETCH(table) &table##_extension,
#include "core/catalogue.h" // NOLINT(readability-duplicate-include)
    &nothing_more};

_Static_assert(sizeof extended / sizeof(void *) <= UINT8_MAX, "an extension's number is a byte");

uint8_t skr_extension_number(const skr_sketch_type *type) {
    uint8_t number = 0;
    while (extended[number] && extended[number] != type)
        number++;
    return number;
}

const skr_extension *skr_type_extension(const skr_sketch_type *type) {
    return skr_extensions[skr_extension_number(type)];
}

skr_traits skr_plan_traits(const skr_plan *plan) {
    const skr_extension *extension = skr_type_extension(plan->type);
    skr_traits traits = extension->traits;
    if (extension->adjust_traits)
        extension->adjust_traits(plan, &traits);
    return traits;
}

void skr_plan_narrow_limits(const skr_plan *plan, skr_value_limits *limits) {
    const skr_traits traits = skr_plan_traits(plan);
    if (plan->columns & SKR_VALUES || traits.value_limits.key_bytes)
        skr_value_limits_narrow(limits, &traits.value_limits);
}

double skr_plan_theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    const skr_extension *extension = skr_type_extension(plan->type);
    if (extension->theory_with_lengths)
        return extension->theory_with_lengths(plan, profile, lengths);
    return plan->type->theory ? plan->type->theory(plan, profile) : NAN;
}
