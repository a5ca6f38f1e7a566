#include "bench/report/run/alert.h"

#include "core/sketch.h"

#include <string.h>

double answer_field(const skr_answer *answer, const char *field) {
    return strcmp(field, "estimate") == 0 ? answer->estimate
           : strcmp(field, "lower") == 0  ? answer->lower
           : strcmp(field, "upper") == 0  ? answer->upper
                                          : skr_answer_fact(answer, field);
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
