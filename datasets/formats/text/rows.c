#include "datasets/formats/text/rows.h"

#include <stdlib.h>

bool skr_unquote(skr_text *field, skr_records *records) {
    if (!field->length || field->data[0] != '"')
        return true;
    const skr_text inner = skr_text_after(*field, 1);
    if (inner.length && memchr(inner.data, '"', inner.length) == skr_text_end(inner) - 1) {
        *field = (skr_text){inner.data, inner.length - 1};
        return true;
    }
    char *const start = skr_records_spare(records, inner.length), *to = start;
    bool is_open = true;
    for (size_t i = 0; to && i < inner.length; i++) {
        if (!is_open || inner.data[i] != '"')
            *to++ = inner.data[i];
        else if (i + 1 < inner.length && inner.data[i + 1] == '"')
            *to++ = inner.data[i++];
        else
            is_open = false;
    }
    *field = skr_text_between(start, to);
    return start != NULL;
}

size_t skr_count_lines(skr_text text) {
    size_t count = 0;
    for (; text.length; count++)
        skr_take_line(&text);
    return count;
}

size_t skr_text_guess(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes, size_t length,
                      uint64_t offset) {
    (void)parser, (void)offset;
    if (layout->has_open_baskets) // the next row may go on with the basket above
        return length;
    skr_text rest = {(const char *)bytes, length};
    skr_take_line(&rest);
    return length - rest.length;
}

// A quote that was left open swallows lines up to the next quote, which then has text after it.
static skr_status check_quotes(skr_row row, skr_error *error) {
    for (size_t i = 0; i < row.field_count; i++) {
        const skr_text field = skr_trim(skr_row_field(row, i));
        if (!skr_text_has(field, '\n') && !skr_text_has(field, '\r'))
            continue;
        size_t at = 1;
        while (at + 1 < field.length && (field.data[at] != '"' || field.data[at + 1] == '"'))
            at += field.data[at] == '"' ? 2 : 1;
        if (at + 1 != field.length)
            return SKR_FAIL(error, SKR_BAD_DATA,
                            "the quote that opens field %zu is not closed where a field ends; if quotes are "
                            "ordinary characters here, give --format csv:unquoted",
                            i + 1);
    }
    return SKR_OK;
}

size_t skr_find_rows(const skr_request *request, const char *text, size_t length, skr_dialect dialect,
                     skr_scan *scan) {
    if (request->long_delimiter.length && dialect.delimiters[0]) {
        skr_find_rows_by_long_delimiter(text, length, request->long_delimiter, dialect.quotes, scan);
        return request->long_delimiter.length - 1;
    }
    skr_scanner_for(request->options.isa)->find_rows(text, length, dialect, scan);
    return 0;
}

void skr_add_spans(const skr_layout *layout, const char *text, const skr_spans *spans, skr_records *records) {
    if (spans->count)
        skr_scanner_for(layout->request->options.isa)->hash_spans(text, spans, records->ids + records->end);
    if (records->columns & SKR_KEYS && !(records->columns & SKR_GROUPS_APART))
        for (size_t i = 0, count = spans->count, end = records->end; i < count; i++)
            records->keys[end + i] = (skr_bytes){text + spans->starts[i], spans->lengths[i]};
    records->end += spans->count;
}

// Of a row whose quote was left open, only the first line is bad.
static void measure_bad_row(skr_parser *parser, skr_text row, size_t lines) {
    skr_text rest = row;
    for (size_t line = 0; line < lines; line++)
        skr_take_line(&rest);
    parser->bad_bytes = row.length - rest.length;
    parser->bad_more_units = lines - 1;
}

// Gives the number of rows that were taken, also after a failure.
static skr_status take_rows(const skr_layout *layout, skr_parser *parser, const char *text, size_t gap,
                            size_t *taken, skr_error *error) {
    const skr_text_details *details = layout->details;
    const skr_scan *scan = parser->scan;
    skr_records *records = &parser->records;
    if (!skr_records_reserve(records, scan->rows[scan->row_count]))
        return SKR_OUT_OF_MEMORY(error);
    for (;; ++*taken) {
        if (details->read_quickly && !scan->has_quoted_line_end && !skr_checked_key_bytes(layout->request)) {
            const size_t first = *taken;
            *taken = details->read_quickly(layout, parser, text, first);
            records->units += *taken - first;
        }
        if (*taken == scan->row_count || records->end == records->stop)
            return SKR_OK;
        skr_row row = skr_scan_row(text, scan, *taken);
        row.gap = gap;
        const size_t lines = scan->has_quoted_line_end ? skr_count_lines(skr_row_whole(row)) : 1;
        const skr_status quoting = lines > 1 ? check_quotes(row, error) : SKR_OK;
        const skr_status status = quoting == SKR_OK ? details->read_row(layout, parser, row, error) : quoting;
        if (status == SKR_BAD_DATA || status == SKR_LIMIT)
            measure_bad_row(parser, skr_row_whole(row), quoting == SKR_OK ? lines : 1);
        SKR_TRY(status);
        if (parser->is_cut)
            return SKR_OK;
        records->units += lines;
        for (size_t line = 1; line < lines; line++)
            skr_records_omit(records, SKR_CONTINUED);
    }
}

