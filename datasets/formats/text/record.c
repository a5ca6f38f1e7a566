// Makes records of the texts of the selected fields.
#include "datasets/formats/text/json.h"
#include "datasets/formats/text/selection.h"
#include "datasets/where/padded.h"

// A row on its way to being records.
typedef struct selected_row {
    const skr_layout *layout;
    const skr_selection *selection;
    const skr_text *fields;
    skr_parser *parser;
    skr_text unread; // the field that failed to be a number, a time or an address
} selected_row;

// How databases, R, spreadsheets and logs write that there is no value.
static bool is_usual_null(skr_text text) {
    static const char *const marks[] = {"-", "null", "na", "n/a", "\\n", "nan"};
    for (size_t i = 0; i < SKR_COUNT_OF(marks); i++)
        if (skr_text_is(skr_trim(text), marks[i]))
            return true;
    return false;
}

SKR_INLINE bool meets(const skr_where *where, const skr_selection *selection, const skr_text *tested,
                      const skr_test **unfit) {
    size_t at = 0;
    do {
        const skr_test *test = &where->tests[at];
        const skr_text field = tested[test->field],
                       text = {field.data, skr_is_null(selection, field) ? 0 : field.length};
        bool is_unfit = false;
        const bool holds = skr_test_padded(test, text, &selection->style, &is_unfit);
        if (is_unfit && (test->sides != SKR_EQUAL || test->kind != SKR_TEST_NUMBER) &&
            skr_trim_start(text).length && !is_usual_null(text))
            *unfit = test;
        at = test->next[holds];
    } while (at < where->count);
    return at == SKR_WHERE_MET;
}

bool skr_selection_meets(const skr_where *where, const skr_selection *selection, const skr_text *tested,
                         const skr_test **unfit) {
    return meets(where, selection, tested, unfit);
}

static skr_status choose(const selected_row *row, bool *is_chosen) {
    const skr_layout *layout = row->layout;
    const skr_where *where = &layout->request->where;
    const skr_text *tested = row->fields + row->selection->tested;
    for (size_t i = 0; i < where->field_count; i++)
        row->parser->records.tested_fields |= (uint32_t)(tested[i].length > 0) << i;
    const skr_test *unfit = NULL;
    *is_chosen = meets(where, row->selection, tested, &unfit);
    if (!unfit)
        return SKR_OK;
    skr_error doubt;
    if (unfit->kind == SKR_TEST_TIME &&
        skr_doubt_time(tested[unfit->field], &row->selection->style, 0, &doubt))
        return SKR_NOTICE(layout, row->parser, SKR_NOTICE_UNFIT_TEST, "%s", doubt.message);
    return SKR_NOTICE(layout, row->parser, SKR_NOTICE_UNFIT_TEST,
                      "%s is not %s, so --where finds its comparison with %s false, here and below",
                      skr_quote(tested[unfit->field]).text, skr_test_kind_name(unfit->kind),
                      skr_quote(unfit->text).text);
}

static skr_status read_part(selected_row *row, size_t place, skr_text text, skr_key_part *part,
                            skr_error *error) {
    *part = (skr_key_part){.kind = row->layout->field_kinds[place], .bytes = {text.data, text.length}};
    const skr_prefix prefix = row->selection->prefixes[place];
    if (part->kind == SKR_KEY_TEXT) {
        if (skr_is_utf8(text))
            return SKR_OK;
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "the key %s is not UTF-8; name the file's encoding with --encoding, such as cp1252, "
                        "or latin1 to let any byte pass",
                        skr_quote(text).text);
    }
    if (part->kind == SKR_KEY_INTEGER) {
        part->bytes = (skr_bytes){0};
        if (skr_read_integer(text, &part->integer))
            return SKR_OK;
    } else {
        uint8_t *address = skr_records_spare(&row->parser->records, SKR_IPV6_BYTES);
        if (!address)
            return SKR_OUT_OF_MEMORY(error);
        part->bytes = (skr_bytes){address, skr_read_padded_address(text, prefix, address)};
        if (part->bytes.length)
            return SKR_OK;
    }
    row->unread = text;
    if (part->kind == SKR_KEY_INTEGER && skr_text_starts(text, "-") &&
        skr_read_integer(skr_text_after(text, 1), &part->integer))
        return SKR_FAIL(
            error, SKR_BAD_DATA,
            "the key %s is not a whole number from 0 to 2^64 - 1; give --key-type text, which a twin "
            "hashes as signed integers with int-bytes=8",
            skr_quote(text).text);
    return SKR_FAIL(error, SKR_BAD_DATA, "the key %s is not %s; check %s", skr_quote(text).text,
                    part->kind == SKR_KEY_INTEGER ? "a whole number from 0 to 2^64 - 1" : "an IP address",
                    prefix.is_given ? "the field that has the prefix" : "--key, or give --key-type text");
}

