// `bench --csv`, made from the JSON so that the two cannot disagree.
#include "bench/base/csv.h"
#include "bench/base/text.h"
#include "bench/report/bench/results.h"
#include "core/base/error.h"

#include <string.h>

// These always come, in this order. Fields that only some tasks have follow them.
static const char *const first_columns[] = {"task",
                                            "question",
                                            "sketch",
                                            "series",
                                            "spec",
                                            "threads",
                                            "isa",
                                            "trials",
                                            "bytes",
                                            "shard_bytes",
                                            "saved_bytes",
                                            "metric",
                                            "error",
                                            "error_low",
                                            "error_high",
                                            "bias",
                                            "theory",
                                            "items_per_second",
                                            "queries_per_second",
                                            "replays",
                                            "frontier",
                                            "goal"};
static const char *const row_lists[] = {"results", "advice", "nearest"};

// A copy of the row in which every member is one cell.
static json_t *flattened(json_t *row) {
    static const char *const left_out[] = {"metric_text", "table", "curves", "classes", "varied"};
    const json_t *varied = json_object_get(row, "varied");
    json_t *flat = json_copy(row);
    for (size_t i = 0; i < sizeof left_out / sizeof *left_out; i++)
        json_object_del(flat, left_out[i]);
    if (varied && (json_object_set(flat, "varied_name", json_object_get(varied, "name")) ||
                   json_object_set(flat, "varied_value", json_object_get(varied, "value")))) {
        json_decref(flat);
        return NULL;
    }
    return flat;
}

// Jansson keeps an object's keys in the order in which they came.
static bool list_rows_and_columns(const json_t *document, json_t *rows, json_t *columns) {
    int failures = !json_object_get(document, "results");
    for (size_t i = 0; i < sizeof first_columns / sizeof *first_columns; i++)
        failures |= json_object_set(columns, first_columns[i], json_null());
    for (size_t i = 0; i < sizeof row_lists / sizeof *row_lists; i++)
        if (json_object_get(document, row_lists[i]))
            failures |= json_array_extend(rows, json_object_get(document, row_lists[i]));
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *flat = flattened(json_array_get(rows, i));
        failures |= json_object_update_missing(columns, flat);
        failures |= json_array_set_new(rows, i, flat);
    }
    return failures == 0;
}

// Without a row, the heading.
static void print_line(const json_t *trace, json_t *columns, const json_t *row) {
    put_csv_text(row ? json_string_value(trace) : "trace");
    for (void *column = json_object_iter(columns); column; column = json_object_iter_next(columns, column)) {
        putchar(',');
        if (row)
            put_csv_value(json_object_get(row, json_object_iter_key(column)));
        else
            put_csv_text(json_object_iter_key(column));
    }
    putchar('\n');
}

skr_status results_print_csv(const json_t *document, skr_error *error) {
    const json_t *trace = json_object_get(json_object_get(document, "trace"), "name");
    json_t *rows = json_array(), *columns = json_object();
    const bool listed = trace && list_rows_and_columns(document, rows, columns);
    if (listed)
        print_line(trace, columns, NULL);
    for (size_t i = 0; listed && i < json_array_size(rows); i++)
        print_line(trace, columns, json_array_get(rows, i));
    json_decref(rows);
    json_decref(columns);
    return listed ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}
