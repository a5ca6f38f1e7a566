// The quick way through a table: a run of rows that need no attention is taken a stage at a time. Their keys,
// values and times are found, --where sifts them, and the keys that are left are hashed together. Any other
// row ends the run, and is left to the row reader.
#include "datasets/formats/text/address_spans.h"
#include "datasets/formats/text/cells.h"
#include "datasets/where/padded.h"

typedef enum key_form {
    TEXT_KEY,    // it stands in the text
    INTEGER_KEY, // it is its own id
    ADDRESS_KEY, // this and the next are built in spare bytes
    JOINED_KEY,
} key_form;

enum { COPY_BYTES = 16, MARK_START = 0xef }; // the second is a byte-order mark's

typedef struct row_run {
    const skr_layout *layout;
    const skr_cell_details *details;
    const skr_column_map *map;
    skr_parser *parser;
    const char *text;
    size_t first, most;
    bool is_apart; // the first field is a group, of text, and the second is the key
    skr_key_kind kind;
    uint8_t *built;
    size_t built_length;
} row_run;

// False unless the field is in quotes, and has no others.
SKR_INLINE bool take_quotes_off(skr_dialect dialect, skr_text *field) {
    if (field->length <= 2 || !dialect.quotes || field->data[0] != '"')
        return false;
    const skr_text inner = skr_text_after(*field, 1);
    *field = (skr_text){inner.data, inner.length - 1};
    return skr_find_in_padded(inner, '"') == skr_text_end(*field);
}

// Whether a key that starts with a space or a quote, or may not be ASCII, can still be used where it stands.
static bool settle_key(skr_dialect dialect, skr_text *key) {
    return key->length && ((uint8_t)key->data[0] > '"' || take_quotes_off(dialect, key)) && skr_is_utf8(*key);
}

// `doubted` is the highest first byte that calls for a closer look.
SKR_INLINE bool find_key(const skr_cell_details *details, skr_row row, size_t column, uint8_t doubted,
                         skr_text *key) {
    *key = skr_row_field(row, column);
    if (SKR_LIKELY(key->length && (uint8_t)key->data[0] > doubted))
        return true;
    skr_text settled = *key;
    const bool is_settled = settle_key(details->text.dialect, &settled);
    *key = settled;
    return is_settled;
}

static bool is_odd(const row_run *run, size_t number, size_t width) {
    const skr_row row = skr_scan_row(run->text, run->parser->scan, number);
    return skr_sort_row(&run->details->odd, row) != SKR_ROW_DATA || skr_row_overflows(row, width);
}

static bool has_null(const row_run *run, size_t number) {
    const skr_selection *selection = &run->details->selection;
    const skr_row row = skr_scan_row(run->text, run->parser->scan, number);
    for (size_t i = 0; i < selection->tested; i++) {
        const skr_text cell = skr_row_field(row, run->map->columns[i]);
        if (skr_is_null(selection, cell) || *cell.data == '"')
            return true;
    }
    return false;
}

// Quoted and empty values, like wrong ones, end the run.
SKR_INLINE bool fill_columns(const row_run *run, skr_row row, size_t to) {
    const skr_selection *selection = &run->details->selection;
    const size_t *columns = run->map->columns;
    skr_records *records = &run->parser->records;
    if (records->columns & SKR_VALUES) {
        const skr_text text = skr_row_field(row, columns[selection->value]);
        double *value = &records->values[to];
        if (!(skr_read_padded_number(text, selection->style.decimal, value) ||
              skr_read_number(text, selection->style.decimal, value)) ||
            !skr_value_fits(&run->layout->request->options.value_limits, *value))
            return false;
    }
    if (records->columns & SKR_TIMES) {
        char joined[SKR_TIME_BYTES_MAX];
        skr_text time = skr_row_field(row, columns[selection->time]);
        if (selection->clock)
            time = skr_join_date_and_clock(time, skr_row_field(row, columns[selection->clock]), joined);
        if (!skr_read_time(time, &selection->style, &records->times[to]))
            return false;
    }
    if (records->columns & SKR_PAYLOADS)
        records->payloads[to] = (skr_bytes){skr_row_whole(row).data, skr_row_whole(row).length};
    return true;
}

