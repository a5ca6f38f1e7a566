// Tables as in RFC 4180, with any delimiter. Rows may be longer or shorter than the header.
#include "datasets/formats/text/cells.h"
#include "datasets/formats/text/footer.h"
#include "datasets/formats/text/table.h"

enum { CHECKED_ROWS = 200 };

typedef struct csv_details {
    skr_cell_details cells;
    skr_text usual_name; // of the key's column, if there is no --key; it stands in the preamble
} csv_details;

// The first column that has a name, or the one of the same name as in the stream's first file.
static void choose_usual_key(skr_layout *layout, skr_row names, bool is_header) {
    csv_details *details = layout->details;
    size_t *column = &details->cells.map.columns[0];
    const csv_details *first =
        layout->first && layout->first->format == layout->format ? layout->first->details : NULL;
    if (!is_header || !first || !skr_header_find(names, first->usual_name, column)) {
        while (is_header && *column + 1 < names.field_count && !skr_cell(names, *column).length)
            ++*column;
    }
    details->usual_name = is_header ? skr_cell(names, *column) : skr_text_of("1");
}

static void warn_of_heading(const skr_layout *layout, const skr_table *table, skr_heading heading) {
    const skr_text above = skr_text_between(table->top, heading.start);
    const size_t line =
        skr_count_lines(skr_text_between((const char *)table->sample->bytes, heading.start)) + 1;
    skr_row_cursor cursor = {.table = table, .at = table->top};
    if (skr_cursor_next(&cursor) && cursor.at <= skr_text_end(above) && above.data[0] != '#')
        skr_warn(
            layout->request, layout->name,
            "the table is taken to start at line %zu, below a title; if all lines are data, give --no-header",
            line);
    if (heading.is_header && heading.is_doubtful)
        skr_warn(layout->request, layout->name,
                 "line %zu is taken to be a header; give --header or --no-header to settle it", line);
}

// Looks in the first rows for signs that the options do not fit the file.
static void check_rows(skr_layout *layout, const skr_table *table, const char *start, size_t header_width) {
    skr_cell_details *details = layout->details;
    size_t widest = header_width, overfull = 0, rows = 0;
    skr_row_cursor cursor = {.table = table, .at = start};
    for (; rows < CHECKED_ROWS && skr_cursor_next(&cursor); rows++) {
        widest = cursor.row.field_count > widest ? cursor.row.field_count : widest;
        overfull += header_width && skr_cell(cursor.row, header_width).length;
    }
    if (header_width && rows > 3 && skr_table_is_header(table, start))
        skr_warn(
            layout->request, layout->name,
            "the row below the header has words where later rows have numbers, and is read as data; if it "
            "holds units or more names, remove it");
    details->map.width = header_width && overfull * 2 <= rows ? header_width : SIZE_MAX;
    if (overfull * 2 > rows)
        skr_warn(
            layout->request, layout->name,
            "most rows have more fields than the header's %zu; if commas are decimal marks or the rows are "
            "divided otherwise, give --delimiter",
            header_width);
    const skr_selection *selection = &details->selection;
    for (size_t i = 0; widest && i < selection->count; i++)
        if (details->map.columns[i] >= widest)
            skr_error_set(
                skr_selection_doubt(layout, selection, i),
                "there is no column %zu for %s; the rows have %zu, unless --delimiter says otherwise",
                details->map.columns[i] + 1, skr_selection_option(layout, selection, i), widest);
}

// That of the first field whose numbers are read.
static size_t find_numbers(const skr_layout *layout, const skr_selection *selection) {
    const skr_where *where = &layout->request->where;
    if (layout->columns & (SKR_VALUES | SKR_TIMES))
        return layout->columns & SKR_VALUES ? selection->value : selection->time;
    for (size_t i = 0; i < where->count; i++)
        if (where->tests[i].kind == SKR_TEST_NUMBER)
            return selection->tested + where->tests[i].field;
    return selection->count;
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    csv_details *details = layout->details;
    skr_cell_details *cells = &details->cells;
    skr_selection *selection = &cells->selection;
    const skr_table table = skr_table_divide(layout->request, sample);
    const skr_heading heading = skr_table_heading(&table);

    skr_row_cursor cursor = {.table = &table, .at = heading.start};
    const skr_row names = skr_cursor_next(&cursor) ? cursor.row : (skr_row){.text = heading.start};
    const bool is_header = heading.is_header && names.field_count;
    SKR_TRY(skr_select(layout,
                       (skr_field_offer){.has_field = is_header ? skr_header_has : NULL, .context = &names},
                       selection, error));
    for (size_t i = 0; i < selection->count; i++) {
        if (!layout->request->key_count && i == 0)
            choose_usual_key(layout, names, is_header);
        else
            SKR_TRY(skr_find_column(layout, selection, i, names, is_header, &cells->map.columns[i], error));
    }
    skr_layout_name_key(layout, details->usual_name);
    const char *start = is_header ? cursor.at : heading.start;
    SKR_TRY(
        skr_text_start_at(layout, sample, start, is_header ? skr_row_whole(names) : skr_text_of(""), error));
    const char *kept = (const char *)layout->preamble; // the sample does not last
    if (is_header && details->usual_name.length)
        details->usual_name.data = kept + (details->usual_name.data - skr_row_whole(names).data);
    if (is_header && names.field_count > 1) // a lone name may well be a key too
        skr_odd_rows_of_header(&cells->odd, names);

    const size_t numbers = find_numbers(layout, selection);
    if (!layout->request->options.decimal && numbers < selection->count)
        selection->style.decimal = skr_table_decimal(&table, start, cells->map.columns[numbers]);
    warn_of_heading(layout, &table, heading);
    check_rows(layout, &table, start, is_header ? names.field_count : 0);
    cells->text.dialect = table.dialect;
    skr_cells_prepare(layout, cells, skr_read_cells, skr_read_cells_quickly);
    return SKR_OK;
}

const skr_format skr_csv_format = {SKR_TEXT_FORMAT,
                                   .name = "csv",
                                   .variant = "unquoted",
                                   .extensions = {"csv", "tsv"},
                                   .quote_advice = "give --format csv:unquoted",
                                   .details_size = sizeof(csv_details),
                                   .set_up = set_up,
                                   .check_end = skr_check_footer};
