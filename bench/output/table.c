#include "bench/output/table.h"

#include "bench/output/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { GAP = 2, NARROWEST_FIRST_COLUMN = 8 };

void table_cell(table *grid, const char *format, ...) {
    char *cell = NULL;
    va_list values;
    va_start(values, format);
    const bool written = vasprintf(&cell, format, values) >= 0;
    va_end(values);
    char **cells = written ? realloc((void *)grid->cells, (grid->cell_count + 1) * sizeof *cells) : NULL;
    if (cells) {
        grid->cells = cells;
        cells[grid->cell_count++] = cell;
        return;
    }
    if (written)
        free(cell);
    grid->out_of_memory = true;
}

// A column that is left out gets width 0.
static void measure_columns(const table *grid, size_t columns, size_t *widths) {
    size_t others = 0;
    for (size_t column = 0; column < columns; column++) {
        bool used = column == 0;
        for (size_t i = column; i < grid->cell_count; i += columns) {
            const size_t length = strlen(grid->cells[i]);
            widths[column] = length > widths[column] ? length : widths[column];
            used |= i >= columns && length && strcmp(grid->cells[i], "-") != 0;
        }
        widths[column] = used ? widths[column] : 0;
        others += column && used ? GAP + widths[column] : 0;
    }
    if (widths[0] + others > TERMINAL_WIDTH)
        widths[0] = others + NARROWEST_FIRST_COLUMN < TERMINAL_WIDTH ? TERMINAL_WIDTH - others
                                                                     : NARROWEST_FIRST_COLUMN;
}

static void print_row(const table *grid, char *const *row, size_t columns, const size_t *widths, FILE *out) {
    size_t owed = 0; // spaces, written only if something follows them
    for (size_t column = 0; column < columns; column++) {
        const size_t length = strlen(row[column]);
        if (widths[column] == 0)
            continue;
        const bool overflows = length > widths[column], right = grid->alignments[column] == 'r';
        const size_t padding = overflows ? widths[column] : widths[column] - length;
        owed += right ? padding : 0;
        if (length) {
            fprintf(out, "%*s", (int)owed, "");
            put_text(out, row[column], length);
            owed = 0;
        }
        if (overflows)
            fputc('\n', out);
        owed += GAP + (right ? 0 : padding);
    }
    fputc('\n', out);
}

skr_status table_print(table *grid, FILE *out, skr_error *error) {
    const size_t columns = strnlen(grid->alignments, TABLE_COLUMNS_MAX);
    size_t widths[TABLE_COLUMNS_MAX] = {0};
    if (!grid->out_of_memory && columns) {
        measure_columns(grid, columns, widths);
        for (size_t first = 0; first + columns <= grid->cell_count; first += columns)
            print_row(grid, grid->cells + first, columns, widths, out);
    }
    for (size_t i = 0; i < grid->cell_count; i++)
        free(grid->cells[i]);
    free((void *)grid->cells);
    return grid->out_of_memory ? SKR_OUT_OF_MEMORY(error) : SKR_OK;
}