skr_status skr_text_parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                          size_t *used, skr_error *error) {
    const skr_text_details *details = layout->details;
    if (parser->scan_bytes < skr_scan_bytes(length)) {
        free(parser->scan);
        parser->scan = malloc(skr_scan_bytes(2 * length));
        parser->scan_bytes = parser->scan ? skr_scan_bytes(2 * length) : 0;
    }
    skr_scan *scan = parser->scan;
    if (!scan)
        return SKR_OUT_OF_MEMORY(error);
    parser->is_cut = false;
    while (*used < length && parser->records.end < parser->records.stop && !parser->is_cut) {
        const char *text = (const char *)bytes + *used;
        const size_t gap = skr_find_rows(layout->request, text, length - *used, details->dialect, scan);
        if (scan->too_wide)
            return SKR_FAIL(error, SKR_LIMIT, "it has more than the limit of %d fields; check --format",
                            SKR_SCAN_FIELDS_MAX);
        if (!scan->row_count)
            break;
        size_t taken = 0;
        const skr_status status = take_rows(layout, parser, text, gap, &taken, error);
        *used += (uint32_t)(scan->marks[scan->rows[taken]] + 1);
        SKR_TRY(status);
    }
    return SKR_OK;
}

// A parser of its own keeps the search from counting, saying or declaring anything.
skr_status skr_text_find_last_basket(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes,
                                     size_t *length, skr_error *error) {
    const size_t declared_bytes = layout->format->declarations_size;
    skr_parser searcher = {.declarations = declared_bytes ? malloc(declared_bytes) : NULL,
                           .basket = {.is_sought = true, .start = (const char *)bytes},
                           .told = SKR_ALL_TOLD};
    if (declared_bytes && !searcher.declarations)
        return SKR_OUT_OF_MEMORY(error);
    if (declared_bytes)
        memcpy(searcher.declarations, parser->declarations, declared_bytes);
    skr_records_clear(&searcher.records, 0);
    size_t used = 0;
    const skr_status status = skr_parse(layout, &searcher, bytes, *length, &used, NULL);
    if (status == SKR_OK) // a failure is met again, and ends the last basket
        *length = (size_t)(searcher.basket.start - (const char *)bytes);
    skr_records_free(&searcher.records);
    free(searcher.scan);
    free(searcher.declarations);
    return status == SKR_NO_MEMORY ? SKR_OUT_OF_MEMORY(error) : SKR_OK;
}

skr_text skr_sample_first_line(const skr_sample *sample) {
    skr_text rest = skr_sample_text(sample), line = {rest.data, 0};
    while (rest.length && !line.length)
        line = skr_trim(skr_take_line(&rest));
    return line;
}

char skr_stated_delimiter(const skr_request *request, const skr_sample *sample, const char **top) {
    skr_text rest = skr_sample_text(sample);
    const skr_text first = skr_take_line(&rest);
    const bool is_stated = first.length == sizeof "sep=" && skr_text_starts(first, "sep=") &&
                           first.data[4] > 0 && first.data[4] != '"';
    *top = is_stated ? rest.data : first.data;
    return (char)(is_stated && !request->delimiter ? first.data[4] : request->delimiter);
}

skr_status skr_text_start_at(skr_layout *layout, const skr_sample *sample, const char *start, skr_text header,
                             skr_error *error) {
    const skr_text before = skr_text_between((const char *)sample->bytes, start);
    layout->start = before.length;
    layout->start_units = skr_count_lines(before);
    return header.length ? skr_layout_set_preamble(layout, header.data, header.length, error) : SKR_OK;
}

skr_status skr_text_obey_header(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    if (layout->request->options.header != SKR_HEADER_PRESENT)
        return SKR_OK;
    const skr_text all = skr_sample_text(sample);
    skr_text rest = all;
    skr_take_line(&rest);
    return skr_text_start_at(layout, sample, rest.data, skr_text_between(all.data, rest.data), error);
}
