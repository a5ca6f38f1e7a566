#include "bench/output/table.h"

#include "bench/output/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { GAP = 2, NARROWEST_FIRST_COLUMN = 8, AMPLE_FIRST_COLUMN = 24 };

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

static bool is_subheading(char *const *row, size_t columns) {
    size_t column = 1;
    while (column < columns && row[column][0] == '\0')
        column++;
    return column == columns;
}

// A column that is left out gets width 0.
static void measure_columns(const table *grid, size_t columns, size_t *widths) {
    size_t others = 0;
    for (size_t column = 0; column < columns; column++) {
        bool used = column == 0;
        for (size_t row = 0; row + columns <= grid->cell_count; row += columns) {
            const char *cell = grid->cells[row + column];
            const size_t length = is_subheading(grid->cells + row, columns) ? 0 : strlen(cell);
            widths[column] = length > widths[column] ? length : widths[column];
            used |= row && length && strcmp(cell, "-") != 0;
        }
        widths[column] = used ? widths[column] : 0;
        others += column && used ? GAP + widths[column] : 0;
    }
    const size_t ample = widths[0] < AMPLE_FIRST_COLUMN ? widths[0] : AMPLE_FIRST_COLUMN;
    for (const size_t *column = grid->expendable; column && *column && ample + others > TERMINAL_WIDTH;
         column++) {
        others -= widths[*column] ? GAP + widths[*column] : 0;
        widths[*column] = 0;
    }
    if (widths[0] + others > TERMINAL_WIDTH)
        widths[0] = others + NARROWEST_FIRST_COLUMN < TERMINAL_WIDTH ? TERMINAL_WIDTH - others
                                                                     : NARROWEST_FIRST_COLUMN;
}

static void print_row(const table *grid, char *const *row, size_t columns, const size_t *widths, FILE *out) {
    if (is_subheading(row, columns)) {
        put_text(out, row[0], strlen(row[0]));
        fputc('\n', out);
        return;
    }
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

// Breaks at the last space that fits, or else between two characters.
static size_t line_length(const char *text, size_t room) {
    if (strnlen(text, room + 1) <= room)
        return strlen(text);
    const char *space = memrchr(text + 1, ' ', room);
    if (space)
        return (size_t)(space - text);
    while (room > 1 && (text[room] & 0xC0) == 0x80)
        room--;
    return room;
}

skr_status print_paragraph(FILE *out, const char *label, skr_error *error, const char *format, ...) {
    char *text, *escaped = NULL;
    size_t size;
    va_list values;
    va_start(values, format);
    const int length = vasprintf(&text, format, values);
    va_end(values);
    if (length < 0)
        return SKR_OUT_OF_MEMORY(error);
    FILE *buffer = open_memstream(&escaped, &size);
    if (buffer)
        put_text(buffer, text, (size_t)length);
    const bool complete = buffer && fclose(buffer) == 0 && escaped;
    for (const char *rest = escaped; complete && *rest; rest += *rest == ' ') {
        const size_t taken = line_length(rest, TERMINAL_WIDTH - strlen(label));
        fprintf(out, "%*s%.*s\n", (int)strlen(label), rest == escaped ? label : "", (int)taken, rest);
        rest += taken;
    }
    free(escaped);
    free(text);
    return complete ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}
