// Sketches of quantiles, on log-normal values.
#include "bench/programs/microbench/microbench.h"
#include "core/base/random.h"
#include "core/quantiles/questions.h"
#include "core/registry.h"
#include "core/sketch.h"

#include <math.h>
#include <stdio.h>

// Their logarithms have a standard deviation of 2.
static const double *log_normal_values(void) {
    static double *values;
    if (!values) {
        values = must_alloc(KEY_COUNT * sizeof *values);
        skr_random random = {1};
        for (size_t i = 0; i < KEY_COUNT; i++) {
            const double radius = sqrt(-2 * log(skr_random_unit(&random)));
            values[i] = exp(2 * radius * cos(2 * M_PI * skr_random_unit(&random)));
        }
    }
    return values;
}

static void time_values(bm_state *state, const variant *chosen, size_t values_a_call) {
    const double *values = log_normal_values();
    skr_plan plan;
    skr_error error;
    skr_status status = skr_plan_make(
        chosen->subject, &(skr_plan_options){SKR_KEY_INTEGER, 1, chosen->isa, NULL}, &plan, &error);
    while (status == SKR_OK && bm_keep_running(state)) {
        skr_sketch *sketch;
        status = skr_sketch_from_plan(&plan, &sketch, &error);
        for (size_t first = 0; first < KEY_COUNT && status == SKR_OK; first += values_a_call)
            status = skr_sketch_add_values(sketch, values + first, values_a_call, &error);
        skr_sketch_destroy(sketch);
    }
    status == SKR_OK ? bm_set_items(state, KEY_COUNT) : bm_fail(state, error.message);
}

static void time_batches(bm_state *state, const void *context) {
    time_values(state, context, KEY_COUNT);
}

static void time_single_values(bm_state *state, const void *context) {
    time_values(state, context, 1);
}

void register_quantiles(void) {
    for (size_t i = 0; skr_registry_at(i); i++) {
        const skr_sketch_type *type = skr_registry_at(i);
        if (!skr_type_has_quantiles(type))
            continue;
        char name[100];
        snprintf(name, sizeof name, "update/%s", type->name);
        register_on_each_isa(name, time_batches, type->name);
        snprintf(name, sizeof name, "one_value/%s", type->name);
        bm_register(name, time_single_values, &(variant){skr_isa_best(), type->name}, sizeof(variant));
    }
}
