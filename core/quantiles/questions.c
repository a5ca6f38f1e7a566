// The library's functions for sketches of quantiles.
#include "core/quantiles/questions.h"

#include "core/sketch.h"
#include "core/type.h"

#include <math.h>

bool skr_type_has_quantiles(const skr_sketch_type *type) {
    return skr_type_extension(type)->quantiles != NULL;
}

static const skr_extension *extension_of(const skr_sketch *sketch) {
    return skr_extensions[sketch->extension_number];
}

static skr_status check_task(const skr_sketch *sketch, skr_error *error) {
    if (extension_of(sketch)->quantiles)
        return SKR_OK;
    return SKR_FAIL(error, SKR_UNSUPPORTED, "%s is not a sketch of quantiles", sketch->type->name);
}

static skr_status ask(const skr_sketch *sketch, skr_value_query *query, const double *asked, size_t count,
                      skr_bounded *answers, skr_error *error) {
    for (size_t i = 0; i < count; i++)
        answers[i] = (skr_bounded){NAN, NAN, NAN};
    SKR_TRY(check_task(sketch, error));
    return count ? skr_sketch_blame(sketch, query(sketch->state, asked, count, answers, error), error)
                 : SKR_OK;
}

skr_status skr_sketch_quantiles(const skr_sketch *sketch, const double *quantiles, size_t count,
                                skr_bounded *answers, skr_error *error) {
    for (size_t i = 0; i < count; i++)
        if (!(quantiles[i] >= 0 && quantiles[i] <= 1))
            return SKR_FAIL(error, SKR_INVALID, "a quantile is from 0 to 1, and %g is not", quantiles[i]);
    return ask(sketch, extension_of(sketch)->quantiles, quantiles, count, answers, error);
}

skr_status skr_sketch_ranks(const skr_sketch *sketch, const double *values, size_t count,
                            skr_bounded *answers, skr_error *error) {
    for (size_t i = 0; i < count; i++)
        if (isnan(values[i]))
            return SKR_FAIL(error, SKR_INVALID, "NaN has no rank");
    return ask(sketch, extension_of(sketch)->ranks, values, count, answers, error);
}

static skr_answer answer_of(skr_bounded found) {
    return (skr_answer){.estimate = found.estimate, .lower = found.lower, .upper = found.upper};
}

skr_status skr_sketch_quantile(const skr_sketch *sketch, double quantile, skr_answer *answer,
                               skr_error *error) {
    skr_bounded found = {NAN, NAN, NAN};
    const skr_status status = skr_sketch_quantiles(sketch, &quantile, 1, &found, error);
    *answer = answer_of(found);
    return status;
}

skr_status skr_sketch_rank(const skr_sketch *sketch, double value, skr_answer *answer, skr_error *error) {
    skr_bounded found = {NAN, NAN, NAN};
    const skr_status status = skr_sketch_ranks(sketch, &value, 1, &found, error);
    *answer = answer_of(found);
    return status;
}

skr_status skr_sketch_add_values(skr_sketch *sketch, const double *values, size_t count, skr_error *error) {
    static const uint64_t unread_ids[SKR_BATCH_MAX];
    SKR_TRY(check_task(sketch, error));
    for (size_t first = 0; first < count; first += SKR_BATCH_MAX) {
        const skr_batch slice = {.count = count - first < SKR_BATCH_MAX ? count - first : SKR_BATCH_MAX,
                                 .ids = unread_ids,
                                 .values = values + first};
        SKR_TRY(skr_sketch_check_batch(sketch, &slice, error));
        const skr_status status = sketch->type->update(sketch->state, &slice, error);
        if (status != SKR_OK)
            return skr_sketch_blame(sketch, status, error);
        sketch->records += slice.count;
    }
    return SKR_OK;
}
