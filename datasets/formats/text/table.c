#include "datasets/formats/text/table.h"

#include "datasets/formats/text/selection.h"

enum { SURVEYED_ROWS = 200, HEADING_ROWS = 64, COMPARED_ROWS = 20, COMPARED_COLUMNS = 64 };

skr_text skr_bare_cell(skr_text field) {
    const skr_text cell = skr_trim(field);
    if (cell.length < 2 || cell.data[0] != '"' || cell.data[cell.length - 1] != '"')
        return cell;
    return skr_trim((skr_text){cell.data + 1, cell.length - 2});
}

skr_text skr_cell(skr_row row, size_t index) {
    return skr_bare_cell(skr_row_field(row, index));
}

size_t skr_count_filled(skr_row row) {
    size_t filled = 0;
    for (size_t i = 0; i < row.field_count; i++)
        filled += skr_cell(row, i).length > 0;
    return filled;
}

// A scan finds many rows where one is wanted, so it is given no more text than it needs.
bool skr_cursor_next(skr_row_cursor *cursor) {
    const skr_table *table = cursor->table;
    skr_scan *scan = table->sample->scan;
    const char *end = skr_text_end(skr_sample_text(table->sample));
    do {
        const skr_text all = skr_text_between(cursor->at, end);
        skr_text rest = all;
        skr_take_line(&rest);
        const size_t gap =
            skr_find_rows(table->request, all.data, all.length - rest.length, table->dialect, scan);
        if (!scan->row_count)
            skr_find_rows(table->request, all.data, all.length, table->dialect, scan);
        if (!scan->row_count)
            return false;
        cursor->row = skr_scan_row(all.data, scan, 0);
        cursor->row.gap = gap;
        cursor->at = skr_text_end(skr_row_whole(cursor->row));
    } while (!skr_count_filled(cursor->row));
    return true;
}

size_t skr_header_find(skr_row names, skr_text name, size_t *column) {
    size_t count = 0;
    for (int is_loose = 0; is_loose <= 1 && !count; is_loose++) {
        for (size_t i = names.field_count; i-- > 0;) {
            skr_text cell = skr_cell(names, i);
            if (is_loose && i == 0 && skr_text_starts(cell, "#"))
                cell = skr_text_after(cell, 1);
            if (is_loose ? skr_names_alike(cell, name) : skr_text_equal(cell, name)) {
                *column = i;
                count++;
            }
        }
    }
    return count;
}

// A name may have a prefix, or be a date's and a time's.
static bool holds_name(skr_row row, skr_text name) {
    size_t column;
    const char *comma = memchr(name.data, ',', name.length);
    return skr_header_find(row, name, &column) ||
           skr_header_find(
               row, comma ? skr_trim(skr_text_between(name.data, comma)) : skr_without_prefix(name), &column);
}

// False also if the options give no name, but only numbers. A slip in --where must not hide the header.
static bool holds_names(const skr_request *request, skr_row row) {
    skr_text names[SKR_SELECTED_MAX];
    size_t found = 0;
    for (size_t i = 0, count = skr_request_fields(request, names); i < count; i++) {
        if (skr_is_numbered(names[i]))
            continue;
        if (holds_name(row, names[i]))
            found++;
        else if (i < count - request->where.field_count)
            return false;
    }
    return found > 0;
}

static bool is_comment(skr_row row) {
    return skr_text_starts(skr_row_field(row, 0), "#");
}

// Whether a space follows nearly every delimiter.
static bool is_padded(const skr_table *table) {
    skr_table trial = *table;
    trial.dialect.padded = true;
    skr_row_cursor cursor = {.table = &trial, .at = table->top};
    size_t padded = 0, bare = 0;
    for (size_t rows = 0; rows < SURVEYED_ROWS && skr_cursor_next(&cursor); rows++) {
        for (size_t i = 1; i < cursor.row.field_count; i++) {
            const skr_text field = skr_row_field(cursor.row, i);
            padded += skr_text_starts(field, " ");
            bare += field.length && field.data[0] != ' ';
        }
    }
    return padded > bare * 20;
}

static void try_delimiter(skr_table *table, char delimiter) {
    const skr_request *request = table->request;
    table->dialect =
        (skr_dialect){{delimiter}, .quotes = !request->format_argument, .padded = request->padded};
    if (!request->delimiter && delimiter != ' ')
        table->dialect.padded = is_padded(table);
    size_t widths[SURVEYED_ROWS];
    skr_row_cursor cursor = {.table = table, .at = table->top};
    for (size_t seen = 0; seen < SURVEYED_ROWS && skr_cursor_next(&cursor); seen++) {
        const size_t width = cursor.row.field_count;
        table->has_names |= seen < HEADING_ROWS && holds_names(request, cursor.row);
        table->rows += width > 1 || !is_comment(cursor.row);
        if (width == 1)
            continue;
        widths[table->divided_rows++] = width;
        size_t alike = 0;
        for (size_t i = 0; i < table->divided_rows; i++)
            alike += widths[i] == width;
        if (alike >= table->regular_rows) {
            table->regular_rows = alike;
            table->width = width;
        }
    }
}

