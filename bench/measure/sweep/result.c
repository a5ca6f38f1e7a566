#include "bench/measure/sweep/result.h"

#include "core/base/error.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define RECALL_LEAST 0.95

void *grown_by_one(void *array, size_t count, size_t size) {
    return count & (count - 1) ? array : realloc(array, (count ? 2 * count : 1) * size);
}

skr_status result_append(result_list *list, const result *row, skr_error *error) {
    result *rows = grown_by_one(list->rows, list->count, sizeof *rows);
    if (!rows)
        return SKR_OUT_OF_MEMORY(error);
    list->rows = rows;
    rows[list->count++] = *row;
    return SKR_OK;
}

skr_fact *accuracy_detail(accuracy *measured, const char *name) {
    for (size_t i = 0; i < measured->detail_count; i++)
        if (strcmp(measured->details[i].name, name) == 0)
            return &measured->details[i];
    return NULL;
}

double result_detail(const result *row, const char *name) {
    const skr_fact *detail = accuracy_detail((accuracy *)&row->accuracy, name);
    return detail ? detail->value : NAN;
}

double result_column(const result *row, const task_column *column) {
    const accuracy *measured = &row->accuracy;
    const row_figures figures = {&row->plan, measured->error.value, measured->sketch_bytes,
                                 measured->saved_bytes};
    return column->derive ? column->derive(&figures) : result_detail(row, column->field);
}

bool row_finds_items(const result *row) {
    return !(result_detail(row, "recall") < RECALL_LEAST);
}

const varied_value *varied_trace(const result *row) {
    return row->varied && row->varied->changes_trace ? row->varied : NULL;
}

bool same_question(const result *a, const result *b) {
    return a->task == b->task && same_identity(&a->posed.identity, &b->posed.identity) &&
           varied_trace(a) == varied_trace(b);
}

result_list question_rows(const result_list *list, size_t first) {
    size_t end = first;
    while (end < list->count && same_question(&list->rows[first], &list->rows[end]))
        end++;
    return (result_list){list->rows + first, end - first};
}
