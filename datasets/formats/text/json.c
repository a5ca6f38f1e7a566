#include "datasets/formats/text/json.h"

static bool fail(skr_json *json, const char *expected) {
    if (!json->expected)
        json->expected = expected;
    return false;
}

// Negative if they are not four hexadecimal digits.
static int read_code_unit(const char *digits) {
    int unit = 0;
    for (int i = 0; i < 4; i++) {
        const int digit = skr_hex_digit(digits[i]);
        if (digit < 0)
            return -1;
        unit = unit * 16 + digit;
    }
    return unit;
}

// What a backslash and this letter stand for, or 0.
SKR_INLINE char unescaped(char letter) {
    static const char meanings[128] = {['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
                                       ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t'};
    return meanings[(uint8_t)letter < sizeof meanings ? (uint8_t)letter : 0];
}

// True if the string has escapes.
SKR_INLINE bool skip_string(skr_json *json) {
    bool has_escapes = false;
    const char *at = skr_json_find_special(json->at + 1);
    for (; *at == '\\'; has_escapes = true) {
        const bool is_code = at[1] == 'u';
        if (is_code ? read_code_unit(at + 2) < 0 : !unescaped(at[1])) {
            for (json->at = at + 1 + is_code; is_code && skr_hex_digit(*json->at) >= 0;)
                json->at++;
            return fail(json, "a valid escape");
        }
        at = skr_json_find_special(at + (is_code ? 6 : 2));
    }
    json->at = at + (*at == '"');
    return *at == '"' ? has_escapes : fail(json, "a closing quote");
}

SKR_INLINE bool skip_digits(skr_json *json) {
    const char *at = json->at;
    if (!skr_is_digit(*at))
        return fail(json, "a digit");
    while (skr_is_digit(*at))
        at++;
    json->at = at;
    return true;
}

static void skip_number(skr_json *json) {
    if (!skip_digits(json))
        return;
    if (*json->at == '.') {
        json->at++;
        if (!skip_digits(json))
            return;
    }
    if (skr_lower(*json->at) == 'e') {
        json->at += json->at[1] == '+' || json->at[1] == '-' ? 2 : 1;
        skip_digits(json);
    }
}

static void skip_word(skr_json *json) {
    static const char *const words[] = {"null", "true", "false", "NaN", "Infinity"};
    for (size_t i = 0; i < SKR_COUNT_OF(words); i++) {
        const char *letter = words[i];
        if (*json->at != *letter)
            continue;
        for (; *letter && *json->at == *letter; letter++)
            json->at++;
        if (!*letter)
            return;
        break;
    }
    fail(json, "a value");
}

bool skr_json_enter(skr_json *json, skr_json_member *member) {
    const char open = skr_json_peek(json);
    if (open != '{' && open != '[')
        return false;
    json->is_too_deep = json->depth == SKR_JSON_DEPTH_MAX;
    *member = (skr_json_member){.close = open == '{' ? '}' : ']'};
    if (json->is_too_deep)
        return fail(json, "less nesting");
    json->at++;
    json->depth++;
    return true;
}

bool skr_json_next(skr_json *json, skr_json_member *member) {
    if (json->expected)
        return false;
    if (skr_json_peek(json) == member->close) {
        json->at++;
        json->depth--;
        return false;
    }
    if (member->number++) {
        if (*json->at != ',')
            return fail(json, member->close == '}' ? "a comma or }" : "a comma or ]");
        json->at++;
    }
    if (member->close == ']')
        return true;
    if (skr_json_peek(json) != '"')
        return fail(json, "a name in double quotes");
    const char *name = json->at;
    member->has_escapes = skip_string(json);
    member->name = skr_text_between(name, json->at);
    if (json->expected || skr_json_peek(json) != ':')
        return fail(json, "a colon");
    json->at++;
    return true;
}

void skr_json_skip(skr_json *json) {
    skr_json_member member;
    if (skr_json_peek(json) == '"') {
        skip_string(json);
    } else if (skr_json_enter(json, &member)) {
        while (skr_json_next(json, &member))
            skr_json_skip(json);
    } else if (!json->expected) {
        const bool has_sign = *json->at == '-';
        json->at += has_sign;
        const bool is_number = has_sign ? *json->at != 'I' && *json->at != 'N' : skr_is_digit(*json->at);
        (is_number ? skip_number : skip_word)(json);
    }
}

skr_text skr_json_take_checked_name(skr_json *json) {
    const skr_text name = skr_text_between(json->at + 1, skr_json_find_special(json->at + 1));
    json->at = skr_text_end(name) + 1;
    skr_json_peek(json);
    json->at++; // the colon
    return name;
}

bool skr_json_mark_is_valid(const char *at) {
    if (*at == '\\')
        return at[1] == 'u' ? read_code_unit(at + 2) >= 0 : unescaped(at[1]);
    skr_json json = {.at = at};
    if (memcmp(at, "true", 4) == 0 || memcmp(at, "null", 4) == 0 || memcmp(at, "false", 5) == 0) {
        json.at += 4 + (*at == 'f');
        if (skr_is_digit(at[-1]))
            return false;
    } else {
        json.at -= skr_is_digit(at[-1]); // any number of digits reads as one does
        skr_json_skip(&json);
    }
    const char next = *json.at;
    return !json.expected && (next == ',' || next == '}' || next == ']' || next == ' ');
}

bool skr_json_is_string(skr_text text) {
    if (text.length < 2 || text.data[0] != '"' || skr_text_end(text)[-1] != '"')
        return false;
    for (size_t at = 1; at < text.length - 1; at++) { // the last quote ends any escape that is cut short
        if (text.data[at] == '"')
            return false;
        if (text.data[at] == '\\' && (at + 2 == text.length || !skr_json_mark_is_valid(text.data + at++)))
            return false;
    }
    return true;
}

static char *write_character(char *to, uint32_t code) {
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *to++ = (char)(leads[more] | code >> 6 * more);
    for (int i = more; i-- > 0;)
        *to++ = (char)(0x80 | (code >> 6 * i & 0x3f));
    return to;
}

// Half of a surrogate pair alone becomes U+FFFD.
static uint32_t take_code(const char **at) {
    const int unit = read_code_unit(*at + 2);
    *at += 6;
    if (unit < 0xd800 || unit > 0xdfff)
        return (uint32_t)unit;
    const int low = unit < 0xdc00 && (*at)[0] == '\\' && (*at)[1] == 'u' ? read_code_unit(*at + 2) : 0;
    if (low < 0xdc00 || low > 0xdfff)
        return 0xfffd;
    *at += 6;
    return (uint32_t)(0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00));
}

bool skr_json_text(skr_text *value, skr_records *records) {
    if (!value->length || value->data[0] != '"') {
        value->length = value->length && value->data[0] == 'n' ? 0 : value->length;
        return true;
    }
    *value = (skr_text){value->data + 1, value->length - 2};
    if (!skr_text_has(*value, '\\'))
        return true;
    char *const start = skr_records_spare(records, value->length), *to = start;
    for (const char *at = value->data, *end = skr_text_end(*value); to && at < end;) {
        if (*at != '\\') {
            *to++ = *at++;
        } else if (at[1] == 'u') {
            to = write_character(to, take_code(&at));
        } else {
            *to++ = unescaped(at[1]);
            at += 2;
        }
    }
    *value = skr_text_between(start, to);
    return start != NULL;
}