bool skr_table_is_divided(const skr_table *table) {
    return table->divided_rows && table->divided_rows * 2 >= table->rows;
}

static size_t delimiter_score(const skr_table *table) {
    const bool is_divided = skr_table_is_divided(table);
    const skr_sample *sample = table->sample;
    if (table->dialect.delimiters[0] == ' ') // columns that runs of spaces align would be miscounted
        return table->has_names && is_divided && !memmem(sample->bytes, sample->length, "  ", 2)
                   ? SURVEYED_ROWS + 1
                   : 0;
    return (table->has_names ? 2 * SURVEYED_ROWS : 0) + (is_divided ? table->regular_rows : 0);
}

skr_table skr_table_divide(const skr_request *request, const skr_sample *sample) {
    skr_table blank = {.request = request, .sample = sample};
    const char given = skr_stated_delimiter(request, sample, &blank.top);
    skr_table best = blank;
    try_delimiter(&best, (char)(given ? given : ','));
    // A comma loses a tie, as it may be a decimal mark.
    for (const char *delimiter = "|;\t "; !given && *delimiter; delimiter++) {
        skr_table table = blank;
        try_delimiter(&table, *delimiter);
        if (delimiter_score(&table) > delimiter_score(&best) ||
            (delimiter_score(&table) == delimiter_score(&best) && delimiter_score(&table) &&
             skr_table_is_divided(&table)))
            best = table;
    }
    return best;
}

// Numbers, dates and addresses all start with a digit. The names of columns seldom do.
static bool is_data(skr_text cell) {
    while (cell.length && (cell.data[0] == '-' || cell.data[0] == '+' || cell.data[0] == '.'))
        cell = skr_text_after(cell, 1);
    return cell.length && skr_is_digit(cell.data[0]);
}

static bool has_data(skr_row row) {
    for (size_t i = 0; i < row.field_count; i++)
        if (is_data(skr_cell(row, i)))
            return true;
    return false;
}

static bool is_regular(const skr_table *table) {
    return table->regular_rows * 2 > table->rows || !skr_table_is_divided(table);
}

static bool is_title(const skr_table *table, skr_row row) {
    const size_t filled = skr_count_filled(row);
    return table->regular_rows * 2 > table->rows && filled < table->width &&
           (filled <= 2 || filled * 2 <= table->width);
}

// Two columns or more that count years up or down, and no other number.
static bool is_row_of_years(skr_row row) {
    size_t years = 0;
    uint64_t last = 0;
    bool rises = true, falls = true;
    for (size_t i = 0; i < row.field_count; i++) {
        const skr_text cell = skr_cell(row, i);
        uint64_t year;
        if (!is_data(cell))
            continue;
        if (cell.length != 4 || !skr_read_integer(cell, &year) || year < 1800 || year > 2100)
            return false;
        rises &= !years || (year > last && year <= last + 10);
        falls &= !years || (year < last && year + 10 >= last);
        last = year;
        years++;
    }
    return years >= 2 && (rises || falls);
}

static bool has_year(skr_row row) {
    uint64_t number;
    for (size_t i = 0; i < row.field_count; i++)
        if (skr_read_integer(skr_cell(row, i), &number) && number >= 1800 && number <= 2100)
            return true;
    return false;
}

