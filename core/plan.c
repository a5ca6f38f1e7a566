#include "core/plan.h"

#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/base/random.h"
#include "core/extension.h"
#include "core/registry.h"
#include "simd/kernels.h"

void skr_plan_set_seed(skr_plan *plan, uint64_t seed) {
    plan->seed = skr_mix(seed + SKR_GOLDEN_GAMMA);
}

// Undoes skr_mix, step by step; the constants are the inverses of its multipliers.
uint64_t skr_user_seed(uint64_t mixed_seed) {
    uint64_t x = mixed_seed;
    x = (x ^ x >> 31 ^ x >> 62) * UINT64_C(0x319642B2D24D8EC3);
    x = (x ^ x >> 27 ^ x >> 54) * UINT64_C(0x96DE1B173F119089);
    return (x ^ x >> 30 ^ x >> 60) - SKR_GOLDEN_GAMMA;
}

const skr_value *skr_plan_value(const skr_plan *plan, const char *name) {
    const int index = skr_type_param_index(plan->type, name);
    return index >= 0 && plan->values[index].set ? &plan->values[index] : NULL;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    const skr_value *memory = skr_plan_value(plan, "memory");
    const uint64_t budget = memory && memory->given ? memory->count : 0;
    SKR_TRY(plan->type->resolve(plan, profile, error));
    if (budget && plan->bytes > SKR_STATE_HEADER && plan->bytes - SKR_STATE_HEADER > budget)
        return SKR_FAIL(error, SKR_INVALID, "it needs memory=%s, not %s",
                        skr_memory_text(plan->bytes - SKR_STATE_HEADER).text, skr_memory_text(budget).text);
    if (plan->split != SKR_SPLIT_IN_ORDER && !plan->type->merge && !plan->type->cells)
        return SKR_FAIL(error, SKR_INVALID, "it splits, but its table lacks 'merge'");
    if (plan->kind == SKR_KEY_INTEGER)
        plan->columns &= ~(skr_columns)SKR_KEYS;
    return SKR_OK;
}

// A plug-in's values stay as its release saw them.
static void fix_choices(skr_plan *plan) {
    const skr_param *params = skr_type_params(plan->type);
    const bool is_extended = skr_type_extension(plan->type) != skr_type_extension(NULL);
    for (size_t i = 0; is_extended && params[i].name; i++)
        plan->values[i].given |= params[i].kind == SKR_PARAM_CHOICE && plan->values[i].set;
}

static skr_status make(const char *spec, const skr_plan_options *options, bool is_new, skr_plan *plan,
                       skr_error *error) {
    *plan = (skr_plan){.kind = options->kind, .kernels = skr_kernels_for(options->isa)};
    if (!plan->kernels)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "this processor or this build lacks %s; the best here is %s",
                        skr_isa_name(options->isa), skr_isa_name(skr_isa_best()));
    if ((unsigned)options->kind > SKR_KEY_JOINED)
        return SKR_FAIL(error, SKR_INVALID, "%u is not a kind of key", (unsigned)options->kind);
    skr_plan_set_seed(plan, options->seed);
    SKR_TRY(skr_registry_find(spec, &plan->type, error));
    SKR_TRY(skr_spec_parse(spec, skr_type_params(plan->type), plan->values, error));
    if (!is_new)
        fix_choices(plan);
    const skr_status status = resolve(plan, options->profile, error);
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", plan->type->name);
    return status;
}

skr_status skr_plan_make(const char *spec, const skr_plan_options *options, skr_plan *plan,
                         skr_error *error) {
    return make(spec, options, true, plan, error);
}

skr_status skr_plan_remake(const char *spec, const skr_plan_options *options, skr_plan *plan,
                           skr_error *error) {
    return make(spec, options, false, plan, error);
}

void skr_plan_spec(const skr_plan *plan, char spec[SKR_SPEC_MAX]) {
    skr_spec_format(plan->type->name, skr_type_params(plan->type), plan->values, spec);
}
