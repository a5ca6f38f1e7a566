// What the JSON of `bench` holds for plots: each table's description, and the curves of tasks and rows.
#include "bench/measure/sweep/variation.h"
#include "bench/report/bench/results.h"

#include <math.h>

// The least error is given for so many bits a key, in steps of one.
enum { BOUND_BITS_MOST = 64 };

static size_t curve_count(const task_table *task) {
    size_t count = 0;
    while (count < TASK_CURVES_MAX && task->curves[count].name)
        count++;
    return count;
}

static void put_numbers(json_t *object, const char *name, const double *numbers, size_t count) {
    json_t *array = put_json(object, name, json_array());
    for (size_t i = 0; i < count; i++)
        append_json(array, isfinite(numbers[i]) ? json_real(numbers[i]) : json_null());
}

void put_curves(json_t *object, const result *row) {
    const task_curve *curves = row->task->curves;
    json_t *measured = curve_count(row->task) ? put_json(object, "curves", json_object()) : NULL;
    for (size_t i = 0; i < curve_count(row->task); i++)
        put_numbers(measured, curves[i].name, row->accuracy.curves[i], curves[i].point_count);
}

void put_varied(json_t *object, const varied_value *varied) {
    json_t *member = put_json(object, "varied", json_object());
    put_string(member, "name", varied->name);
    if (isnan(varied->number))
        put_string(member, "value", varied->text);
    else
        put_number(member, "value", varied->number);
    put_string(member, "text", varied->text);
}

static void put_curve_axes(json_t *object, const task_curve *curve) {
    put_string(object, "name", curve->name);
    put_string(object, "title", curve->title);
    put_string(object, "x_label", curve->x_label);
    put_string(object, "y_label", curve->y_label);
    put_numbers(object, "x", curve->x, curve->point_count);
}

static void put_least_errors(json_t *points, const task_table *task) {
    for (unsigned bits = 0; bits <= BOUND_BITS_MOST; bits++) {
        json_t *point = append_json(points, json_object());
        put_count(point, "bits_a_key", bits);
        put_number(point, "error", task->least_error(bits));
    }
}

static void put_table(json_t *object, result_list rows) {
    const result *first = rows.rows;
    put_string(object, "task", first->plan.type->task);
    put_string(object, "question", table_question_text(rows).text);
    if (first->posed.explanation)
        put_string(object, "explanation", first->posed.explanation);
    put_string(object, "metric", first->posed.metric);
    put_string(object, "metric_text", first->posed.metric_text);
    put_json(object, "error_is_amount", json_boolean(error_is_amount(first)));
    json_t *curves = put_json(object, "curves", json_array());
    for (size_t i = 0; i < curve_count(first->task); i++)
        put_curve_axes(append_json(curves, json_object()), &first->task->curves[i]);
    if (first->task->least_error && !first->posed.chosen_metric)
        put_least_errors(put_json(object, "least_errors", json_array()), first->task);
}

void put_tables(json_t *document, const result_list *results) {
    json_t *tables = put_json(document, "tables", json_array());
    for (size_t first = 0; first < results->count; first += table_rows(results, first).count)
        put_table(append_json(tables, json_object()), table_rows(results, first));
}