// Writes one field of a joined key, as skr_records_join() does. NULL if it cannot be read.
SKR_INLINE uint8_t *join_field(uint8_t *to, skr_key_kind kind, skr_prefix prefix, skr_text field) {
    uint8_t *bytes = to + SKR_FIELD_HEADER_BYTES;
    size_t length = field.length;
    uint64_t integer;
    if (SKR_LIKELY(kind == SKR_KEY_TEXT)) {
        memcpy(bytes, field.data, 2 * (size_t)COPY_BYTES);
        for (size_t at = 2 * (size_t)COPY_BYTES; at < length; at += COPY_BYTES)
            memcpy(bytes + at, field.data + at, COPY_BYTES);
    } else if (kind == SKR_KEY_ADDRESS) {
        length = skr_read_padded_address(field, prefix, bytes);
    } else {
        length = skr_read_integer(field, &integer) ? sizeof integer : 0;
        skr_store_little(bytes, length ? integer : 0, sizeof integer);
    }
    *to = (uint8_t)kind;
    skr_store_little(to + 1, length, 4);
    return length ? bytes + length : NULL;
}

// The commonest scan of all: ASCII rows of one width, whose keys are bare text. Their marks are a fixed step
// apart. Gives how many it found.
SKR_INLINE size_t find_even(const row_run *run, size_t widest, skr_spans *restrict spans, bool is_apart) {
    const skr_scan *scan = run->parser->scan;
    const uint32_t *rows = scan->rows + run->first, width = rows[1] - rows[0];
    const size_t group = run->map->columns[0], column = run->map->columns[is_apart], most = run->most;
    uint32_t unevenness = 0;
    for (size_t i = 0; i < most; i++)
        unevenness |= (rows[i + 1] - rows[i]) ^ width;
    if (unevenness || width > widest || column >= width || group >= width || scan->has_non_ascii)
        return 0;
    const skr_odd_rows *odd = &run->details->odd;
    const char *text = run->text;
    const uint32_t *marks = scan->marks + rows[0];
    skr_bytes *restrict groups = is_apart ? run->parser->records.keys + run->parser->records.end : NULL;
    size_t count = 0;
    for (; count < most; count++, marks += width) {
        const uint32_t start = marks[column] + 1, end = marks[column + 1];
        if (start == end || text[start] <= '"' || skr_may_be_odd(odd, text, marks))
            break;
        spans->starts[count] = start;
        spans->lengths[count] = end - start - (text[end - 1] == '\r');
        if (is_apart) {
            const uint32_t from = marks[group] + 1, to = marks[group + 1];
            if (from == to || text[from] <= '"')
                break;
            groups[count] = (skr_bytes){text + from, to - from - (text[to - 1] == '\r')};
        }
    }
    return count;
}

__attribute__((noinline)) static size_t find_even_keys(const row_run *run, size_t widest,
                                                       skr_spans *restrict spans) {
    return run->is_apart ? find_even(run, widest, spans, true) : find_even(run, widest, spans, false);
}

// `is_bare` promises no other column than the keys, and no marks for no value.
SKR_INLINE void find_records(row_run *run, skr_spans *restrict spans, key_form form, bool is_bare,
                             bool is_divided) {
    const skr_cell_details *details = run->details;
    const skr_selection *selection = &details->selection;
    const skr_scan *scan = run->parser->scan;
    skr_records *records = &run->parser->records;
    const char *text = run->text;
    const size_t first = run->first, most = run->most,
                 column = is_divided ? run->map->columns[run->is_apart] : 0;
    const size_t width = skr_is_noticed(run->parser, SKR_NOTICE_WIDE_ROW) ? SIZE_MAX : run->map->width;
    const uint8_t doubted = scan->has_non_ascii ? UINT8_MAX : '"';
    uint8_t *const built = run->built, *to = built;
    size_t count =
        form == TEXT_KEY && is_bare && is_divided && !first ? find_even_keys(run, width, spans) : 0;
    for (; count < most; count++) {
        const skr_row row = is_divided ? skr_scan_row(text, scan, first + count)
                                       : (skr_row){text, scan->marks + first + count, .field_count = 1};
        const bool may_be_odd =
            is_divided && (skr_may_be_odd(&details->odd, text, row.marks) || row.field_count > width ||
                           (uint8_t)*skr_row_whole(row).data == MARK_START);
        if (!SKR_LIKELY(!may_be_odd) && is_odd(run, first + count, width))
            break;
        skr_text key;
        if (is_divided && run->is_apart) {
            if (!find_key(details, row, run->map->columns[0], doubted, &key))
                break;
            records->keys[records->end + count] = (skr_bytes){key.data, key.length};
        }
        if (!find_key(details, row, column, doubted, &key) ||
            (!is_bare && ((selection->null_count && has_null(run, first + count)) ||
                          !fill_columns(run, row, records->end + count))))
            break;
        uint8_t *end = to;
        if (form == INTEGER_KEY && !skr_read_padded_integer(key, &records->ids[records->end + count]) &&
            !skr_read_integer(key, &records->ids[records->end + count]))
            break;
        if (form == ADDRESS_KEY && key.length < SKR_SHORTEST_IPV4_TEXT)
            break;
        for (size_t i = 0; form == JOINED_KEY && end && i < selection->key_count; i++)
            end = !i || find_key(details, row, run->map->columns[i], doubted, &key)
                      ? join_field(end, run->layout->field_kinds[i], selection->prefixes[i], key)
                      : NULL;
        if (form == JOINED_KEY && !end)
            break;
        spans->starts[count] = (uint32_t)(form == JOINED_KEY ? to - built : key.data - text);
        spans->lengths[count] = (uint32_t)(form == JOINED_KEY ? (size_t)(end - to) : key.length);
        to = end;
    }
    spans->count = count;
    run->built_length =
        form == ADDRESS_KEY
            ? skr_build_addresses(run->layout, selection->prefixes[run->is_apart], text, spans, built)
            : (size_t)(to - built);
}

