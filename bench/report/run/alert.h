// A condition on one field of one sketch's answer. A run that has alerts reports only when one holds.
#ifndef SKR_BENCH_REPORT_RUN_ALERT_H
#define SKR_BENCH_REPORT_RUN_ALERT_H

#include <sketchrate/type.h>

typedef struct alert {
    size_t sketch; // its index
    char field[48];
    bool if_below, if_equal, if_above;
    double threshold;
} alert;

// NaN if the answer has no such field, or no value for it.
double answer_field(const skr_answer *answer, const char *field);

// Puts the field in the sketch's answer, if it names a quantile, as "p99" does.
skr_status answer_add_field(const skr_sketch *sketch, const char *field, skr_answer *answer,
                            skr_error *error);

// A field without a value, such as the mean of no records, meets no condition.
bool alert_holds(const alert *condition, const skr_answer *answer);

// False only if it is about an estimate, and no estimate up to `most` can meet it.
bool alert_may_hold(const alert *condition, double most);

// Whether any of them holds for a sketch without records, as 'estimate<1' does.
skr_status alerts_hold_when_empty(const alert *alerts, size_t count, const skr_plan *plans, bool *holds,
                                  skr_error *error);

#endif
