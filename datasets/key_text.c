#include "datasets/key_text.h"

#include "core/base/key.h"
#include "datasets/fields/address.h"
#include "datasets/formats/text/rows.h"

#include <stdlib.h>

static skr_status read_part(skr_key_kind kind, skr_text text, skr_key_part *part, skr_records *spare,
                            skr_error *error) {
    static const char *const forms[] = {[SKR_KEY_INTEGER] = "a whole number from 0 to 2^64 - 1",
                                        [SKR_KEY_TEXT] = "a key, as it is empty",
                                        [SKR_KEY_ADDRESS] = "an IP address, such as 10.0.0.1 or 2001:db8::1",
                                        [SKR_KEY_FLOW] =
                                            "a flow, such as '10.0.0.1:443 > 10.0.0.2:51000 tcp'",
                                        [SKR_KEY_BYTES] = "bytes in hexadecimal, such as 0a00ff"};
    *part = (skr_key_part){.kind = kind, .bytes = {text.data, text.length}};
    if (kind == SKR_KEY_INTEGER) {
        part->bytes = (skr_bytes){0};
    } else if (kind != SKR_KEY_TEXT) {
        const size_t room = SKR_FLOW_BYTES_MAX + text.length;
        uint8_t *bytes = skr_records_spare(spare, room + text.length + 1);
        if (!bytes)
            return SKR_OUT_OF_MEMORY(error);
        char *terminated = (char *)bytes + room;
        *(char *)mempcpy(terminated, text.data, text.length) = '\0';
        // An address may be typed in any way that a trace may hold it.
        const size_t length =
            kind == SKR_KEY_ADDRESS ? skr_read_address(text, bytes) : skr_key_read(kind, terminated, bytes);
        part->bytes = (skr_bytes){bytes, length == SKR_NOT_A_KEY ? 0 : length};
    }
    if (kind == SKR_KEY_INTEGER ? skr_read_integer(text, &part->integer) : part->bytes.length > 0)
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "%s is not %s", skr_quote(text).text, forms[kind]);
}

static skr_key_kind kind_of(skr_text field, skr_key_origin origin) {
    if (origin != SKR_KEY_FROM_CAPTURE)
        return origin == SKR_KEY_FROM_TEXT ? SKR_KEY_TEXT : SKR_KEY_BYTES;
    if (skr_text_has(field, '>'))
        return SKR_KEY_FLOW;
    return skr_text_has(field, '.') || skr_text_has(field, ':') ? SKR_KEY_ADDRESS : SKR_KEY_INTEGER;
}

static skr_status read_fields(skr_text text, skr_key_origin origin, skr_key_part *parts, size_t *count,
                              skr_records *spare, skr_error *error) {
    const char *start = text.data, *end = skr_text_end(text);
    bool is_quoted = false;
    for (const char *at = start; at <= end; at++) {
        if (at < end && (*at != ',' || is_quoted)) {
            is_quoted ^= *at == '"' && *start == '"';
            continue;
        }
        skr_text field = skr_text_between(start, at);
        if (*count == SKR_KEY_FIELDS_MAX)
            return SKR_FAIL(error, SKR_INVALID, "a key joins at most %d fields", SKR_KEY_FIELDS_MAX);
        if (!skr_unquote(&field, spare))
            return SKR_OUT_OF_MEMORY(error);
        SKR_TRY(read_part(kind_of(field, origin), field, &parts[(*count)++], spare, error));
        if (at == end)
            break;
        start = at + 1;
    }
    if (*count < 2)
        return SKR_FAIL(error, SKR_INVALID, "%s is not a joined key, which has commas between its fields",
                        skr_quote(text).text);
    return SKR_OK;
}

static skr_status read_key(skr_key_kind kind, skr_key_origin origin, skr_text text, skr_parsed_key *key,
                           skr_records *spare, skr_error *error) {
    skr_key_part parts[SKR_KEY_FIELDS_MAX];
    size_t count = kind != SKR_KEY_JOINED;
    SKR_TRY(count ? read_part(kind, text, parts, spare, error)
                  : read_fields(text, origin, parts, &count, spare, error));
    skr_record record;
    if (!skr_records_make_key(spare, parts, count, &record))
        return SKR_OUT_OF_MEMORY(error);
    key->id = record.id;
    if (!record.key.length)
        return SKR_OK;
    void *copy = malloc(record.key.length);
    if (!copy)
        return SKR_OUT_OF_MEMORY(error);
    key->bytes = (skr_bytes){memcpy(copy, record.key.data, record.key.length), record.key.length};
    return SKR_OK;
}

skr_status skr_key_parse(skr_key_kind kind, skr_key_origin origin, const char *text, size_t length,
                         skr_parsed_key *key, skr_error *error) {
    *key = (skr_parsed_key){0};
    skr_records spare = {0};
    const skr_status status = read_key(kind, origin, (skr_text){text, length}, key, &spare, error);
    skr_records_free(&spare);
    return status;
}

void skr_parsed_key_free(skr_parsed_key *key) {
    free((void *)key->bytes.data);
    *key = (skr_parsed_key){0};
}