SKR_INLINE void find_records_of_form(row_run *run, skr_spans *spans, key_form form) {
    const bool is_bare = !(run->parser->records.columns & ~(skr_columns)(SKR_KEYS | SKR_GROUPS_APART)) &&
                         !run->details->selection.null_count;
    if (!is_bare)
        find_records(run, spans, form, false, true);
    else if (form == TEXT_KEY && !run->is_apart && !run->details->text.dialect.delimiters[0])
        find_records(run, spans, form, true, false);
    else
        find_records(run, spans, form, true, true);
}

// Gives 1 if a row meets --where, 0 if it does not, and -1 if the row reader must say something of it.
static int test_slowly(const row_run *run, size_t number) {
    const skr_selection *selection = &run->details->selection;
    const skr_row row = skr_scan_row(run->text, run->parser->scan, number);
    skr_text fields[SKR_SELECTED_MAX];
    if (!skr_take_cells(run->details, run->map, row, selection->tested, &run->parser->records, fields))
        return -1;
    const skr_test *unfit = NULL;
    const bool is_met =
        skr_selection_meets(&run->layout->request->where, selection, fields + selection->tested, &unfit);
    return unfit && !skr_is_noticed(run->parser, SKR_NOTICE_UNFIT_TEST) ? -1 : is_met;
}

static void read_tested_addresses(const row_run *run, size_t count, size_t column, uint64_t *addresses) {
    skr_spans cells;
    for (cells.count = 0; cells.count < count; cells.count++) {
        const skr_text cell =
            skr_row_field(skr_scan_row(run->text, run->parser->scan, run->first + cells.count), column);
        cells.starts[cells.count] = (uint32_t)(cell.data - run->text);
        cells.lengths[cells.count] = (uint32_t)cell.length;
    }
    skr_read_ipv4_spans(run->layout, run->text, &cells, addresses);
}

// Lists the rows that are kept, and notes the places of the others. With a way, the expression is one test.
// Gives how many rows it judged.
SKR_INLINE size_t test_rows(const row_run *run, size_t count, skr_test_way way, uint16_t *restrict kept,
                            uint32_t *restrict places, size_t *kept_count) {
    const skr_scan *scan = run->parser->scan;
    const skr_test test = run->layout->request->where.tests[0];
    const size_t column = run->map->columns[run->details->selection.tested], first = run->first;
    const uint32_t end = (uint32_t)run->parser->records.end;
    const skr_decimal decimal = run->details->selection.style.decimal;
    const bool is_negated = test.next[false] == SKR_WHERE_MET;
    const char *text = run->text;
    uint64_t addresses[SKR_SPANS_MAX];
    if (way == SKR_BY_IPV4)
        read_tested_addresses(run, count, column, addresses);
    size_t row = 0, total = 0;
    for (; row < count; row++) {
        skr_text cell = skr_row_field(skr_scan_row(text, scan, first + row), column);
        bool is_met;
        const bool is_bare = (way != SKR_BY_WORDS && way != SKR_BY_PART) ||
                             SKR_LIKELY((uint8_t)cell.data[0] > '"') || !cell.length ||
                             take_quotes_off(run->details->text.dialect, &cell);
        if (way == SKR_BY_IPV4 && SKR_LIKELY(addresses[row] <= UINT32_MAX)) {
            is_met = ((addresses[row] & test.word_masks[0]) == test.words[0]) ^ is_negated;
        } else if (SKR_LIKELY(is_bare && skr_test_padded_by(way, &test, cell, decimal, &is_met))) {
            is_met ^= is_negated;
        } else {
            const int outcome = test_slowly(run, first + row);
            if (outcome < 0)
                break;
            is_met = outcome;
        }
        kept[total] = (uint16_t)row;
        places[row - total] = end + (uint32_t)total;
        total += is_met;
    }
    *kept_count = total;
    return row;
}

#define KEEP(column, kept, count)                                                                            \
    for (size_t i = 0; i < (count); i++)                                                                     \
    (column)[i] = (column)[(kept)[i]]

