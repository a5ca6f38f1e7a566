// Binary records of one size: `u32`, `u64` and `bin:SIZE`. Numbers in them are unsigned and little-endian.
#include "datasets/fields/address.h"
#include "datasets/formats/format.h"

typedef struct byte_range {
    size_t offset, length;
} byte_range;

typedef struct fixed_details {
    size_t size, key_count;
    byte_range keys[SKR_KEY_FIELDS_MAX], value, time, tested[SKR_WHERE_FIELDS_MAX];
    skr_prefix prefixes[SKR_KEY_FIELDS_MAX];
    bool is_plain; // a record is no more than the id of some bytes
} fixed_details;

static skr_status read_range(const char *option, skr_text text, size_t size, bool is_number,
                             byte_range *found, skr_error *error) {
    const char *colon = memchr(text.data, ':', text.length);
    uint64_t offset, length;
    if (!colon || !skr_read_integer(skr_text_between(text.data, colon), &offset) ||
        !skr_read_integer(skr_text_between(colon + 1, skr_text_end(text)), &length) || !length ||
        offset > size || length > size - offset)
        return SKR_FAIL(error, SKR_INVALID,
                        "%s %s must be OFFSET:LENGTH within a record of %zu bytes, such as 0:%zu", option,
                        skr_quote(text).text, size, size < 4 ? size : 4);
    if (is_number && length > sizeof(uint64_t))
        return SKR_FAIL(error, SKR_INVALID, "%s %s is too long for a number, which has 8 bytes at most",
                        option, skr_quote(text).text);
    *found = (byte_range){offset, length};
    return SKR_OK;
}

static bool is_address_long(byte_range range) {
    return range.length == SKR_IPV4_BYTES || range.length == SKR_IPV6_BYTES;
}

static skr_status choose_keys(skr_layout *layout, fixed_details *details, skr_error *error) {
    const skr_request *request = layout->request;
    const skr_key_kind kind = request->options.key_type ? request->key_type : layout->format->usual_kind;
    if (kind == SKR_KEY_TEXT)
        return SKR_FAIL(error, SKR_INVALID,
                        "binary records hold no text; give --key-type u64 or ip, or none");
    SKR_TRY(skr_layout_check_key_named(layout, error));
    details->key_count = request->key_count ? request->key_count : 1;
    details->keys[0] = (byte_range){0, details->size};
    for (size_t i = 0; i < details->key_count; i++) {
        if (request->key_count) {
            skr_text range;
            SKR_TRY(skr_split_prefix(request->keys[i], &range, &details->prefixes[i], error));
            SKR_TRY(read_range(i < request->group_count ? "--by" : "--key", range, details->size, false,
                               &details->keys[i], error));
        }
        layout->field_kinds[i] = details->prefixes[i].is_given ? SKR_KEY_ADDRESS : kind;
        if (layout->field_kinds[i] == SKR_KEY_INTEGER && details->keys[i].length > sizeof(uint64_t))
            return SKR_FAIL(error, SKR_INVALID,
                            "--key-type u64 needs a key of 1 to 8 bytes; give --key OFFSET:LENGTH");
        if (layout->field_kinds[i] == SKR_KEY_ADDRESS && !is_address_long(details->keys[i]))
            return SKR_FAIL(error, SKR_INVALID, "%s needs a key of 4 or 16 bytes; give --key OFFSET:LENGTH",
                            details->prefixes[i].is_given ? "a prefix" : "--key-type ip");
    }
    layout->field_count = details->key_count;
    layout->kind = details->key_count > 1 ? SKR_KEY_JOINED : layout->field_kinds[0];
    layout->key_length = layout->kind == SKR_KEY_BYTES ? details->keys[0].length : 0;
    skr_layout_name_key(layout, skr_text_of("record"));
    return SKR_OK;
}

// Each comparison reads its bytes as what its constant is.
static skr_status choose_tested(const skr_where *where, fixed_details *details, skr_error *error) {
    for (const skr_test *test = where->tests; test < where->tests + where->count; test++) {
        const skr_where_field *field = &where->fields[test->field];
        byte_range *range = &details->tested[test->field];
        const bool is_number = test->kind == SKR_TEST_NUMBER || test->kind == SKR_TEST_TIME;
        SKR_TRY(read_range(field->option, field->name, details->size, is_number, range, error));
        if (!is_number && (test->kind != SKR_TEST_NETWORK || !is_address_long(*range)))
            return SKR_FAIL(error, SKR_INVALID,
                            "%s: %s cannot be compared with %s; binary records hold numbers, times, and "
                            "addresses of 4 or 16 bytes",
                            field->option, skr_quote(field->name).text, skr_quote(test->text).text);
    }
    return SKR_OK;
}

