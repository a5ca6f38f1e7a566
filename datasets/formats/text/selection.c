#include "datasets/formats/text/selection.h"

#include "datasets/fields/address.h"

skr_status skr_select(skr_layout *layout, skr_columns offered, skr_selection *selection, skr_error *error) {
    const skr_request *request = layout->request;
    const size_t key_count = request->key_count ? request->key_count : 1;
    SKR_TRY(skr_layout_check_key_named(layout, error));
    *selection = (skr_selection){.count = key_count,
                                 .key_count = key_count,
                                 .group_count = request->group_count,
                                 .style = request->style};
    selection->names[0] = skr_text_of("");
    skr_request_fields(request, selection->names + !request->key_count);
    selection->value = request->options.value ? selection->count++ : request->group_count;
    selection->time = request->options.time ? selection->count++ : 0;
    layout->kind = key_count > 1 ? SKR_KEY_JOINED : request->key_type;
    for (layout->field_count = 0; layout->field_count < key_count; layout->field_count++)
        layout->field_kinds[layout->field_count] =
            layout->field_count < request->group_count ? SKR_KEY_TEXT : request->key_type;
    return skr_layout_choose_columns(layout, offered, error);
}

const char *skr_selection_option(const skr_selection *selection, size_t place) {
    if (place < selection->group_count)
        return "--by";
    return place < selection->key_count ? "--key" : place == selection->value ? "--value" : "--time";
}

bool skr_selection_is_plain(const skr_layout *layout) {
    return layout->kind == SKR_KEY_TEXT && !(layout->columns & ~(skr_columns)SKR_KEYS);
}

size_t skr_field_number(skr_text name) {
    uint64_t number;
    return skr_read_integer(name, &number) && number <= UINT32_MAX ? number : 0;
}

static skr_status read_part(skr_text text, skr_key_part *part, skr_records *records, skr_error *error) {
    if (part->kind == SKR_KEY_TEXT) {
        part->bytes = (skr_bytes){text.data, text.length};
        if (skr_is_utf8(text))
            return SKR_OK;
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "the key %s is not UTF-8; name the file's encoding with --encoding, such as cp1252, "
                        "or latin1 to let any byte pass",
                        skr_quote(text).text);
    }
    if (part->kind == SKR_KEY_INTEGER) {
        if (skr_read_integer(text, &part->integer))
            return SKR_OK;
    } else {
        uint8_t *address = skr_records_spare(records, SKR_IPV6_BYTES);
        if (!address)
            return SKR_OUT_OF_MEMORY(error);
        part->bytes = (skr_bytes){address, skr_read_address(text, address)};
        if (part->bytes.length)
            return SKR_OK;
    }
    return SKR_FAIL(error, SKR_BAD_DATA, "the key %s is not %s; check --key, or give --key-type text",
                    skr_quote(text).text,
                    part->kind == SKR_KEY_INTEGER ? "a whole number from 0 to 2^64 - 1" : "an IP address");
}

static skr_status make_key(const skr_key_kind *kinds, const skr_text *fields, size_t count,
                           skr_record *record, skr_records *records, skr_error *error) {
    skr_key_part parts[SKR_KEY_FIELDS_MAX];
    size_t i = 0;
    do {
        parts[i] = (skr_key_part){.kind = kinds[i]};
        SKR_TRY(read_part(fields[i], &parts[i], records, error));
    } while (++i < count);
    return skr_records_make_key(records, parts, count, record) ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

skr_status skr_selection_add(const skr_layout *layout, const skr_selection *selection, const skr_text *fields,
                             skr_text whole, int64_t time, skr_records *records, skr_error *error) {
    for (size_t i = 0; i < selection->count; i++) {
        if (!(i < selection->key_count ? fields[i] : skr_trim_start(fields[i])).length) {
            skr_records_skip(records);
            return SKR_OK;
        }
    }
    skr_record record = {.payload = {whole.data, whole.length}, .time = time};
    if (layout->kind == SKR_KEY_TEXT && skr_is_utf8(fields[0])) {
        record.key = (skr_bytes){fields[0].data, fields[0].length};
        record.id = skr_id_of(fields[0].data, fields[0].length);
    } else {
        SKR_TRY(make_key(layout->field_kinds, fields, selection->key_count, &record, records, error));
    }
    const skr_decimal decimal = selection->style.decimal;
    if (records->columns & SKR_VALUES && !skr_read_number(fields[selection->value], decimal, &record.value))
        return skr_refuse_number(fields[selection->value], decimal, error);
    const skr_value_limits *limits = &layout->request->options.value_limits;
    if (records->columns & SKR_VALUES && !skr_value_fits(limits, record.value))
        return skr_value_refuse(limits, record.value, error);
    if (selection->time && !skr_read_time(fields[selection->time], &selection->style, &record.time))
        return skr_refuse_time(fields[selection->time], &selection->style, error);
    skr_records_add(records, &record);
    return SKR_OK;
}
