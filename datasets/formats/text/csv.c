// Tables as in RFC 4180, with any delimiter. Rows may be longer or shorter than the header.
#include "datasets/formats/text/selection.h"
#include "datasets/formats/text/table.h"

enum { CHECKED_ROWS = 200 };

typedef struct csv_details {
    skr_text_details text;
    skr_selection selection;
    size_t columns[SKR_SELECTED_MAX];
    bool has_comments;   // lines that start with '#' are skipped
    skr_text usual_name; // of the key's column, if there is no --key; it stands in the preamble
} csv_details;

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const csv_details *details = layout->details;
    const skr_dialect dialect = details->text.dialect;
    const skr_text line = skr_row_line(row);
    if (!skr_trim_start(line).length || (details->has_comments && line.data[0] == '#')) {
        skr_records_skip(&parser->records);
        return SKR_OK;
    }
    skr_text fields[SKR_SELECTED_MAX];
    for (size_t i = 0; i < details->selection.count; i++) {
        fields[i] = skr_row_field(row, details->columns[i]);
        if (dialect.padded && details->columns[i])
            fields[i] = skr_trim_start(fields[i]);
        if (dialect.quotes && !skr_unquote(&fields[i], &parser->records))
            return SKR_OUT_OF_MEMORY(error);
    }
    return skr_selection_add(layout, &details->selection, fields, skr_row_whole(row), SKR_NO_TIME,
                             &parser->records, error);
}

// Quoted and empty values, like wrong ones, are left to read_row().
static size_t find_keys_and_numbers(const skr_layout *layout, const char *text, const skr_scan *scan,
                                    size_t first, skr_records *records, skr_spans *spans) {
    const csv_details *details = layout->details;
    const skr_selection *selection = &details->selection;
    const skr_columns columns = records->columns;
    const size_t most = skr_min(scan->row_count - first, records->stop - records->end);
    size_t count = 0;
    for (size_t to = records->end; count < most; count++, to++) {
        const skr_row row = skr_scan_row(text, scan, first + count);
        if (!skr_note_key(&details->text, row, details->columns[0], scan->has_non_ascii, spans, count))
            break;
        if (columns & SKR_VALUES && !skr_read_number(skr_row_field(row, details->columns[selection->value]),
                                                     selection->style.decimal, &records->values[to]))
            break;
        if (columns & SKR_VALUES &&
            !skr_value_fits(&layout->request->options.value_limits, records->values[to]))
            break;
        if (columns & SKR_TIMES && !skr_read_time(skr_row_field(row, details->columns[selection->time]),
                                                  &selection->style, &records->times[to]))
            break;
        if (columns & SKR_PAYLOADS)
            records->payloads[to] = (skr_bytes){skr_row_whole(row).data, skr_row_whole(row).length};
    }
    spans->count = count;
    return first + count;
}

static void list_columns(skr_row names, skr_error *error) {
    for (size_t i = 0; i < names.field_count; i++)
        skr_error_append(error, "%s %s", i ? "," : "", skr_quote(skr_cell(names, i)).text);
}

static skr_status find_column(const char *option, skr_text name, skr_row names, bool is_header,
                              size_t *column, skr_error *error) {
    const size_t number = skr_field_number(name);
    const size_t matches =
        is_header && (!number || number > names.field_count) ? skr_header_find(names, name, column) : 0;
    if (matches > 1)
        return SKR_FAIL(error, SKR_INVALID,
                        "%zu columns are named %s; give %s the number of one, such as %zu", matches,
                        skr_quote(name).text, option, *column + 1);
    if (!matches && number)
        *column = number - 1;
    if (matches || number)
        return SKR_OK;
    if (!names.field_count)
        return SKR_FAIL(
            error, SKR_INVALID,
            "there is no column %s for %s, nor a whole first row; if quotes are ordinary characters "
            "here, give --format csv:unquoted",
            skr_quote(name).text, option);
    skr_error_set(error, "there is no column %s for %s; give %s", skr_quote(name).text, option,
                  is_header ? "a number from 1, or one of the columns"
                            : "a number from 1, as there is no header; the first row is");
    list_columns(names, error);
    return SKR_INVALID;
}