static skr_status set_up(skr_layout *layout, size_t size, skr_error *error) {
    fixed_details *details = layout->details;
    const skr_trace_options *options = &layout->request->options;
    details->size = size;
    SKR_TRY(choose_keys(layout, details, error));
    details->value = details->keys[layout->request->group_count];
    if (options->value)
        SKR_TRY(read_range("--value", skr_text_of(options->value), size, true, &details->value, error));
    if (options->time)
        SKR_TRY(read_range("--time", skr_text_of(options->time), size, true, &details->time, error));
    SKR_TRY(choose_tested(&layout->request->where, details, error));
    SKR_TRY(skr_layout_choose_columns(layout, 0, error));
    details->is_plain = !layout->columns && details->key_count == 1 && !details->prefixes[0].is_given;
    return SKR_OK;
}

static skr_status set_up_u32(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    (void)sample;
    return set_up(layout, sizeof(uint32_t), error);
}

static skr_status set_up_u64(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    (void)sample;
    return set_up(layout, sizeof(uint64_t), error);
}

static skr_status set_up_bin(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    (void)sample;
    uint64_t size;
    if (!skr_read_integer(skr_text_of(layout->request->format_argument), &size) || !size ||
        size > SKR_RECORD_BYTES_MAX)
        return SKR_FAIL(error, SKR_INVALID, "--format bin:SIZE needs a size from 1 to %d bytes, as in bin:13",
                        SKR_RECORD_BYTES_MAX);
    return set_up(layout, size, error);
}

static size_t guess(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes, size_t length,
                    uint64_t offset) {
    (void)parser, (void)bytes, (void)length;
    const fixed_details *details = layout->details;
    return (details->size - offset % details->size) % details->size;
}

// The bytes are padded, so a whole word can be loaded.
SKR_INLINE uint64_t number_at(const uint8_t *record, byte_range place) {
    return skr_load64(record + place.offset, false) & UINT64_MAX >> (64 - 8 * place.length);
}

static void read_ids(const skr_layout *layout, const uint8_t *restrict bytes, size_t count,
                     uint64_t *restrict ids) {
    const fixed_details *details = layout->details;
    const size_t size = details->size;
    const byte_range key = details->keys[0];
    if (layout->kind != SKR_KEY_INTEGER)
        for (size_t i = 0; i < count; i++)
            ids[i] = skr_id_of(bytes + i * size + key.offset, key.length);
    else if (size == sizeof(uint64_t) && key.length == size)
        for (size_t i = 0; i < count; i++)
            ids[i] = skr_load64(bytes + i * sizeof(uint64_t), false);
    else if (size == sizeof(uint32_t) && key.length == size)
        for (size_t i = 0; i < count; i++)
            ids[i] = skr_load32(bytes + i * sizeof(uint32_t), false);
    else
        for (size_t i = 0; i < count; i++)
            ids[i] = number_at(bytes + i * size, key);
}

SKR_INLINE bool passes(const skr_layout *layout, const skr_test *test, const uint8_t *bytes) {
    const byte_range range = ((const fixed_details *)layout->details)->tested[test->field];
    int64_t time;
    if (test->kind == SKR_TEST_NUMBER)
        return skr_test_integer(test, number_at(bytes, range));
    if (test->kind == SKR_TEST_NETWORK)
        return skr_test_address(test, bytes + range.offset, range.length);
    return skr_time_of_count(number_at(bytes, range), 0, layout->request->style.unit, &time) &&
           skr_test_time(test, time);
}

SKR_INLINE bool is_chosen(const skr_layout *layout, const uint8_t *bytes) {
    const skr_where *where = &layout->request->where;
    size_t at = 0;
    do
        at = where->tests[at].next[passes(layout, &where->tests[at], bytes)];
    while (at < where->count);
    return at == SKR_WHERE_MET;
}

// Keeps the ids of the chosen ones among `count` records, without a branch on which they are.
static void sift_ids(const skr_layout *layout, const uint8_t *bytes, size_t count, skr_records *records) {
    const size_t size = ((const fixed_details *)layout->details)->size, first = records->end;
    skr_omitted *filtered = &records->omitted[SKR_FILTERED];
    uint32_t *place = filtered->places + filtered->count;
    size_t to = first;
    for (size_t i = 0; i < count; i++) {
        const bool is_kept = is_chosen(layout, bytes + i * size);
        records->ids[to] = records->ids[first + i];
        *place = (uint32_t)to;
        to += is_kept;
        place += !is_kept;
    }
    filtered->count = (size_t)(place - filtered->places);
    records->end = to;
}

