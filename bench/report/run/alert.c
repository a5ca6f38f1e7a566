#include "bench/report/run/alert.h"

#include "bench/report/run/value_answers.h"
#include "core/quantiles/questions.h"
#include "core/sketch.h"
#include "core/type.h"

#include <string.h>

double answer_field(const skr_answer *answer, const char *field) {
    return strcmp(field, "estimate") == 0 ? answer->estimate
           : strcmp(field, "lower") == 0  ? answer->lower
           : strcmp(field, "upper") == 0  ? answer->upper
                                          : skr_answer_fact(answer, field);
}

skr_status answer_add_field(const skr_sketch *sketch, const char *field, skr_answer *answer,
                            skr_error *error) {
    double quantile;
    if (!quantile_of_name(field, &quantile) || !skr_type_has_quantiles(sketch->type))
        return SKR_OK;
    skr_answer found;
    SKR_TRY(skr_sketch_quantile(sketch, quantile, &found, error));
    skr_answer_add_fact(answer, field, found.estimate);
    return SKR_OK;
}

bool alert_holds(const alert *condition, const skr_answer *answer) {
    const double value = answer_field(answer, condition->field);
    return (condition->if_below && value < condition->threshold) ||
           (condition->if_equal && value == condition->threshold) ||
           (condition->if_above && value > condition->threshold);
}

bool alert_may_hold(const alert *condition, double most) {
    return condition->if_below || most >= condition->threshold || strcmp(condition->field, "estimate") != 0;
}

skr_status alerts_hold_when_empty(const alert *alerts, size_t count, const skr_plan *plans, bool *holds,
                                  skr_error *error) {
    *holds = false;
    for (size_t i = 0; i < count && !*holds; i++) {
        skr_sketch *empty;
        skr_answer answer;
        SKR_TRY(skr_sketch_from_plan(&plans[alerts[i].sketch], &empty, error));
        const skr_status status = skr_sketch_answer(empty, NULL, &answer, error);
        skr_sketch_destroy(empty);
        SKR_TRY(status);
        *holds = alert_holds(&alerts[i], &answer);
    }
    return SKR_OK;
}
