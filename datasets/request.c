#include "datasets/request.h"

#include "datasets/formats/format.h"
#include "datasets/input/stream.h"

#include <ctype.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>

// Finds an option's value among choices that end in NULL. Without a value, `*index` stays as it is.
static skr_status choose(const char *option, const char *value, const char *const *choices, int *index,
                         skr_error *error) {
    if (!value)
        return SKR_OK;
    for (*index = 0; choices[*index]; ++*index)
        if (strcmp(value, choices[*index]) == 0)
            return SKR_OK;
    skr_error_set(error, "unknown %s %s; the choices are", option, skr_quote(skr_text_of(value)).text);
    for (size_t i = 0; choices[i]; i++)
        skr_error_append(error, "%s '%s'", i ? "," : "", choices[i]);
    return SKR_INVALID;
}

static skr_status read_choices(skr_request *request, skr_error *error) {
    const skr_trace_options *options = &request->options;
    int type = 0, decimal = -1, order = -1;
    SKR_TRY(
        choose("--key-type", options->key_type, (const char *[]){"text", "u64", "ip", NULL}, &type, error));
    SKR_TRY(choose("--decimal", options->decimal, (const char *[]){".", ",", "point", "comma", NULL},
                   &decimal, error));
    SKR_TRY(choose("--date-order", options->date_order, (const char *[]){"dmy", "mdy", "ymd", NULL}, &order,
                   error));
    request->key_type = type == 0 ? SKR_KEY_TEXT : type == 1 ? SKR_KEY_INTEGER : SKR_KEY_ADDRESS;
    request->decimal = decimal < 0   ? SKR_DECIMAL_LIKELY_POINT
                       : decimal % 2 ? SKR_DECIMAL_COMMA
                                     : SKR_DECIMAL_POINT;
    request->date_order = (skr_date_order)(order + 1);
    return SKR_OK;
}

static skr_status add_keys(skr_request *request, const char *option, const char *name, skr_error *error) {
    while (name) {
        const size_t length = strcspn(name, ",");
        const skr_text key = skr_trim((skr_text){name, length});
        if (!key.length)
            return SKR_FAIL(error, SKR_INVALID, "%s has an empty name; write it as %s a or %s a,b", option,
                            option, option);
        if (request->key_count == SKR_KEY_FIELDS_MAX)
            return SKR_FAIL(error, SKR_INVALID, "%s at most %d fields",
                            request->options.by ? "--by and --key together join" : "--key joins",
                            SKR_KEY_FIELDS_MAX);
        request->keys[request->key_count++] = key;
        name = name[length] ? name + length + 1 : NULL;
    }
    return SKR_OK;
}

static skr_status read_keys(skr_request *request, skr_error *error) {
    const skr_trace_options *options = &request->options;
    SKR_TRY(add_keys(request, "--by", options->by, error));
    request->group_count = request->key_count;
    SKR_TRY(add_keys(request, "--key", options->key, error));
    // Groups of numbers, such as the readings of each sensor, need no other key.
    if (options->by && !options->key && options->value && request->key_count < SKR_KEY_FIELDS_MAX)
        request->keys[request->key_count++] = skr_trim(skr_text_of(options->value));
    if ((request->options.value && !*request->options.value) ||
        (request->options.time && !*request->options.time))
        return SKR_FAIL(error, SKR_INVALID, "--value and --time each need the name or number of a field");
    return SKR_OK;
}

static skr_status read_delimiter(skr_request *request, skr_error *error) {
    static const char *const names[][2] = {{"tab", "\t"},  {"\\t", "\t"},      {"space", " "},
                                           {"comma", ","}, {"semicolon", ";"}, {"pipe", "|"}};
    const char *text = request->options.delimiter;
    if (!text)
        return SKR_OK;
    for (size_t i = 0; i < SKR_COUNT_OF(names); i++)
        if (strcmp(text, names[i][0]) == 0)
            text = names[i][1];
    request->delimiter = text[0];
    request->padded = text[0] && text[0] != ' ' && strcmp(text + 1, " ") == 0;
    if (!text[0] || (text[1] && !request->padded) || !isascii(text[0]) || strchr("\"\r\n", text[0]))
        return SKR_FAIL(
            error, SKR_INVALID,
            "--delimiter cannot be %s; give one ASCII character such as ';', one and a space such "
            "as ', ', or tab, space, comma, semicolon or pipe",
            skr_quote(skr_text_of(text)).text);
    return SKR_OK;
}

skr_status skr_request_init(skr_request *request, const skr_trace_options *options, skr_error *error) {
    *request = (skr_request){.options = *options};
    if (!options->path_count)
        return SKR_FAIL(error, SKR_INVALID, "no trace was named; give a file, or - for standard input");
    if (!options->workers)
        return SKR_FAIL(error, SKR_INVALID, "a trace needs at least one worker");
    if (!skr_isa_supported(options->isa))
        return SKR_FAIL(error, SKR_UNSUPPORTED, "this processor lacks %s", skr_isa_name(options->isa));
    if (options->format)
        SKR_TRY(skr_format_find(options->format, &request->format, &request->format_argument, error));
    if (options->encoding)
        SKR_TRY(skr_encoding_check(options->encoding, error));
    SKR_TRY(read_choices(request, error));
    SKR_TRY(read_keys(request, error));
    return read_delimiter(request, error);
}

size_t skr_request_fields(const skr_request *request, skr_text names[SKR_SELECTED_MAX]) {
    size_t count = request->key_count;
    memcpy(names, request->keys, count * sizeof *names);
    if (request->options.value)
        names[count++] = skr_trim(skr_text_of(request->options.value));
    if (request->options.time)
        names[count++] = skr_trim(skr_text_of(request->options.time));
    return count;
}

void skr_warn(const skr_request *request, const char *file, const char *format, ...) {
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    if (!request->options.warn)
        return;
    skr_error warning;
    va_list arguments;
    va_start(arguments, format);
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): started on the line above
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    skr_error_prefix(&warning, "%s: ", file);
    pthread_mutex_lock(&one_at_a_time);
    request->options.warn(request->options.warn_context, warning.message);
    pthread_mutex_unlock(&one_at_a_time);
}