static skr_status add_plain_records(const skr_layout *layout, const uint8_t *bytes, size_t count,
                                    skr_records *records, skr_error *error) {
    read_ids(layout, bytes, count, records->ids + records->end);
    if (!layout->request->where.count)
        records->end += count;
    else if (skr_omitted_reserve(&records->omitted[SKR_FILTERED], count))
        sift_ids(layout, bytes, count, records);
    else
        return SKR_OUT_OF_MEMORY(error);
    records->units += count;
    return SKR_OK;
}

static skr_status read_time(const skr_layout *layout, skr_parser *parser, uint64_t count, int64_t *time,
                            skr_error *error) {
    const skr_time_unit unit = layout->request->style.unit;
    if (!skr_time_of_count(count, 0, unit, time))
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "its time lies past the year 2261, or before 1678; check --time");
    if (skr_is_noticed(parser, SKR_NOTICE_FIRST_TIME))
        return SKR_OK;
    skr_error doubt;
    const bool is_doubtful = unit == SKR_UNIT_BY_SIZE && skr_doubt_count(*time, &doubt);
    return SKR_NOTICE(layout, parser, SKR_NOTICE_FIRST_TIME, "%s", is_doubtful ? doubt.message : "");
}

static skr_status add_record(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes,
                             skr_error *error) {
    const fixed_details *details = layout->details;
    skr_records *records = &parser->records;
    if (layout->request->where.count && !is_chosen(layout, bytes)) {
        skr_records_omit(records, SKR_FILTERED);
        return SKR_OK;
    }
    skr_key_part parts[SKR_KEY_FIELDS_MAX];
    size_t count = 0;
    do {
        const byte_range key = details->keys[count];
        parts[count] =
            (skr_key_part){.kind = layout->field_kinds[count], .bytes = {bytes + key.offset, key.length}};
        if (parts[count].kind == SKR_KEY_INTEGER)
            parts[count].integer = number_at(bytes, key);
        if (details->prefixes[count].is_given) {
            uint8_t *prefix = skr_records_spare(records, key.length);
            if (!prefix)
                return SKR_OUT_OF_MEMORY(error);
            skr_keep_prefix(details->prefixes[count], bytes + key.offset, key.length, prefix);
            parts[count].bytes.data = prefix;
        }
    } while (++count < details->key_count);
    skr_record record = {.payload = {bytes, details->size}};
    const skr_value_limits *limits = &layout->request->options.value_limits;
    if (records->columns & SKR_VALUES) {
        record.value = (double)number_at(bytes, details->value);
        if (!skr_value_fits(limits, record.value))
            return skr_value_refuse(limits, record.value, error);
    }
    if (records->columns & SKR_TIMES)
        SKR_TRY(read_time(layout, parser, number_at(bytes, details->time), &record.time, error));
    if (!skr_records_make_key(records, parts, count, &record))
        return SKR_OUT_OF_MEMORY(error);
    skr_records_add(records, &record);
    return SKR_OK;
}

static skr_status parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                        size_t *used, skr_error *error) {
    const fixed_details *details = layout->details;
    skr_records *records = &parser->records;
    while (length - *used >= details->size && records->end < records->stop) {
        const size_t count =
            details->is_plain ? skr_min((length - *used) / details->size, records->stop - records->end) : 1;
        if (!skr_records_reserve(records, count))
            return SKR_OUT_OF_MEMORY(error);
        const skr_status status = details->is_plain
                                      ? add_plain_records(layout, bytes + *used, count, records, error)
                                      : add_record(layout, parser, bytes + *used, error);
        if (status != SKR_OK) {
            parser->bad_bytes = status == SKR_BAD_DATA ? details->size : 0;
            return status;
        }
        records->units += !details->is_plain;
        *used += count * details->size;
    }
    return SKR_OK;
}

#define FIXED_FORMAT .unit = "record", .details_size = sizeof(fixed_details), .guess = guess, .parse = parse

const skr_format skr_u32_format = {FIXED_FORMAT, .name = "u32", .extensions = {"u32"},
                                   .usual_kind = SKR_KEY_INTEGER, .set_up = set_up_u32};
const skr_format skr_u64_format = {FIXED_FORMAT, .name = "u64", .extensions = {"u64"},
                                   .usual_kind = SKR_KEY_INTEGER, .set_up = set_up_u64};
const skr_format skr_bin_format = {FIXED_FORMAT, .name = "bin", .parameter = "SIZE",
                                   .usual_kind = SKR_KEY_BYTES, .set_up = set_up_bin};
