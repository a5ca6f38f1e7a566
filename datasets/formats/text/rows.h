// What the text formats share: rows from a scan, and the loop that hands them to a format.
#ifndef SKR_DATASETS_FORMATS_TEXT_ROWS_H
#define SKR_DATASETS_FORMATS_TEXT_ROWS_H

#include "datasets/formats/format.h"

typedef struct skr_row {
    const char *text;      // what the marks count from
    const uint32_t *marks; // the one before its first field, and one after each
    size_t field_count;
    size_t gap; // the bytes of a delimiter before its mark
} skr_row;

SKR_INLINE skr_row skr_scan_row(const char *text, const skr_scan *scan, size_t row) {
    return (skr_row){text, scan->marks + scan->rows[row], scan->rows[row + 1] - scan->rows[row], 0};
}

// With its line end.
SKR_INLINE skr_text skr_row_whole(skr_row row) {
    return (skr_text){row.text + (uint32_t)(row.marks[0] + 1), row.marks[row.field_count] - row.marks[0]};
}

// Without it.
SKR_INLINE skr_text skr_row_line(skr_row row) {
    const skr_text whole = skr_row_whole(row);
    return (skr_text){whole.data,
                      whole.length - 1 - (whole.length > 1 && whole.data[whole.length - 2] == '\r')};
}

// Files that were joined with `cat` keep their byte-order marks.
static inline skr_text skr_without_mark(skr_text line) {
    static const char mark[] = "\xef\xbb\xbf";
    return skr_text_after(line, skr_text_starts(line, mark) ? strlen(mark) : 0);
}

// As it stands, quotes and all; empty if the row is too short.
SKR_INLINE skr_text skr_row_field(skr_row row, size_t index) {
    if (index >= row.field_count)
        return (skr_text){row.text, 0};
    const skr_text field = {row.text + (uint32_t)(row.marks[index] + 1),
                            row.marks[index + 1] - row.marks[index] - 1 -
                                (index + 1 < row.field_count ? row.gap : 0)};
    return (skr_text){field.data, field.length - (field.length && field.data[field.length - 1] == '\r')};
}

// Takes a field's quotes off, using spare bytes if it must. False if memory ran out.
bool skr_unquote(skr_text *field, skr_records *records);

// Adds a row's records, or counts it as skipped. It may set `parser->is_cut` and add nothing.
typedef skr_status skr_row_reader(const skr_layout *layout, skr_parser *parser, skr_row row,
                                  skr_error *error);

// Takes the scan's rows from `first` on, for as long as they need no attention, and gives the first that it
// left. The caller counts their lines.
typedef size_t skr_quick_reader(const skr_layout *layout, skr_parser *parser, const char *text, size_t first);

// For a quick reader: makes records of keys that stand in a padded text, once their other columns are filled.
void skr_add_spans(const skr_layout *layout, const char *text, const skr_spans *spans, skr_records *records);

// The start of every text format's details.
typedef struct skr_text_details {
    skr_dialect dialect;
    skr_row_reader *read_row;
    skr_quick_reader *read_quickly; // optional; not with a long delimiter
} skr_text_details;

// Scans a text as skr_scanner does, whatever the length of the delimiter. Gives the `gap` of its rows.
size_t skr_find_rows(const skr_request *request, const char *text, size_t length, skr_dialect dialect,
                     skr_scan *scan);
void skr_find_rows_by_long_delimiter(const char *text, size_t length, skr_text delimiter, bool has_quotes,
                                     skr_scan *scan);

// For skr_format.
size_t skr_text_guess(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes, size_t length,
                      uint64_t offset);
skr_status skr_text_parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                          size_t *used, skr_error *error);

// With --basket: shortens `*length` to where the last basket starts, as more of it may follow.
skr_status skr_text_find_last_basket(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes,
                                     size_t *length, skr_error *error);

// The members of skr_format that all text formats share.
#define SKR_TEXT_FORMAT                                                                                      \
    .unit = "line", .is_text = true, .usual_kind = SKR_KEY_TEXT, .guess = skr_text_guess,                    \
    .parse = skr_text_parse

SKR_INLINE skr_text skr_sample_text(const skr_sample *sample) {
    return (skr_text){(const char *)sample->bytes, sample->length};
}

// The first line that is not blank, trimmed.
skr_text skr_sample_first_line(const skr_sample *sample);

// That of --delimiter, or else of a first line such as `sep=;`, or else 0. `top` is the place after such a
// line.
char skr_stated_delimiter(const skr_request *request, const skr_sample *sample, const char **top);

// Makes the records start at `start` in the sample, after `header`, which may be empty.
skr_status skr_text_start_at(skr_layout *layout, const skr_sample *sample, const char *start, skr_text header,
                             skr_error *error);

// For formats that have a header line only if --header says so.
skr_status skr_text_obey_header(skr_layout *layout, const skr_sample *sample, skr_error *error);

size_t skr_count_lines(skr_text text);

#endif
