#include "bench/base/table.h"

#include "bench/base/text.h"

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

// Its first two characters, a mark or a margin, set the indent of any further lines.
static skr_status print_alone(const char *cell, FILE *out, skr_error *error) {
    char margin[3];
    snprintf(margin, sizeof margin, "%s", strlen(cell) > TERMINAL_WIDTH ? cell : "");
    if (*margin)
        return print_paragraph(out, margin, error, "%s", cell + strlen(margin));
    put_text(out, cell, strlen(cell));
    fputc('\n', out);
    return SKR_OK;
}

static skr_status print_row(const table *grid, char *const *row, size_t columns, const size_t *widths,
                            FILE *out, skr_error *error) {
    if (is_subheading(row, columns))
        return print_alone(row[0], out, error);
    const bool overflows = strlen(row[0]) > widths[0];
    if (overflows)
        SKR_TRY(print_alone(row[0], out, error));
    size_t owed = overflows ? widths[0] + GAP : 0; // spaces, written only if something follows them
    for (size_t column = overflows; column < columns; column++) {
        const size_t length = strlen(row[column]);
        if (widths[column] == 0)
            continue;
        const bool right = grid->alignments[column] == 'r';
        const size_t padding = widths[column] - length;
        owed += right ? padding : 0;
        if (length) {
            fprintf(out, "%*s", (int)owed, "");
            put_text(out, row[column], length);
            owed = 0;
        }
        owed += GAP + (right ? 0 : padding);
    }
    fputc('\n', out);
    return SKR_OK;
}

skr_status table_print(table *grid, FILE *out, skr_error *error) {
    const size_t columns = strnlen(grid->alignments, TABLE_COLUMNS_MAX);
    size_t widths[TABLE_COLUMNS_MAX] = {0};
    skr_status status = grid->out_of_memory ? SKR_OUT_OF_MEMORY(error) : SKR_OK;
    if (status == SKR_OK && columns) {
        measure_columns(grid, columns, widths);
        for (size_t first = 0; status == SKR_OK && first + columns <= grid->cell_count; first += columns)
            status = print_row(grid, grid->cells + first, columns, widths, out, error);
    }
    for (size_t i = 0; i < grid->cell_count; i++)
        free(grid->cells[i]);
    free((void *)grid->cells);
    return status;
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
