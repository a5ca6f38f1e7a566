#include "bench/base/json.h"

#include "bench/base/text.h"
#include "core/base/error.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// Jansson's integers end at 2^63. A larger count travels as {"#digits":"..."} and is unwrapped in the text,
// where no string can imitate it, since a string's quotes are escaped.
#define DIGITS_NAME "#digits"
#define DIGITS_START "{\"" DIGITS_NAME "\":\""

static bool lost_a_part;

json_t *put_json(json_t *object, const char *name, json_t *value) {
    const bool kept = json_object_set_new(object, name, value) == 0;
    lost_a_part |= !kept;
    return kept ? value : NULL;
}

json_t *append_json(json_t *array, json_t *value) {
    const bool kept = json_array_append_new(array, value) == 0;
    lost_a_part |= !kept;
    return kept ? value : NULL;
}

void put_number(json_t *object, const char *name, double number) {
    if (number == round(number) && fabs(number) <= 0x1p53)
        put_json(object, name, json_integer((json_int_t)number));
    else if (isfinite(number))
        put_json(object, name, json_real(number));
}

void put_count(json_t *object, const char *name, __uint128_t count) {
    if (count <= INT64_MAX) {
        put_json(object, name, json_integer((json_int_t)count));
        return;
    }
    char digits[48], *start = digits + sizeof digits - 1;
    for (*start = '\0'; count; count /= 10)
        *--start = (char)('0' + count % 10);
    put_string(put_json(object, name, json_object()), DIGITS_NAME, start);
}

void put_string(json_t *object, const char *name, const char *text) {
    put_json(object, name, text ? json_text(text, strlen(text)) : NULL);
}

json_t *json_text(const char *text, size_t length) {
    json_t *valid = json_stringn(text, length);
    char *mended = valid ? NULL : malloc(4 * length + 1);
    if (!mended)
        return valid;
    size_t used = 0;
    for (size_t i = 0; i < length;) {
        uint32_t code_point;
        const size_t size = skr_utf8_decode(text + i, length - i, &code_point);
        memcpy(mended + used, text + i, size);
        used += size ? size : (size_t)snprintf(mended + used, 5, "\\x%02x", (uint8_t)text[i]);
        i += size ? size : 1;
    }
    valid = json_stringn(mended, used);
    free(mended);
    return valid;
}

json_t *json_key(skr_key_kind kind, uint64_t id, const skr_bytes *key) {
    size_t length;
    char *text = key_text(kind, id, key, &length);
    json_t *value = text ? json_text(text, length) : NULL;
    free(text);
    return value;
}

static void unwrap_digits(char *text) {
    for (char *at = strstr(text, DIGITS_START); at; at = strstr(at, DIGITS_START)) {
        const char *digits = at + strlen(DIGITS_START);
        const size_t length = strcspn(digits, "\"");
        const char *rest = digits + length + strlen("\"}");
        memmove(at, digits, length);
        memmove(at + length, rest, strlen(rest) + 1);
    }
}

skr_status json_check(const json_t *document, skr_error *error) {
    return document && !lost_a_part ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

skr_status json_to_text(const json_t *document, char **text, skr_error *error) {
    *text = lost_a_part ? NULL : json_dumps(document, JSON_COMPACT);
    if (!*text)
        return SKR_OUT_OF_MEMORY(error);
    unwrap_digits(*text);
    return SKR_OK;
}

skr_status print_json(FILE *out, json_t *document, skr_error *error) {
    char *text;
    const skr_status status = json_to_text(document, &text, error);
    if (status == SKR_OK)
        fprintf(out, "%s\n", text);
    free(text);
    json_decref(document);
    return status;
}
