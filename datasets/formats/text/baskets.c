// Each line is a basket, and each of its items a record. Whitespace divides them, or commas or semicolons do.
#include "datasets/formats/text/baskets.h"

#include "datasets/formats/text/selection.h"

enum { JUDGED_LINES = 200 };

typedef struct baskets_details {
    skr_text_details text;
    skr_selection selection;
    skr_basket_marks marks;
} baskets_details;

SKR_INLINE bool may_start_comment(char c) {
    return c == '#' || c == '%' || c == '@';
}

// Among words, #tag and @name are items.
static bool is_comment(skr_text line, bool is_among_numbers) {
    if (!line.length || !may_start_comment(line.data[0]))
        return false;
    return is_among_numbers || (line.data[0] != '@' && (line.length == 1 || skr_is_space(line.data[1]))) ||
           skr_text_starts(line, "@converted_from_") || skr_text_starts(line, "@item=");
}

static bool is_separator(skr_text word) {
    return skr_text_is(word, "-1") || skr_text_is(word, "-2") || (word.length > 2 && word.data[0] == '<');
}

// The items of `3 5:12:4 8`, or else the whole line.
static skr_text before_utilities(skr_text line) {
    const char *first = memchr(line.data, ':', line.length), *last = memrchr(line.data, ':', line.length);
    if (first == last || !skr_read_integer(skr_text_between(first + 1, last), &(uint64_t){0}))
        return line;
    return skr_text_between(line.data, first);
}

skr_basket_marks skr_find_basket_marks(skr_text text) {
    size_t lines = 0, sequences = 0, with_utilities = 0, most = 0;
    while (text.length && lines < JUDGED_LINES) {
        const skr_text line = skr_trim(skr_take_line(&text));
        if (!line.length || is_comment(line, true))
            continue;
        skr_text items = before_utilities(line);
        const bool is_sequence = line.length > 2 && memcmp(skr_text_end(line) - 3, " -2", 3) == 0;
        lines++;
        sequences += is_sequence;
        with_utilities += items.length < line.length;
        size_t count = 0;
        for (; items.length; count++) {
            const skr_text word = skr_take_word(&items);
            if (!skr_read_integer(word, &(uint64_t){0}) && !(is_sequence && is_separator(word)))
                return (skr_basket_marks){0};
        }
        most = count > most ? count : most;
    }
    if ((sequences && sequences < lines) || (with_utilities && (with_utilities < lines || most < 2)))
        return (skr_basket_marks){0};
    return (skr_basket_marks){most, sequences > 0, with_utilities > 0};
}

static skr_status add_items(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const baskets_details *details = layout->details;
    skr_records *records = &parser->records;
    const skr_text whole = skr_row_whole(row);
    const char *end = skr_text_end(details->marks.has_utilities ? before_utilities(whole) : whole);
    for (size_t i = 0; i < row.field_count && records->end < records->stop; i++) {
        skr_text item = skr_row_field(row, i);
        if (details->text.dialect.quotes) {
            item = skr_trim(item);
            if (!skr_unquote(&item, records))
                return SKR_OUT_OF_MEMORY(error);
        }
        if (details->marks.has_utilities)
            item.length = item.data < end ? skr_min(item.length, (size_t)(end - item.data)) : 0;
        if (!item.length || (details->marks.has_separators && is_separator(item)))
            continue;
        skr_text fields[1 + SKR_WHERE_FIELDS_MAX];
        for (size_t place = 0; place < details->selection.count; place++)
            fields[place] = item;
        SKR_TRY(skr_selection_add(layout, &details->selection, fields, whole, SKR_NO_TIME, parser, error));
    }
    return SKR_OK;
}

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const baskets_details *details = layout->details;
    skr_records *records = &parser->records;
    const skr_records_mark before = skr_records_mark_end(records);
    const skr_status status = is_comment(skr_row_line(row), details->marks.most_numbers)
                                  ? SKR_OK
                                  : add_items(layout, parser, row, error);
    if (status != SKR_OK)
        skr_records_go_back(records, &before);
    else if (records->end > before.end && records->columns & SKR_BASKETS)
        records->basket_ends[records->end - 1] = 1;
    else if (records->end == before.end &&
             records->omitted[SKR_SKIPPED].count == before.omitted[SKR_SKIPPED] &&
             records->omitted[SKR_FILTERED].count == before.omitted[SKR_FILTERED])
        skr_records_skip(records);
    return status;
}

