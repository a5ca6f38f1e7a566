// Such rows cannot be told from data for certain, so they are read, and named in a warning. The evidence is
// that they come last, below rows that are all of one shape.
#include "datasets/formats/text/footer.h"

#include "datasets/formats/text/cells.h"
#include "datasets/formats/text/table.h"

#include <inttypes.h>

enum { LEAST_BODY_ROWS = 2, FOOTER_ROWS_MAX = 20 };

// Only a line after the last that leaves a quote open, or closes one, is sure to start a row.
static const char *find_sure_start(skr_text rest) {
    const char *start = rest.data;
    while (rest.length) {
        const skr_text line = skr_take_line(&rest);
        size_t quotes = 0;
        for (size_t i = 0; i < line.length; i++)
            quotes += line.data[i] == '"';
        start = quotes % 2 ? rest.data : start;
    }
    return start;
}

static bool has_key(const skr_cell_details *details, skr_row row) {
    for (size_t i = 0; i < details->selection.tested; i++)
        if (!skr_cell(row, details->map.columns[i]).length)
            return false;
    return true;
}

static bool is_label_of_totals(skr_text cell) {
    static const char *const labels[] = {"total",  "totals", "grand total", "subtotal", "sum",    "summe",
                                         "gesamt", "totale", "totaal",      "somme",    "totalt", "suma"};
    cell.length -= cell.length && skr_text_end(cell)[-1] == ':';
    for (size_t i = 0; i < SKR_COUNT_OF(labels); i++)
        if (skr_text_is(cell, labels[i]))
            return true;
    return false;
}

// The rows of one shape, and those below them.
typedef struct table_end {
    size_t width, body_rows, footer_rows;
    size_t labelled_rows, unnamed_rows; // of the body: with a label of totals, and with no first field
    double sum;                         // of its values
    const char *totals;                 // its last row, if that seems to hold them
    const char *footer;
    bool footer_is_read;
} table_end;

static void add_body_row(const skr_cell_details *details, skr_row row, table_end *end) {
    const skr_selection *selection = &details->selection;
    size_t label = 0;
    while (!skr_cell(row, label).length)
        label++;
    bool has_number = false;
    double value = 0;
    for (size_t i = 0; i < row.field_count && !has_number; i++)
        has_number = skr_read_number(skr_cell(row, i), SKR_DECIMAL_POINT, &value) ||
                     skr_read_number(skr_cell(row, i), SKR_DECIMAL_COMMA, &value);
    if (!skr_read_number(skr_cell(row, details->map.columns[selection->value]), selection->style.decimal,
                         &value))
        value = 0;
    const bool is_labelled = is_label_of_totals(skr_cell(row, label));
    const bool is_bare_sum = label && !end->unnamed_rows && end->sum > 0 && value >= end->sum * (1 - 1e-6);
    const bool is_totals = has_number && ((is_labelled && !end->labelled_rows) || is_bare_sum);
    end->totals = is_totals && end->body_rows >= LEAST_BODY_ROWS && has_key(details, row)
                      ? skr_row_whole(row).data
                      : NULL;
    end->labelled_rows += is_labelled;
    end->unnamed_rows += label > 0;
    end->sum += value;
    end->body_rows++;
}

// A spreadsheet pads its notes to the table's width.
static bool is_note(skr_row row) {
    return row.field_count > 2 && skr_count_filled(row) == 1 && skr_cell(row, 0).length;
}

// False if the rows have no one shape.
static bool survey(const skr_cell_details *details, const skr_table *table, table_end *end) {
    for (skr_row_cursor cursor = {.table = table, .at = table->top}; skr_cursor_next(&cursor);) {
        const skr_row row = cursor.row;
        if (skr_sort_row(&details->odd, row) == SKR_ROW_SAME_HEADER)
            continue;
        end->width = end->width ? end->width : row.field_count;
        const bool is_wide = row.field_count > details->map.width; // it has had its own warning
        const bool is_regular = (row.field_count == end->width || is_wide) && !is_note(row);
        if (is_regular && end->footer)
            return false;
        if (is_regular) {
            add_body_row(details, row, end);
            continue;
        }
        end->footer = end->footer ? end->footer : skr_row_whole(row).data;
        end->footer_rows++;
        end->footer_is_read |= has_key(details, row);
    }
    return end->width > 1 && end->body_rows >= LEAST_BODY_ROWS && end->footer_rows <= FOOTER_ROWS_MAX;
}

static uint64_t line_of(const char *row, const skr_sample *end, uint64_t last_line) {
    return last_line + 1 - skr_count_lines(skr_text_between(row, skr_text_end(skr_sample_text(end))));
}

void skr_check_footer(const skr_layout *layout, const skr_sample *end, uint64_t last_line) {
    const skr_cell_details *details = layout->details;
    const skr_text text = skr_sample_text(end);
    const skr_table table = {layout->request, end,
                             end->is_whole || !details->text.dialect.quotes ? text.data
                                                                            : find_sure_start(text),
                             .dialect = details->text.dialect};
    table_end found = {0};
    if (!survey(details, &table, &found))
        return;
    if (found.totals)
        skr_warn(layout->request, layout->name,
                 "line %" PRIu64 " seems to be a row of totals, and is read as data; if it is, remove it",
                 line_of(found.totals, end, last_line));
    if (found.footer_is_read)
        skr_warn(layout->request, layout->name,
                 "from line %" PRIu64
                 " on, the rows are unlike those above, and are read as data; if they are a "
                 "footer, remove them",
                 line_of(found.footer, end, last_line));
}
