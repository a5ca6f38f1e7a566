// Each line is a basket, and each of its items a record. Whitespace divides them, or commas or semicolons do.
#include "datasets/formats/text/selection.h"

typedef struct baskets_details {
    skr_text_details text;
    skr_selection selection;
} baskets_details;

static skr_status add_items(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const baskets_details *details = layout->details;
    skr_records *records = &parser->records;
    const skr_text whole = skr_row_whole(row);
    for (size_t i = 0; i < row.field_count && records->end < records->stop; i++) {
        skr_text item = skr_row_field(row, i);
        if (details->text.dialect.quotes) {
            item = skr_trim(item);
            if (!skr_unquote(&item, records))
                return SKR_OUT_OF_MEMORY(error);
        }
        if (item.length)
            SKR_TRY(
                skr_selection_add(layout, &details->selection, &item, whole, SKR_NO_TIME, records, error));
    }
    return SKR_OK;
}

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    skr_records *records = &parser->records;
    const size_t first = records->end;
    const skr_status status = add_items(layout, parser, row, error);
    if (status != SKR_OK)
        records->end = first;
    else if (records->end == first)
        skr_records_skip(records);
    else if (records->columns & SKR_BASKETS)
        records->basket_ends[records->end - 1] = 1;
    return status;
}

static size_t find_items(const skr_layout *layout, const char *text, const skr_scan *scan, size_t first,
                         skr_records *records, skr_spans *spans) {
    (void)layout;
    const size_t room = skr_min(SKR_SPANS_MAX, records->stop - records->end);
    uint8_t *ends = records->columns & SKR_BASKETS ? records->basket_ends + records->end : NULL;
    size_t count = 0, next = first;
    for (; next < scan->row_count; next++) {
        const skr_row row = skr_scan_row(text, scan, next);
        if (count + row.field_count > room || (scan->has_non_ascii && !skr_is_utf8(skr_row_whole(row))))
            break;
        const size_t before = count;
        for (size_t i = 0; i < row.field_count; i++) {
            const skr_text item = skr_row_field(row, i);
            spans->starts[count] = (uint32_t)(item.data - text);
            spans->lengths[count] = (uint32_t)item.length;
            if (ends)
                ends[count] = 0;
            count += item.length > 0;
        }
        if (count == before)
            break;
        if (ends)
            ends[count - 1] = 1;
    }
    spans->count = count;
    return next;
}

// A mark that is in a tenth of the lines at least, or else a space. Tabs divide items that hold spaces.
static char find_delimiter(const skr_sample *sample) {
    static const char marks[] = {',', ';', '\t'};
    size_t lines = 0, lines_with[sizeof marks] = {0}, best = 0;
    bool has_lone_spaces = false;
    for (skr_text rest = skr_sample_text(sample); rest.length; lines++) {
        const skr_text line = skr_trim(skr_take_line(&rest));
        for (size_t i = 0; i < sizeof marks; i++)
            lines_with[i] += skr_text_has(line, marks[i]);
        for (size_t i = 1; i < line.length; i++)
            has_lone_spaces |= line.data[i - 1] == ' ' && skr_lower(line.data[i]) >= 'a';
    }
    for (size_t i = 1; i < sizeof marks; i++)
        if (lines_with[i] > lines_with[best])
            best = i;
    if (lines_with[best] * 10 < lines || (marks[best] == '\t' && !has_lone_spaces))
        return ' ';
    return marks[best];
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    baskets_details *details = layout->details;
    const skr_request *request = layout->request;
    if (request->options.value || request->options.time ||
        (request->options.key && !skr_text_is(skr_text_of(request->options.key), "item")))
        return SKR_FAIL(error, SKR_INVALID,
                        "baskets have items and no other fields; leave out --key, --value and --time");
    SKR_TRY(skr_select(layout, SKR_BASKETS, &details->selection, error));
    const char *top;
    char delimiter = skr_stated_delimiter(request, sample, &top);
    if (!delimiter)
        delimiter = find_delimiter(sample);
    details->text.read_row = read_row;
    details->text.dialect = delimiter == ' ' ? (skr_dialect){.delimiters = {' ', '\t'}}
                                             : (skr_dialect){{delimiter}, .quotes = true, .padded = true};
    if (layout->kind == SKR_KEY_TEXT && !(layout->columns & (SKR_VALUES | SKR_PAYLOADS)) && delimiter == ' ')
        details->text.find_keys = find_items;
    skr_layout_name_key(layout, skr_text_of("item"));
    const skr_text stated = skr_text_between((const char *)sample->bytes, top);
    return stated.length ? skr_text_start_at(layout, sample, top, stated, error)
                         : skr_text_obey_header(layout, sample, error);
}

const skr_format skr_baskets_format = {SKR_TEXT_FORMAT, .name = "baskets",
                                       .details_size = sizeof(baskets_details), .set_up = set_up};