// The first column that has a name, or the one of the same name as in the stream's first file.
static void choose_usual_key(skr_layout *layout, skr_row names, bool is_header) {
    csv_details *details = layout->details;
    size_t *column = &details->columns[0];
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
    const csv_details *details = layout->details;
    size_t widest = header_width, overfull = 0, rows = 0;
    skr_row_cursor cursor = {.table = table, .at = start};
    for (; rows < CHECKED_ROWS && skr_cursor_next(&cursor); rows++) {
        widest = cursor.row.field_count > widest ? cursor.row.field_count : widest;
        overfull += header_width && skr_cell(cursor.row, header_width).length;
    }
    if (header_width && rows > 3 && !details->has_comments && skr_table_is_header(table, start))
        skr_warn(
            layout->request, layout->name,
            "the row below the header has words where later rows have numbers, and is read as data; if it "
            "holds units or more names, remove it");
    if (overfull * 2 > rows)
        skr_warn(
            layout->request, layout->name,
            "most rows have more fields than the header's %zu; if commas are decimal marks or the rows are "
            "divided otherwise, give --delimiter",
            header_width);
    for (size_t i = 0; widest && i < details->selection.count; i++)
        if (details->columns[i] >= widest)
            skr_error_set(
                skr_layout_doubt(layout),
                "there is no column %zu for %s; the rows have %zu, unless --delimiter says otherwise",
                details->columns[i] + 1, skr_selection_option(&details->selection, i), widest);
}

// Spreadsheets' day numbers, and dates such as 20240131, would pass for seconds in 1970.
static void check_dates(const skr_layout *layout, const skr_table *table, const char *start, skr_text name) {
    const csv_details *details = layout->details;
    const skr_selection *selection = &details->selection;
    bool is_date = false;
    for (; name.length; name = skr_text_after(name, 1))
        is_date |= skr_text_starts(name, "date");
    skr_row_cursor cursor = {.table = table, .at = start};
    double number;
    if (is_date && skr_cursor_next(&cursor) &&
        skr_read_number(skr_cell(cursor.row, details->columns[selection->time]), selection->style.decimal,
                        &number) &&
        number < 1e8)
        skr_warn(
            layout->request, layout->name,
            "--time reads numbers such as %g as seconds since 1970; if they stand for dates, export them "
            "as 2024-01-31",
            number);
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    csv_details *details = layout->details;
    skr_selection *selection = &details->selection;
    SKR_TRY(skr_select(layout, 0, selection, error));
    const skr_table table = skr_table_divide(layout->request, sample);
    const skr_heading heading = skr_table_heading(&table);

    skr_row_cursor cursor = {.table = &table, .at = heading.start};
    const skr_row row = skr_cursor_next(&cursor) ? cursor.row : (skr_row){.text = heading.start};
    const bool is_header = heading.is_header && row.field_count;
    const skr_row names = is_header ? skr_header_names(row) : row;
    for (size_t i = 0; i < selection->count; i++) {
        if (!layout->request->key_count && i == 0)
            choose_usual_key(layout, names, is_header);
        else
            SKR_TRY(find_column(skr_selection_option(selection, i), selection->names[i], names, is_header,
                                &details->columns[i], error));
    }
    skr_layout_name_key(layout, details->usual_name);
    details->has_comments = names.field_count < row.field_count;
    details->text =
        (skr_text_details){.dialect = table.dialect, .read_row = read_row, .key_field = details->columns[0]};
    if (layout->kind == SKR_KEY_TEXT && !details->has_comments)
        details->text.find_keys =
            skr_selection_is_plain(layout) ? skr_find_plain_keys : find_keys_and_numbers;
    const skr_text time_name =
        skr_cell(names, selection->time && is_header ? details->columns[selection->time] : SIZE_MAX);
    const char *start = is_header ? cursor.at : heading.start;
    SKR_TRY(
        skr_text_start_at(layout, sample, start, is_header ? skr_row_whole(row) : skr_text_of(""), error));
    if (is_header && details->usual_name.length) // the sample does not last
        details->usual_name.data =
            (const char *)layout->preamble + (details->usual_name.data - skr_row_whole(row).data);

    if (!layout->request->options.decimal && layout->columns & (SKR_VALUES | SKR_TIMES))
        selection->style.decimal = skr_table_decimal(
            &table, start,
            details->columns[layout->columns & SKR_VALUES ? selection->value : selection->time]);
    warn_of_heading(layout, &table, heading);
    check_rows(layout, &table, start, is_header ? names.field_count : 0);
    check_dates(layout, &table, start, time_name);
    return SKR_OK;
}

const skr_format skr_csv_format = {SKR_TEXT_FORMAT,
                                   .name = "csv",
                                   .variant = "unquoted",
                                   .extensions = {"csv", "tsv"},
                                   .quote_advice = "give --format csv:unquoted",
                                   .details_size = sizeof(csv_details),
                                   .set_up = set_up};