// `last` stands in for the key's last field.
SKR_INLINE skr_status make_key(selected_row *row, skr_text last, skr_record *record, skr_error *error) {
    if (row->layout->kind == SKR_KEY_TEXT && skr_is_utf8(last)) {
        record->key = (skr_bytes){last.data, last.length};
        record->id = skr_id_of(last.data, last.length);
        return SKR_OK;
    }
    const size_t count = row->selection->key_count;
    skr_key_part parts[SKR_KEY_FIELDS_MAX];
    size_t i = 0;
    do
        SKR_TRY(read_part(row, i, i + 1 < count ? row->fields[i] : last, &parts[i], error));
    while (++i < count);
    return skr_records_make_key(&row->parser->records, parts, count, record) ? SKR_OK
                                                                             : SKR_OUT_OF_MEMORY(error);
}

static skr_status check_key_width(const selected_row *row, skr_text key, skr_error *error) {
    const unsigned bytes = skr_checked_key_bytes(row->layout->request);
    uint64_t integer;
    const bool is_integer = row->layout->field_kinds[row->selection->key_count - 1] == SKR_KEY_INTEGER
                                ? skr_read_integer(key, &integer)
                                : skr_read_signed_key((skr_bytes){key.data, key.length}, &integer);
    if (is_integer && skr_key_fits(bytes, integer))
        return SKR_OK;
    return SKR_FAIL(error, SKR_BAD_DATA, "the key %s is no integer that fits int-bytes=%u",
                    skr_quote(key).text, bytes);
}

static skr_status read_value(selected_row *row, skr_text text, double *value, skr_error *error) {
    const skr_decimal decimal = row->selection->style.decimal;
    const skr_value_limits *limits = &row->layout->request->options.value_limits;
    if (skr_read_number(text, decimal, value))
        return skr_value_fits(limits, *value) ? SKR_OK : skr_value_refuse(limits, *value, error);
    row->unread = text;
    return skr_refuse_number(text, decimal, error);
}

static skr_status doubt_first_time(const selected_row *row, skr_text text) {
    skr_error doubt;
    const bool is_doubtful =
        skr_doubt_time(text, &row->selection->style, row->layout->request->options.tick, &doubt);
    return SKR_NOTICE(row->layout, row->parser, SKR_NOTICE_FIRST_TIME, "%s",
                      is_doubtful ? doubt.message : "");
}

static skr_status read_time(selected_row *row, int64_t *time, skr_error *error) {
    const skr_selection *selection = row->selection;
    const skr_text first = row->fields[selection->time];
    const skr_text clock = selection->clock ? row->fields[selection->clock] : first;
    char joined[SKR_TIME_BYTES_MAX];
    const skr_text text = selection->clock ? skr_join_date_and_clock(first, clock, joined) : first;
    if (skr_read_time(text, &selection->style, time))
        return skr_is_noticed(row->parser, SKR_NOTICE_FIRST_TIME) ? SKR_OK : doubt_first_time(row, text);
    row->unread = is_usual_null(clock) ? clock : first;
    return skr_refuse_time(text, &selection->style, error);
}

SKR_INLINE skr_status add_record(selected_row *row, skr_text last, skr_record *record, skr_error *error) {
    const skr_selection *selection = row->selection;
    skr_records *records = &row->parser->records;
    SKR_TRY(make_key(row, last, record, error));
    if (skr_checked_key_bytes(row->layout->request))
        SKR_TRY(check_key_width(row, last, error));
    if (records->columns & SKR_VALUES) {
        const bool is_last = selection->value + 1 == selection->key_count;
        SKR_TRY(read_value(row, is_last ? last : row->fields[selection->value], &record->value, error));
    }
    if (selection->time)
        SKR_TRY(read_time(row, &record->time, error));
    skr_records_add(records, record);
    return SKR_OK;
}

// The lists of JSON and Python, and the arrays of PostgreSQL, come in brackets and may quote their items.
static bool take_brackets(skr_text *list) {
    const bool has_brackets =
        list->length >= 2 && ((list->data[0] == '[' && skr_text_end(*list)[-1] == ']') ||
                              (list->data[0] == '{' && skr_text_end(*list)[-1] == '}'));
    if (has_brackets)
        *list = (skr_text){list->data + 1, list->length - 2};
    return has_brackets;
}

