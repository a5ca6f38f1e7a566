// The scan of rows whose delimiter has several bytes, which the vector scan cannot do. A mark is its last
// byte.
#include "datasets/formats/text/rows.h"

// Past the quote that closes a field, or at the end of the text.
static size_t pass_quoted(const char *text, size_t length, size_t at, skr_scan *scan) {
    for (at++; at < length; at++) {
        scan->has_non_ascii |= (uint8_t)text[at] > 0x7f;
        scan->has_quoted_line_end |= skr_is_line_end(text[at]);
        if (text[at] == '"' && (++at == length || text[at] != '"'))
            break;
    }
    return at;
}

void skr_find_rows_by_long_delimiter(const char *text, size_t length, skr_text delimiter, bool has_quotes,
                                     skr_scan *scan) {
    scan->row_count = scan->rows[0] = 0;
    scan->marks[0] = UINT32_MAX;
    scan->has_non_ascii = scan->has_quoted_line_end = scan->too_wide = false;
    uint32_t mark_count = 0;
    for (size_t at = 0; at < length; at++) {
        if (has_quotes && text[at] == '"')
            at = pass_quoted(text, length, at, scan);
        for (; at < length && !skr_is_line_end(text[at]); at++) {
            if (text[at] == delimiter.data[0] && length - at >= delimiter.length &&
                memcmp(text + at, delimiter.data, delimiter.length) == 0)
                break;
            scan->has_non_ascii |= (uint8_t)text[at] > 0x7f;
        }
        if (at == length)
            return;
        const bool ends_row = skr_is_line_end(text[at]);
        at += ends_row ? text[at] == '\r' && at + 1 < length && text[at + 1] == '\n' : delimiter.length - 1;
        if (mark_count == SKR_SCAN_FIELDS_MAX) {
            scan->too_wide = !scan->row_count;
            return;
        }
        scan->marks[++mark_count] = (uint32_t)at;
        if (ends_row)
            scan->rows[++scan->row_count] = mark_count;
        if (scan->row_count && mark_count >= SKR_SCAN_ENOUGH_MARKS)
            return;
    }
}
