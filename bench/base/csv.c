#include "bench/base/csv.h"

#include "bench/base/json.h"
#include "bench/base/text.h"

#include <stdlib.h>
#include <string.h>

// A spreadsheet runs a cell that starts like a formula, even in quotes, but not after an apostrophe.
void put_csv_text(const char *text) {
    const char first = text[strspn(text, " ")];
    const bool quoted = strpbrk(text, ",;\" ");
    printf("%s%s", quoted ? "\"" : "", first && strchr("=+-@", first) ? "'" : "");
    while (*text) {
        const size_t length = strcspn(text, "\"");
        put_text(stdout, text, length);
        text += length;
        for (; *text == '"'; text++)
            fputs("\"\"", stdout);
    }
    fputs(quoted ? "\"" : "", stdout);
}

// A count too large for Jansson is an object whose JSON is its digits.
static void put_as_json(const json_t *value) {
    char *text;
    if (json_to_text(value, &text, NULL) == SKR_OK)
        put_csv_text(text);
    free(text);
}

void put_csv_value(const json_t *value) {
    if (json_is_string(value))
        put_csv_text(json_string_value(value));
    else if (json_is_integer(value))
        printf("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_real(value))
        fputs(skr_real_text(json_real_value(value)).text, stdout);
    else if (json_is_boolean(value))
        fputs(json_is_true(value) ? "true" : "false", stdout);
    else if (json_is_array(value) || json_is_object(value))
        put_as_json(value);
}