// With its quotes, if it has any.
static skr_text take_item(skr_text *list, skr_text divider, bool may_be_quoted) {
    *list = skr_trim_start(*list);
    const char *const start = list->data, *const end = skr_text_end(*list), *close = start;
    if (may_be_quoted && list->length && (*start == '"' || *start == '\''))
        for (close++; close < end && *close != *start;)
            close += *close == '\\' && close + 1 < end ? 2 : 1;
    const char *mark = memmem(close, (size_t)(end - close), divider.data, divider.length);
    *list = skr_text_between(mark ? mark + divider.length : end, end);
    return skr_trim(skr_text_between(start, mark ? mark : end));
}

// Gives an item of a list in brackets the text that it would have as a field of JSON. False if memory ran
// out.
static bool decode_item(skr_text *item, skr_records *records) {
    if (skr_text_is(*item, "null"))
        item->length = 0;
    if (item->length < 2 || (item->data[0] != '"' && item->data[0] != '\'') ||
        skr_text_end(*item)[-1] != item->data[0])
        return true;
    if (skr_json_is_string(*item))
        return skr_json_text(item, records);
    *item = (skr_text){item->data + 1, item->length - 2};
    return true;
}

static skr_status add_items(selected_row *row, skr_record *record, skr_error *error) {
    skr_records *records = &row->parser->records;
    const skr_scan *scan = row->parser->scan;
    skr_text list = skr_trim(row->fields[row->selection->key_count - 1]);
    if (!skr_records_reserve(records, list.length + scan->rows[scan->row_count]))
        return SKR_OUT_OF_MEMORY(error);
    const bool has_brackets = take_brackets(&list);
    while (list.length && records->end < records->stop) {
        skr_text item = take_item(&list, row->layout->request->split, has_brackets);
        if (has_brackets && !decode_item(&item, records))
            return SKR_OUT_OF_MEMORY(error);
        if (item.length && !skr_is_null(row->selection, item))
            SKR_TRY(add_record(row, item, record, error));
    }
    return SKR_OK;
}

static void follow_basket(skr_text name, skr_text whole, skr_open_basket *basket) {
    if (!skr_text_equal(name, basket->name))
        *basket = (skr_open_basket){name, .is_sought = basket->is_sought, .start = whole.data};
}

// The last item so far always ends a basket, until another row adds to it.
static void end_basket(skr_parser *parser, size_t first, bool may_go_on) {
    skr_records *records = &parser->records;
    if (parser->basket.has_items)
        records->basket_ends[first - 1] = 0;
    records->basket_ends[records->end - 1] = 1;
    parser->basket.has_items = may_go_on;
}

SKR_INLINE bool has_value(const skr_selection *selection, const skr_text *fields, size_t place) {
    return (place < selection->key_count ? fields[place] : skr_trim_start(fields[place])).length &&
           !skr_is_null(selection, fields[place]);
}

static bool is_blank(skr_text whole) {
    return skr_is_line_end(*skr_trim_start(whole).data);
}

skr_status skr_selection_add(const skr_layout *layout, const skr_selection *selection, const skr_text *fields,
                             skr_text whole, int64_t time, skr_parser *parser, skr_error *error) {
    skr_records *records = &parser->records;
    selected_row row = {layout, selection, fields, parser, .unread = {whole.data, 0}};
    if (selection->basket && layout->has_open_baskets) {
        if (has_value(selection, fields, selection->basket))
            follow_basket(fields[selection->basket], whole, &parser->basket);
        if (parser->basket.is_sought)
            return SKR_OK;
    }
    if (selection->tested < selection->count && !is_blank(whole)) {
        bool is_chosen;
        SKR_TRY(choose(&row, &is_chosen));
        if (!is_chosen) {
            skr_records_omit(records, SKR_FILTERED);
            return SKR_OK;
        }
    }
    for (size_t i = 0; i < selection->tested; i++) {
        if (!has_value(selection, fields, i)) {
            skr_records_skip(records);
            return SKR_OK;
        }
    }
    skr_record record = {.payload = {whole.data, whole.length}, .time = time};
    const size_t first = records->end;
    const bool is_split = layout->request->split.length;
    const skr_status status = is_split ? add_items(&row, &record, error)
                                       : add_record(&row, fields[selection->key_count - 1], &record, error);
    if (status != SKR_OK) {
        records->end = first;
        if (!is_usual_null(row.unread))
            return status;
        SKR_TRY(SKR_NOTICE(layout, parser, SKR_NOTICE_NO_VALUE,
                           "%s is taken to mean no value; records with such a mark are skipped",
                           skr_quote(row.unread).text));
    }
    if (records->end == first)
        skr_records_skip(records);
    else if (records->columns & SKR_BASKETS && (is_split || selection->basket))
        end_basket(parser, first, selection->basket);
    return SKR_OK;
}
