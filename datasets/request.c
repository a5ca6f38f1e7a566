#include "datasets/request.h"

#include "datasets/formats/format.h"
#include "datasets/input/stream.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

enum { DELIMITER_BYTES_MAX = 16 };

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
    int type = 0, decimal = -1, order = -1, unit = -1, on_error = 0, tunnel = 0;
    SKR_TRY(
        choose("--key-type", options->key_type, (const char *[]){"text", "u64", "ip", NULL}, &type, error));
    SKR_TRY(choose("--decimal", options->decimal, (const char *[]){".", ",", "point", "comma", NULL},
                   &decimal, error));
    SKR_TRY(choose("--date-order", options->date_order, (const char *[]){"dmy", "mdy", "ymd", NULL}, &order,
                   error));
    SKR_TRY(choose("--time-unit", options->time_unit,
                   (const char *[]){"s", "ms", "us", "ns", "filetime", "excel", NULL}, &unit, error));
    SKR_TRY(
        choose("--on-error", options->on_error, (const char *[]){"stop", "skip", NULL}, &on_error, error));
    SKR_TRY(choose("--tunnel", options->tunnel, (const char *[]){"outer", "inner", NULL}, &tunnel, error));
    request->skips_bad = on_error == 1;
    request->opens_tunnels = tunnel == 1;
    request->key_type = type == 0 ? SKR_KEY_TEXT : type == 1 ? SKR_KEY_INTEGER : SKR_KEY_ADDRESS;
    request->style.decimal = decimal < 0   ? SKR_DECIMAL_LIKELY_POINT
                             : decimal % 2 ? SKR_DECIMAL_COMMA
                                           : SKR_DECIMAL_POINT;
    request->style.order = (skr_date_order)(order + 1);
    request->style.unit = (skr_time_unit)(unit + 1);
    return SKR_OK;
}

static skr_status read_time_format(skr_request *request, skr_error *error) {
    const skr_trace_options *options = &request->options;
    const char *format = options->time_format;
    if (format && options->time_unit)
        return SKR_FAIL(error, SKR_INVALID, "give --time-unit or --time-format, not both");
    if (format && (!strchr(format, '%') || strlen(format) >= SKR_TIME_BYTES_MAX))
        return SKR_FAIL(
            error, SKR_INVALID,
            "--time-format takes a format of strptime, of under %d bytes, such as '%%d.%%m.%%y %%H:%%M'",
            SKR_TIME_BYTES_MAX);
    request->style.format = format;
    request->style.now = format ? time(NULL) : 0;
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
    if ((options->value && !*options->value) || (options->time && !*options->time) ||
        (options->basket && !*options->basket))
        return SKR_FAIL(error, SKR_INVALID,
                        "--value, --time and --basket each need the name or number of a field");
    return SKR_OK;
}

static skr_status read_mark(const char *option, const char *text, skr_text *mark, skr_error *error) {
    static const char *const names[][2] = {{"tab", "\t"},  {"\\t", "\t"},      {"space", " "},
                                           {"comma", ","}, {"semicolon", ";"}, {"pipe", "|"}};
    for (size_t i = 0; i < SKR_COUNT_OF(names); i++)
        if (strcmp(text, names[i][0]) == 0)
            text = names[i][1];
    *mark = skr_text_of(text);
    const bool is_misspelt =
        mark->length > 1 && (text[0] == '\\' || (skr_lower(text[0]) >= 'a' && skr_lower(text[0]) <= 'z'));
    if (!mark->length || mark->length > DELIMITER_BYTES_MAX || is_misspelt || strpbrk(text, "\"\r\n") ||
        !skr_is_utf8(*mark))
        return SKR_FAIL(
            error, SKR_INVALID,
            "%s cannot be %s; give the characters themselves, such as ';' or '::', or tab, space, "
            "comma, semicolon or pipe",
            option, skr_quote(*mark).text);
    return SKR_OK;
}

static skr_status read_delimiter(skr_request *request, skr_error *error) {
    if (!request->options.delimiter)
        return SKR_OK;
    skr_text mark;
    SKR_TRY(read_mark("--delimiter", request->options.delimiter, &mark, error));
    request->padded = mark.length == 2 && mark.data[0] != ' ' && mark.data[1] == ' ';
    mark.length -= request->padded;
    request->delimiter = mark.data[mark.length - 1];
    if (mark.length > 1)
        request->long_delimiter = mark;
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
    if (options->log_format && request->format && request->format != &skr_log_format)
        return SKR_FAIL(error, SKR_INVALID, "--log-format is for logs; leave out --format");
    if (options->encoding)
        SKR_TRY(skr_encoding_check(options->encoding, error));
    SKR_TRY(read_choices(request, error));
    SKR_TRY(read_keys(request, error));
    SKR_TRY(read_time_format(request, error));
    if (options->where)
        SKR_TRY(skr_where_compile(options->where, request->style.order, &request->where, error));
    if (options->split)
        SKR_TRY(read_mark("--split", options->split, &request->split, error));
    return read_delimiter(request, error);
}

size_t skr_request_fields(const skr_request *request, skr_text names[SKR_SELECTED_MAX]) {
    size_t count = request->key_count;
    memcpy(names, request->keys, count * sizeof *names);
    if (request->options.value)
        names[count++] = skr_trim(skr_text_of(request->options.value));
    if (request->options.time)
        names[count++] = skr_trim(skr_text_of(request->options.time));
    if (request->options.basket)
        names[count++] = skr_trim(skr_text_of(request->options.basket));
    for (size_t i = 0; i < request->where.field_count; i++)
        names[count++] = request->where.fields[i].name;
    return count;
}

void skr_warn(const skr_request *request, const char *file, const char *format, ...) {
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    if (!request->options.warn)
        return;
    skr_error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    skr_error_prefix(&warning, "%s: ", file);
    pthread_mutex_lock(&one_at_a_time);
    request->options.warn(request->options.warn_context, warning.message);
    pthread_mutex_unlock(&one_at_a_time);
}
