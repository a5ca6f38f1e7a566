// The parameters that both kinds of lossy counting take.
#include "core/base/quantity.h"
#include "core/frequent/frequent.h"

#include <math.h>

const skr_param skr_lossy_params[] = {
    [SKR_LOSSY_EPSILON] =
        {"epsilon", SKR_PARAM_REAL, NULL,
         "greatest error of a count, as a share of the total; a tenth of the support if unset", .min = 1e-9,
         .max = 0.5, .sizes = true},
    [SKR_LOSSY_SUPPORT] = SKR_SUPPORT_PARAM,
    [SKR_LOSSY_K] = SKR_TOP_K_PARAM,
    [SKR_LOSSY_WEIGHTED] = SKR_WEIGHTED_PARAM,
    [SKR_LOSSY_MEMORY] = SKR_RANKED_MEMORY_PARAM(NULL),
    {0}};

uint64_t skr_lossy_bucket(double epsilon) {
    const uint64_t bucket = (uint64_t)(1 / epsilon);
    return 1 / (double)bucket <= epsilon ? bucket : bucket + 1;
}

// Without the stray digits that arithmetic in binary leaves.
static double rounded_share(double share) {
    return round(share * 1e13) / 1e13;
}

static double rounded_up_to_three_digits(double share) {
    double scale = 1;
    while (share * scale < 100)
        scale *= 10;
    return ceil(share * scale) / scale;
}

static uint64_t budget_of(const skr_plan *plan, size_t state_bytes) {
    const skr_value *memory = &plan->values[SKR_LOSSY_MEMORY];
    return memory->set ? skr_table_budget(memory->count, state_bytes) : 0;
}

skr_table_shape skr_lossy_shape(const skr_plan *plan, double spread, size_t state_bytes) {
    const double wanted = spread / plan->values[SKR_LOSSY_EPSILON].real;
    return skr_elastic_shape(plan->kind, SKR_RANKED_DATA_MAX, (uint64_t)wanted, budget_of(plan, state_bytes));
}

skr_status skr_lossy_resolve(skr_plan *plan, const skr_profile *profile, double spread, size_t state_bytes,
                             skr_error *error) {
    skr_value *epsilon = &plan->values[SKR_LOSSY_EPSILON], *support = &plan->values[SKR_LOSSY_SUPPORT];
    const uint64_t budget = budget_of(plan, state_bytes);
    SKR_TRY(skr_report_resolve(plan, error));
    if (!support->set) // for the default of epsilon: the k-th key has a share of 1 / k at most, and usually
                       // far less
        support->real = fmax(1e-8, fmin(support->real, 0.1 / (double)plan->values[SKR_LOSSY_K].count));
    if (epsilon->set && !support->given) {
        support->real = fmax(support->real, fmin(1, rounded_share(10 * epsilon->real)));
    } else if (!epsilon->set && budget) {
        const double kept = (double)skr_kept_within(plan, profile, SKR_RANKED_DATA_MAX, budget);
        skr_value_set_real(epsilon, fmin(0.5, rounded_up_to_three_digits(spread / kept)));
    } else if (!epsilon->set) {
        skr_value_set_real(epsilon, rounded_share(support->real / 10));
    }
    if (!budget && support->set && epsilon->real > support->real)
        return SKR_FAIL(error, SKR_INVALID, "epsilon=%s could miss frequent keys; make it at most support=%s",
                        skr_real_text(epsilon->real).text, skr_real_text(support->real).text);
    plan->bytes = skr_ranked_bytes(skr_lossy_shape(plan, spread, state_bytes), state_bytes);
    plan->ignores_seed = true;
    return SKR_OK;
}

double skr_lossy_theory(const skr_plan *plan, const skr_profile *profile) {
    (void)profile;
    return plan->values[SKR_LOSSY_EPSILON].real;
}