// Compares the row at `start` with those below it.
static skr_heading compare_with_rows_below(const skr_table *table, const char *start) {
    skr_row_cursor cursor = {.table = table, .at = start};
    if (!skr_cursor_next(&cursor))
        return (skr_heading){.start = start};
    const bool holds_data = has_data(cursor.row), holds_years = is_row_of_years(cursor.row);
    const skr_text line = skr_row_line(cursor.row);
    const size_t width = skr_min(cursor.row.field_count, COMPARED_COLUMNS);
    skr_text cells[COMPARED_COLUMNS];
    size_t data[COMPARED_COLUMNS] = {0}, words[COMPARED_COLUMNS] = {0};
    for (size_t i = 0; i < width; i++)
        cells[i] = skr_cell(cursor.row, i);
    bool recurs = false, heads_data = false;
    size_t rows = 0, rows_with_years = 0;
    for (; rows < COMPARED_ROWS && skr_cursor_next(&cursor); rows++) {
        const bool is_repeat = skr_text_equal(skr_without_mark(skr_row_line(cursor.row)), line);
        rows_with_years += !is_repeat && has_year(cursor.row);
        for (size_t i = 0; i < width; i++) {
            const skr_text cell = skr_cell(cursor.row, i);
            data[i] += is_data(cell);
            words[i] += !is_repeat && cell.length && !is_data(cell);
            recurs |= cell.length && skr_text_equal(cell, cells[i]);
        }
    }
    for (size_t i = 0; i < width; i++)
        heads_data |= cells[i].length && !is_data(cells[i]) && data[i] > words[i] * 8;
    const bool heads_years = holds_years && rows_with_years * 2 < rows;
    return (skr_heading){
        start, .is_header = heads_data || heads_years || (!holds_data && !recurs && is_regular(table)),
        .is_doubtful = !heads_data || holds_data};
}

bool skr_table_is_header(const skr_table *table, const char *start) {
    const skr_heading heading = compare_with_rows_below(table, start);
    return heading.is_header && !heading.is_doubtful;
}

// The row that holds the names that were given. A title may hold them too.
static skr_heading find_named_header(const skr_table *table) {
    skr_heading heading = {.is_header = true};
    skr_row_cursor cursor = {.table = table, .at = table->top};
    for (size_t rows = 0; rows < HEADING_ROWS && skr_cursor_next(&cursor); rows++) {
        if (!holds_names(table->request, cursor.row))
            continue;
        const bool is_wide = !is_title(table, cursor.row);
        if (!heading.start || is_wide)
            heading.start = skr_row_whole(cursor.row).data;
        if (is_wide)
            break;
    }
    return heading;
}

// Passes over leading comments, of which one may be the header.
static skr_heading pass_comments(const skr_table *table) {
    skr_row_cursor cursor = {.table = table, .at = table->top};
    while (skr_cursor_next(&cursor)) {
        const skr_row row = cursor.row;
        const skr_heading here = {.start = skr_row_whole(row).data};
        if (!is_comment(row) || (row.field_count == table->width && has_data(row)) ||
            (!table->width && !skr_text_starts(skr_row_field(row, 0), "# ")))
            return here;
        if (row.field_count == table->width)
            return (skr_heading){here.start, .is_header = true};
    }
    return (skr_heading){.start = table->top};
}

skr_heading skr_table_heading(const skr_table *table) {
    const skr_header header = table->request->options.header;
    if (header == SKR_HEADER_ABSENT)
        return (skr_heading){.start = table->top};
    if (table->has_names)
        return find_named_header(table);
    const skr_heading first = pass_comments(table);
    if (first.is_header)
        return first;

    skr_row_cursor cursor = {.table = table, .at = first.start};
    for (size_t titles = 0; titles < HEADING_ROWS && skr_cursor_next(&cursor); titles++) {
        if (is_title(table, cursor.row))
            continue;
        const char *start = skr_row_whole(cursor.row).data;
        if (skr_table_is_header(table, start))
            return (skr_heading){start, .is_header = true};
        break;
    }
    return header == SKR_HEADER_PRESENT ? (skr_heading){first.start, .is_header = true}
                                        : compare_with_rows_below(table, first.start);
}

// Spreadsheets divide with semicolons where the comma is the decimal mark, so there any column is evidence.
skr_decimal skr_table_decimal(const skr_table *table, const char *start, size_t column) {
    const bool has_semicolons = table->dialect.delimiters[0] == ';';
    bool needs_point = false, needs_comma = false;
    skr_row_cursor cursor = {.table = table, .at = start};
    for (size_t rows = 0; rows < SURVEYED_ROWS && skr_cursor_next(&cursor); rows++) {
        for (size_t i = 0; i < cursor.row.field_count; i++) {
            const skr_text cell = skr_cell(cursor.row, i);
            double number;
            const bool point_fits = skr_read_number(cell, SKR_DECIMAL_POINT, &number);
            const bool comma_fits = skr_read_number(cell, SKR_DECIMAL_COMMA, &number);
            needs_point |= (has_semicolons || i == column) && point_fits && !comma_fits;
            needs_comma |=
                (has_semicolons || i == column) && comma_fits && !point_fits && skr_text_has(cell, ',');
        }
    }
    if (needs_comma != needs_point)
        return needs_comma ? SKR_DECIMAL_COMMA : SKR_DECIMAL_POINT;
    return has_semicolons ? SKR_DECIMAL_UNSURE : SKR_DECIMAL_LIKELY_POINT;
}
