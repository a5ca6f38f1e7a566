#include "bench/tasks/task.h"

#include <math.h>
#include <string.h>

#define TASK(table) extern const task_table table;
#include "bench/tasks/catalogue.h"
#undef TASK

static const task_table *const tasks[] = {
#define TASK(table) &(table),
#include "bench/tasks/catalogue.h" // NOLINT(readability-duplicate-include)
#undef TASK
    NULL};

const task_table *task_at(size_t index) {
    return index < sizeof tasks / sizeof(void *) ? tasks[index] : NULL;
}

const task_table *task_named(const char *name) {
    for (size_t i = 0; task_at(i); i++)
        if (strcmp(tasks[i]->name, name) == 0)
            return tasks[i];
    return NULL;
}

size_t column_count(const task_table *task) {
    size_t count = 0;
    while (count < TASK_COLUMNS_MAX && task->columns[count].heading)
        count++;
    return count;
}

const task_metric *task_metric_named(const task_table *task, const char *name) {
    for (size_t i = 0; i < TASK_METRICS_MAX && task->metrics[i].name; i++)
        if (strcmp(task->metrics[i].name, name) == 0)
            return &task->metrics[i];
    return NULL;
}

uint64_t plan_count(const skr_plan *plan, const char *name, uint64_t fallback) {
    const skr_value *value = skr_plan_value(plan, name);
    return value ? value->count : fallback;
}

double plan_real(const skr_plan *plan, const char *name, double fallback) {
    const skr_value *value = skr_plan_value(plan, name);
    return value ? value->real : fallback;
}

bool plan_asks(const skr_plan *plan, const char *question_name) {
    return plan->question && strcmp(plan->question, question_name) == 0;
}

const char *missing_items(const skr_plan *plan) {
    return plan->type->items ? NULL : "items";
}

const char *missing_items_or_lookup(const skr_plan *plan) {
    return plan->type->items && !plan->type->lookup ? "lookup" : missing_items(plan);
}

bool same_identity(const question_identity *a, const question_identity *b) {
    return a->topic == b->topic && memcmp(a->counts, b->counts, sizeof a->counts) == 0 &&
           a->reals[0] == b->reals[0] && a->reals[1] == b->reals[1];
}

static void add_detail(score *result, score_detail detail) {
    if (result->detail_count < SCORE_DETAILS_MAX)
        result->details[result->detail_count++] = detail;
}

void score_add_detail(score *result, const char *name, double value) {
    add_detail(result, (score_detail){name, value, COMBINE_MEAN});
}

void score_add_worst(score *result, const char *name, double value) {
    add_detail(result, (score_detail){name, value, COMBINE_HIGHEST});
}

double precision_of(double right, double reported, double wanted) {
    return reported > 0 ? right / reported : wanted == 0;
}

void score_estimate(score *result, const skr_answer *answer, double truth) {
    result->error = answer->estimate == truth ? 0 : (answer->estimate - truth) / fabs(truth);
    if (!isnan(answer->lower) && !isnan(answer->upper))
        score_add_detail(result, "coverage", answer->lower <= truth && truth <= answer->upper);
}
