#include "bench/measure/sweep/weights.h"

#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/plan.h"
#include "core/registry.h"

#include <stdio.h>

bool can_be_weighted(const skr_sketch_type *type, const char *spec) {
    const int weighted = skr_type_param_index(type, "weighted");
    skr_value values[SKR_PARAMS_MAX];
    return weighted >= 0 && skr_spec_parse(spec, skr_type_params(type), values, NULL) == SKR_OK &&
           !values[weighted].given;
}

static skr_status plan_for(const workload *trace, const char *spec, skr_plan *plan, skr_error *error) {
    const skr_plan_options options = {.kind = trace->kind, .isa = SKR_ISA_SCALAR, .profile = &trace->profile};
    return skr_plan_make(spec, &options, plan, error);
}

// The flag goes first, since a task's suggestion may have to end with its budget.
skr_status weighted_spec(const workload *trace, const char *spec, char weighted[SKR_SPEC_MAX],
                         skr_error *error) {
    const int name_length = skr_spec_name_length(spec);
    const char *rest = spec[name_length] ? spec + name_length + 1 : "";
    if (snprintf(weighted, SKR_SPEC_MAX, "%.*s:weighted=true%s%s", name_length, spec, *rest ? "," : "",
                 rest) >= SKR_SPEC_MAX)
        return SKR_FAIL(error, SKR_INVALID, "a spec has %d characters at most", SKR_SPEC_MAX - 1);
    skr_plan plan;
    SKR_TRY(plan_for(trace, weighted, &plan, error));
    const skr_value_limits limits = skr_plan_traits(&plan).value_limits;
    for (size_t i = 0; i < trace->records.count; i++)
        if (!skr_value_fits(&limits, trace->records.values[i]))
            return SKR_FAIL(error, SKR_BAD_DATA, "the value %s cannot be a weight",
                            skr_real_text(trace->records.values[i]).text);
    return SKR_OK;
}

bool reads_values(const workload *trace, const char *spec) {
    skr_plan plan;
    return plan_for(trace, spec, &plan, NULL) == SKR_OK && plan.columns & SKR_VALUES;
}
