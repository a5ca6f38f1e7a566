// Binary records of one size: `u32`, `u64` and `bin:SIZE`. Numbers in them are unsigned and little-endian.
#include "datasets/fields/address.h"
#include "datasets/formats/format.h"

typedef struct byte_range {
    size_t offset, length;
} byte_range;

typedef struct fixed_details {
    size_t size, key_count;
    skr_key_kind part_kind;
    byte_range keys[SKR_KEY_FIELDS_MAX], value, time;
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

static skr_status choose_keys(skr_layout *layout, fixed_details *details, skr_error *error) {
    const skr_request *request = layout->request;
    const skr_key_kind kind = request->options.key_type ? request->key_type : layout->format->usual_kind;
    if (kind == SKR_KEY_TEXT)
        return SKR_FAIL(error, SKR_INVALID,
                        "binary records hold no text; give --key-type u64 or ip, or none");
    SKR_TRY(skr_layout_check_key_named(layout, error));
    details->part_kind = kind;
    details->key_count = request->key_count ? request->key_count : 1;
    details->keys[0] = (byte_range){0, details->size};
    for (size_t i = 0; i < details->key_count; i++) {
        if (request->key_count)
            SKR_TRY(read_range(i < request->group_count ? "--by" : "--key", request->keys[i], details->size,
                               false, &details->keys[i], error));
        layout->field_kinds[i] = kind;
        const size_t length = details->keys[i].length;
        if (kind == SKR_KEY_INTEGER
                ? length > sizeof(uint64_t)
                : kind == SKR_KEY_ADDRESS && length != SKR_IPV4_BYTES && length != SKR_IPV6_BYTES)
            return SKR_FAIL(error, SKR_INVALID,
                            "--key-type %s needs a key of %s bytes; give --key OFFSET:LENGTH",
                            request->options.key_type, kind == SKR_KEY_INTEGER ? "1 to 8" : "4 or 16");
    }
    layout->field_count = details->key_count;
    layout->kind = details->key_count > 1 ? SKR_KEY_JOINED : kind;
    skr_layout_name_key(layout, skr_text_of("record"));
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
    return skr_layout_choose_columns(layout, 0, error);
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

static void read_ids(const fixed_details *details, const uint8_t *restrict bytes, size_t count,
                     uint64_t *restrict ids) {
    const size_t size = details->size;
    const byte_range key = details->keys[0];
    if (details->part_kind != SKR_KEY_INTEGER)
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

static skr_status add_record(const fixed_details *details, skr_records *records, const uint8_t *bytes,
                             skr_error *error) {
    skr_key_part parts[SKR_KEY_FIELDS_MAX];
    size_t count = 0;
    do {
        const byte_range key = details->keys[count];
        parts[count] = (skr_key_part){.kind = details->part_kind, .bytes = {bytes + key.offset, key.length}};
        if (details->part_kind == SKR_KEY_INTEGER)
            parts[count].integer = number_at(bytes, key);
    } while (++count < details->key_count);
    skr_record record = {.payload = {bytes, details->size}};
    if (records->columns & SKR_VALUES)
        record.value = (double)number_at(bytes, details->value);
    if (records->columns & SKR_TIMES && !skr_time_of_count(number_at(bytes, details->time), 0, &record.time))
        return SKR_FAIL(error, SKR_BAD_DATA, "its time lies past the year 2261; check --time");
    if (!skr_records_make_key(records, parts, count, &record))
        return SKR_OUT_OF_MEMORY(error);
    skr_records_add(records, &record);
    return SKR_OK;
}

static skr_status parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                        size_t *used, skr_error *error) {
    const fixed_details *details = layout->details;
    skr_records *records = &parser->records;
    const size_t count = skr_min(length / details->size, records->stop - records->end);
    if (!skr_records_reserve(records, count))
        return SKR_OUT_OF_MEMORY(error);
    if (!records->columns && details->key_count == 1) {
        read_ids(details, bytes, count, records->ids + records->end);
        records->end += count;
        records->units += count;
        *used = count * details->size;
        return SKR_OK;
    }
    for (size_t i = 0; i < count; i++) {
        SKR_TRY(add_record(details, records, bytes + *used, error));
        records->units++;
        *used += details->size;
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
