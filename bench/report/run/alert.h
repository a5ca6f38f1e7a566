// The condition of --alert: `[SKETCH.]FIELD OPERATOR NUMBER`, as in summary.last>25.
#ifndef SKR_BENCH_REPORT_RUN_ALERT_H
#define SKR_BENCH_REPORT_RUN_ALERT_H

#include <sketchrate/type.h>

typedef struct alert {
    size_t sketch; // its index
    char field[48];
    bool if_below, if_equal, if_above;
    double threshold;
} alert;

skr_status alert_parse(const char *text, const skr_plan *plans, size_t plan_count, alert *parsed,
                       skr_error *error);

// A field without a value, such as the mean of no records, meets no condition.
bool alert_holds(const alert *condition, const skr_answer *answer);

// False only if it is about an estimate, and no estimate up to `most` can meet it.
bool alert_may_hold(const alert *condition, double most);

#endif