static size_t read_quickly(const skr_layout *layout, skr_parser *parser, const char *text, size_t first) {
    const skr_scan *scan = parser->scan;
    skr_records *records = &parser->records;
    skr_spans spans;
    const size_t room = skr_min(SKR_SPANS_MAX, records->stop - records->end);
    uint8_t *ends = records->columns & SKR_BASKETS ? records->basket_ends + records->end : NULL;
    size_t count = 0, next = first;
    for (; next < scan->row_count; next++) {
        const skr_row row = skr_scan_row(text, scan, next);
        if (count + row.field_count > room || may_start_comment(*skr_row_whole(row).data) ||
            (scan->has_non_ascii && !skr_is_utf8(skr_row_whole(row))))
            break;
        const size_t before = count;
        for (size_t i = 0; i < row.field_count; i++) {
            const skr_text item = skr_row_field(row, i);
            spans.starts[count] = (uint32_t)(item.data - text);
            spans.lengths[count] = (uint32_t)item.length;
            if (ends)
                ends[count] = 0;
            count += item.length > 0;
        }
        if (count == before)
            break;
        if (ends)
            ends[count - 1] = 1;
    }
    spans.count = count;
    skr_add_spans(layout, text, &spans, records);
    return next;
}

// A mark that is in a tenth of the lines at least, or else a space. Tabs divide items that hold spaces.
static char find_delimiter(const skr_sample *sample) {
    static const char marks[] = {',', ';', '\t'};
    size_t lines = 0, lines_with[sizeof marks] = {0}, best = 0;
    bool has_lone_spaces = false;
    for (skr_text rest = skr_sample_text(sample); rest.length;) {
        const skr_text line = skr_trim(skr_take_line(&rest));
        if (is_comment(line, false))
            continue;
        lines++;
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
    skr_selection *selection = &details->selection;
    if (request->options.value || request->options.time || request->options.basket || request->options.split)
        return SKR_FAIL(
            error, SKR_INVALID,
            "baskets have items and no other fields; leave out --value, --time, --basket and --split");
    SKR_TRY(skr_select(layout, (skr_field_offer){.columns = SKR_BASKETS}, selection, error));
    for (size_t i = 0; i < selection->count; i++)
        if (selection->key_count > 1 ||
            (selection->names[i].length && !skr_text_is(selection->names[i], "item")))
            return SKR_FAIL(error, SKR_INVALID, "baskets have no other fields than one `item`; check %s",
                            skr_selection_option(layout, selection, i));
    details->marks = skr_find_basket_marks(skr_sample_text(sample));
    const char *top;
    char delimiter = skr_stated_delimiter(request, sample, &top);
    if (!delimiter)
        delimiter = (char)(details->marks.most_numbers ? ' ' : find_delimiter(sample));
    const bool is_spaced = delimiter == ' ' && !request->long_delimiter.length;
    details->text.read_row = read_row;
    details->text.dialect = is_spaced ? (skr_dialect){.delimiters = {' ', '\t'}}
                                      : (skr_dialect){{delimiter}, .quotes = true, .padded = true};
    if (layout->kind == SKR_KEY_TEXT && !(layout->columns & (SKR_VALUES | SKR_PAYLOADS)) && is_spaced &&
        selection->count == 1 && !selection->null_count && !details->marks.has_separators &&
        !details->marks.has_utilities)
        details->text.read_quickly = read_quickly;
    skr_layout_name_key(layout, skr_text_of("item"));
    const skr_text stated = skr_text_between((const char *)sample->bytes, top);
    return stated.length ? skr_text_start_at(layout, sample, top, stated, error)
                         : skr_text_obey_header(layout, sample, error);
}

const skr_format skr_baskets_format = {SKR_TEXT_FORMAT, .name = "baskets",
                                       .details_size = sizeof(baskets_details), .set_up = set_up};
