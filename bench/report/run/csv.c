// `run --csv`, made from the JSON so that the two cannot disagree.
#include "bench/base/csv.h"
#include "bench/report/run/rows.h"
#include "core/base/error.h"

#include <string.h>

// Those that the first rows have come first, in this order; the sketches' own figures follow.
static const char *const first_columns[] = {"report",   "period_start",  "period_end", "records", "skipped",
                                            "filtered", "bad",           "late",       "dropped", "seconds",
                                            "group",    "group_records", "spec",       "task",    "bytes"};
static const char *const bound_columns[] = {"estimate", "lower", "upper"};

// A row that has a figure which the first rows lacked puts it in the last of these, as JSON.
static const char *const last_columns[] = {"interrupted", "failed", "other"};

#define COUNT(array) (sizeof(array) / sizeof *(array))

static void put_value_figure(json_t *object, const value_answer *answer, const char *ending, double figure) {
    char name[2 * sizeof(number_text)];
    snprintf(name, sizeof name, "%s%s", value_answer_name(answer).text, ending);
    put_number(object, name, figure);
}

json_t *flat_answers_json(const sketch_answers *answers, size_t top) {
    json_t *object = sketch_answers_json(answers, top);
    json_object_del(object, "quantiles");
    json_object_del(object, "ranks");
    for (size_t i = 0; i < answers->values.count; i++) {
        const value_answer *each = &answers->values.each[i];
        put_value_figure(object, each, "", each->found.estimate);
        put_value_figure(object, each, "_lower", each->found.lower);
        put_value_figure(object, each, "_upper", each->found.upper);
        put_value_figure(object, each, "_exact", each->exact);
    }
    return object;
}

static json_t *make_row(const report_history *history, const json_t *heading, json_t *group,
                        const sketch_answers *answers, size_t top) {
    json_t *row = flat_answers_json(answers, top);
    put_count(row, "report", history->reports);
    for (size_t i = 0; i < COUNT(first_columns) + COUNT(last_columns); i++) {
        const char *name =
            i < COUNT(first_columns) ? first_columns[i] : last_columns[i - COUNT(first_columns)];
        json_t *value = json_object_get(json_object_get(group, name) ? group : heading, name);
        if (value)
            put_json(row, name, json_incref(value));
    }
    return row;
}

static void add_column(report_history *history, const char *name, size_t most) {
    for (size_t i = 0; i < history->column_count; i++)
        if (strcmp(history->columns[i].name, name) == 0)
            return;
    if (history->column_count < most && strlen(name) < COLUMN_NAME_MAX)
        memcpy(history->columns[history->column_count++].name, name, strlen(name) + 1);
}

static void print_column_names(report_history *history, json_t *rows) {
    const size_t most = ROW_COLUMNS_MAX - COUNT(last_columns);
    for (size_t i = 0; i < COUNT(first_columns); i++)
        if (json_object_get(json_array_get(rows, 0), first_columns[i]))
            add_column(history, first_columns[i], most);
    for (size_t i = 0; i < COUNT(bound_columns); i++)
        add_column(history, bound_columns[i], most);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        for (void *member = json_object_iter(row); member; member = json_object_iter_next(row, member))
            if (!json_is_boolean(json_object_iter_value(member)))
                add_column(history, json_object_iter_key(member), most);
    }
    for (size_t i = 0; i < COUNT(last_columns); i++)
        add_column(history, last_columns[i], ROW_COLUMNS_MAX);
    for (size_t i = 0; i < history->column_count; i++) {
        put_csv_text(history->columns[i].name);
        putchar(i + 1 < history->column_count ? ',' : '\n');
    }
    history->has_columns = true;
}

static void print_row(const report_history *history, json_t *row) {
    for (size_t i = 0; i + 1 < history->column_count; i++) {
        put_csv_value(json_object_get(row, history->columns[i].name));
        json_object_del(row, history->columns[i].name);
        putchar(',');
    }
    put_csv_value(json_object_size(row) ? row : NULL);
    putchar('\n');
}

skr_status print_csv_rows(report_history *history, json_t *heading, json_t *group,
                          const asked_sketches *sketches, size_t top, skr_error *error) {
    json_t *rows = json_array();
    for (size_t i = 0; i < sketches->count; i++)
        append_json(rows, make_row(history, heading, group, &sketches->each[i].answers, top));
    const skr_status status = json_check(rows, error);
    if (status == SKR_OK && !history->has_columns)
        print_column_names(history, rows);
    for (size_t i = 0; status == SKR_OK && i < sketches->count; i++)
        print_row(history, json_array_get(rows, i));
    json_decref(rows);
    json_decref(group);
    json_decref(heading);
    return status;
}
