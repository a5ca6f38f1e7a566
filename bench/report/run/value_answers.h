// A sketch's quantiles and ranks.
#ifndef SKR_BENCH_REPORT_RUN_VALUE_ANSWERS_H
#define SKR_BENCH_REPORT_RUN_VALUE_ANSWERS_H

#include "bench/base/json.h"
#include "bench/tasks/task.h"

typedef struct value_answer {
    bool is_rank;
    double asked; // the quantile, or the value whose rank it is
    skr_bounded found;
    double exact; // NaN if unknown
} value_answer;

// The quantiles come first. A sketch of another task has none.
typedef struct value_answers {
    size_t count;
    value_answer *each; // the caller frees them
} value_answers;

skr_status value_answers_make(const skr_sketch *sketch, const value_questions *asked, value_answers *answers,
                              skr_error *error);
skr_status value_answers_add_exact(value_answers *answers, const task_table *task, const workload *trace,
                                   skr_error *error);

// "p99.9" or "rank(1500)".
number_text value_answer_name(const value_answer *answer);

// The reverse, for a quantile. False if it is no such name.
bool quantile_of_name(const char *name, double *quantile);

// Puts in `quantiles` and, if any were asked for, `ranks`.
void value_answers_put_json(const value_answers *answers, json_t *object);

// A value as an amount, and a rank as a percentage.
number_text value_answer_text(const value_answer *answer, double number);
void value_answers_print(const value_answers *answers, FILE *out);

#endif