// Leaves the records that meet --where. Gives how many rows it judged.
static size_t sift(const row_run *run, skr_spans *spans) {
    const skr_where *where = &run->layout->request->where;
    skr_records *records = &run->parser->records;
    skr_omitted *filtered = &records->omitted[SKR_FILTERED];
    uint32_t *places = filtered->places + filtered->count;
    uint16_t kept[SKR_SPANS_MAX];
    size_t count = 0;
    const skr_test_way way = where->count == 1 && !run->details->selection.null_count
                                 ? skr_way_of(where->tests, &run->details->selection.style)
                                 : SKR_BY_TEXT;
    size_t rows = 0;
#define TEST_BY(constant)                                                                                    \
    if (way == (constant))                                                                                   \
    rows = test_rows(run, spans->count, constant, kept, places, &count)
    TEST_BY(SKR_BY_TEXT);
    TEST_BY(SKR_BY_DIGITS);
    TEST_BY(SKR_BY_NUMBER);
    TEST_BY(SKR_BY_WORDS);
    TEST_BY(SKR_BY_PART);
    TEST_BY(SKR_BY_IPV4);
    TEST_BY(SKR_BY_UTC);
#undef TEST_BY
    filtered->count += rows - count;
    spans->count = count;
    if (run->is_apart)
        KEEP(records->keys + records->end, kept, count);
    if (run->kind == SKR_KEY_INTEGER) {
        KEEP(records->ids + records->end, kept, count);
    } else {
        for (size_t i = 0; i < count; i++) {
            spans->starts[i] = spans->starts[kept[i]];
            spans->lengths[i] = spans->lengths[kept[i]];
        }
    }
    if (records->columns & SKR_VALUES)
        KEEP(records->values + records->end, kept, count);
    if (records->columns & SKR_TIMES)
        KEEP(records->times + records->end, kept, count);
    if (records->columns & SKR_PAYLOADS)
        KEEP(records->payloads + records->end, kept, count);
    return rows;
}

// Room for the keys of the whole run, and for copies that run past them.
static size_t room_for_keys(const row_run *run) {
    const skr_scan *scan = run->parser->scan;
    const size_t bytes =
        scan->marks[scan->rows[run->first + run->most]] - scan->marks[scan->rows[run->first]];
    return run->layout->field_count * (bytes + run->most * (SKR_FIELD_HEADER_BYTES + SKR_IPV6_BYTES)) +
           SKR_SCAN_PADDING;
}

size_t skr_cells_read_quickly(const skr_layout *layout, const skr_column_map *map, skr_parser *parser,
                              const char *text, size_t first) {
    skr_records *records = &parser->records;
    const bool is_apart = records->columns & SKR_GROUPS_APART;
    const skr_key_kind kind = is_apart ? layout->field_kinds[1] : layout->kind;
    row_run run = {layout,
                   layout->details,
                   map,
                   parser,
                   text,
                   first,
                   .most = skr_min(parser->scan->row_count - first, records->stop - records->end),
                   .is_apart = is_apart,
                   .kind = kind};
    const bool has_tests = layout->request->where.count,
               is_built = kind != SKR_KEY_TEXT && kind != SKR_KEY_INTEGER;
    if (!run.most || (is_apart && layout->field_kinds[0] != SKR_KEY_TEXT) ||
        (records->columns & SKR_TIMES && !skr_is_noticed(parser, SKR_NOTICE_FIRST_TIME)) ||
        layout->doubted_tests & ~records->tested_fields ||
        (has_tests && !skr_omitted_reserve(&records->omitted[SKR_FILTERED], run.most)))
        return first;
    const size_t room = is_built ? room_for_keys(&run) : 0;
    if (is_built && !(run.built = skr_records_spare(records, room)))
        return first;

    skr_spans spans;
    if (kind == SKR_KEY_TEXT)
        find_records_of_form(&run, &spans, TEXT_KEY);
    else if (kind == SKR_KEY_INTEGER)
        find_records_of_form(&run, &spans, INTEGER_KEY);
    else if (kind == SKR_KEY_ADDRESS)
        find_records_of_form(&run, &spans, ADDRESS_KEY);
    else
        find_records_of_form(&run, &spans, JOINED_KEY);
    skr_records_give_back(records, room - run.built_length);

    const size_t rows = has_tests ? sift(&run, &spans) : spans.count;
    if (kind == SKR_KEY_INTEGER)
        records->end += spans.count;
    else
        skr_add_spans(layout, is_built ? (const char *)run.built : text, &spans, records);
    if (is_built && (is_apart || !(records->columns & SKR_KEYS)) &&
        records->spare == run.built + run.built_length)
        skr_records_give_back(records, run.built_length); // so that the next run finds it in the cache
    return first + rows;
}
