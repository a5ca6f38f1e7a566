#include "datasets/formats/text/cells.h"

#include "datasets/formats/text/table.h"

void skr_cells_prepare(const skr_layout *layout, skr_cell_details *details, skr_row_reader *read_row,
                       skr_quick_reader *read_quickly) {
    const skr_request *request = layout->request;
    const bool is_quick =
        !details->selection.basket && !request->split.length && !request->long_delimiter.length;
    details->text.read_row = read_row;
    details->text.read_quickly = is_quick ? read_quickly : NULL;
}

skr_status skr_find_column(const skr_layout *layout, const skr_selection *selection, size_t place,
                           skr_row names, bool is_header, size_t *column, skr_error *error) {
    const char *option = skr_selection_option(layout, selection, place);
    const skr_text name = selection->names[place];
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
    for (size_t i = 0; i < names.field_count; i++)
        skr_error_append(error, "%s %s", i ? "," : "", skr_quote(skr_cell(names, i)).text);
    return SKR_INVALID;
}

bool skr_header_has(const void *names, skr_text name) {
    return skr_header_find(*(const skr_row *)names, name, &(size_t){0});
}

static bool take_cell(skr_dialect dialect, skr_row row, size_t column, skr_records *records, skr_text *cell) {
    *cell = skr_row_field(row, column);
    if (dialect.padded && column)
        *cell = skr_trim_start(*cell);
    return !dialect.quotes || skr_unquote(cell, records);
}

bool skr_take_cells(const skr_cell_details *details, const skr_column_map *map, skr_row row, size_t first,
                    skr_records *records, skr_text fields[SKR_SELECTED_MAX]) {
    for (size_t i = first; i < details->selection.count; i++)
        if (!take_cell(details->text.dialect, row, map->columns[i], records, &fields[i]))
            return false;
    if (!details->dated)
        return true;
    skr_text date;
    if (!take_cell(details->text.dialect, row, map->date_column, records, &date))
        return false;
    char room[SKR_TIME_BYTES_MAX];
    const skr_text time = skr_join_date_and_clock(date, fields[details->dated], room);
    char *kept = skr_records_spare(records, time.length);
    if (kept)
        fields[details->dated] = (skr_text){memcpy(kept, time.data, time.length), time.length};
    return kept != NULL;
}

bool skr_row_overflows(skr_row row, size_t width) {
    for (size_t i = width; i < row.field_count; i++)
        if (skr_cell(row, i).length)
            return true;
    return false;
}

skr_status skr_cells_read_row(const skr_layout *layout, const skr_column_map *map, skr_parser *parser,
                              skr_row row, skr_error *error) {
    const skr_cell_details *details = layout->details;
    const skr_row_sort sort = skr_sort_row(&details->odd, row);
    if (sort == SKR_ROW_SAME_HEADER)
        SKR_TRY(SKR_NOTICE(layout, parser, SKR_NOTICE_HEADER_AGAIN,
                           "the header comes again; such lines are skipped"));
    if (sort == SKR_ROW_OTHER_HEADER)
        SKR_TRY(SKR_NOTICE(layout, parser, SKR_NOTICE_OTHER_HEADER,
                           "it seems to be a header with other columns, but it and the rows below are read "
                           "by the first header; name such files one after another instead of joining them"));
    if (sort == SKR_ROW_SAME_HEADER || sort == SKR_ROW_COMMENT || !skr_trim_start(skr_row_line(row)).length) {
        skr_records_skip(&parser->records);
        return SKR_OK;
    }
    if (row.field_count > map->width && skr_row_overflows(row, map->width))
        SKR_TRY(
            SKR_NOTICE(layout, parser, SKR_NOTICE_WIDE_ROW,
                       "it has %zu fields and the header %zu, so its columns may have shifted; a field that "
                       "holds the delimiter needs quotes",
                       row.field_count, map->width));
    skr_text fields[SKR_SELECTED_MAX];
    if (!skr_take_cells(details, map, row, 0, &parser->records, fields))
        return SKR_OUT_OF_MEMORY(error);
    return skr_selection_add(layout, &details->selection, fields, skr_row_whole(row), SKR_NO_TIME, parser,
                             error);
}

skr_status skr_read_cells(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    return skr_cells_read_row(layout, &((const skr_cell_details *)layout->details)->map, parser, row, error);
}

size_t skr_read_cells_quickly(const skr_layout *layout, skr_parser *parser, const char *text, size_t first) {
    return skr_cells_read_quickly(layout, &((const skr_cell_details *)layout->details)->map, parser, text,
                                  first);
}
