#include "bench/measure/sweep/variation.h"

#include "core/base/order.h"
#include "core/base/quantity.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void append_setting(spec_text *spec, const char *setting, size_t length) {
    const size_t used = strlen(spec->text);
    snprintf(spec->text + used, sizeof spec->text - used, "%c%.*s", strchr(spec->text, ':') ? ',' : ':',
             (int)length, setting);
}

spec_text spec_with(const char *spec, const char *name, const char *value) {
    spec_text changed, added;
    snprintf(changed.text, sizeof changed.text, "%.*s", skr_spec_name_length(spec), spec);
    const size_t key_length = (size_t)snprintf(added.text, sizeof added.text, "%.64s=", name);
    for (const char *separator = spec + skr_spec_name_length(spec); *separator;) {
        const size_t length = skr_spec_setting_length(separator + 1);
        if (strncmp(separator + 1, added.text, key_length) != 0)
            append_setting(&changed, separator + 1, length);
        separator += length + 1;
    }
    if (value) {
        snprintf(added.text + key_length, sizeof added.text - key_length, "%s", value);
        append_setting(&changed, added.text, strlen(added.text));
    }
    return changed;
}

static void name_series(result *row, bool sizes_are_fitted) {
    const spec_text sized = spec_with(row->given, "memory", skr_memory_text(row->memory).text);
    snprintf(row->series, sizeof row->series, "%.*s", SKR_SPEC_MAX - 1,
             row->memory && !sizes_are_fitted ? sized.text : row->given);
}

static bool belong_together(const result *a, const result *b) {
    return same_question(a, b) || (a->varied && strcmp(a->series, b->series) == 0);
}

// Each table gets the index of its first row.
static void join_tables(result_list rows) {
    for (size_t i = 0; i < rows.count; i++) {
        rows.rows[i].table = i;
        for (size_t j = 0; j < i; j++) {
            const size_t a = rows.rows[j].table, b = rows.rows[i].table;
            if (a == b || !belong_together(&rows.rows[j], &rows.rows[i]))
                continue;
            for (result *row = rows.rows; row <= &rows.rows[i]; row++)
                if (row->table == a || row->table == b)
                    row->table = a < b ? a : b;
        }
    }
}

typedef struct row_place {
    size_t table, series, index;
    const varied_value *varied;
} row_place;

static int by_table_series_and_value(const void *first, const void *second) {
    const row_place *a = first, *b = second;
    return a->table != b->table     ? skr_compare_u64(a->table, b->table)
           : a->series != b->series ? skr_compare_u64(a->series, b->series)
           : a->varied != b->varied ? (a->varied > b->varied) - (a->varied < b->varied)
                                    : skr_compare_u64(a->index, b->index);
}

static void find_places(result_list rows, row_place *places) {
    for (size_t i = 0; i < rows.count; i++) {
        const result *row = &rows.rows[i];
        size_t series = row->varied ? 0 : i;
        while (strcmp(rows.rows[series].series, row->series) != 0)
            series++;
        places[i] = (row_place){row->table, series, i, row->varied};
    }
    qsort(places, rows.count, sizeof *places, by_table_series_and_value);
}

skr_status arrange_in_tables(result_list rows, bool sizes_are_fitted, skr_error *error) {
    if (rows.count == 0)
        return SKR_OK;
    row_place *places = malloc(rows.count * sizeof *places);
    result *unsorted = malloc(rows.count * sizeof *unsorted);
    const bool has_room = places && unsorted;
    if (has_room) {
        for (size_t i = 0; i < rows.count && rows.rows[i].varied; i++)
            name_series(&rows.rows[i], sizes_are_fitted);
        join_tables(rows);
        find_places(rows, places);
        memcpy(unsorted, rows.rows, rows.count * sizeof *unsorted);
        for (size_t i = 0, table = 0; i < rows.count; i++) {
            table += i > 0 && places[i].table != places[i - 1].table;
            rows.rows[i] = unsorted[places[i].index];
            rows.rows[i].table = table;
        }
    }
    free(places);
    free(unsorted);
    return has_room ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

result_list table_rows(const result_list *list, size_t first) {
    size_t end = first;
    while (end < list->count && list->rows[end].table == list->rows[first].table)
        end++;
    return (result_list){list->rows + first, end - first};
}

bool question_varies(result_list table) {
    for (size_t i = 1; i < table.count; i++)
        if (!same_identity(&table.rows[i].posed.identity, &table.rows->posed.identity))
            return true;
    return false;
}
