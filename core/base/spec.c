#include "core/base/spec.h"

#include "core/base/error.h"
#include "core/base/quantity.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const char *const flag_choices[] = {"false", "true", NULL};

int skr_spec_name_length(const char *spec) {
    return (int)strcspn(spec, ":");
}

static bool equals(const char *text, size_t length, const char *name) {
    return strlen(name) == length && memcmp(text, name, length) == 0;
}

bool skr_spec_is(const char *spec, const char *name) {
    return equals(spec, strcspn(spec, ":"), name);
}

static const char *const *choices_of(const skr_param *param) {
    return param->kind == SKR_PARAM_FLAG ? flag_choices : param->choices;
}

static skr_status parse_choice(const char *const *choices, skr_value *value, skr_error *error) {
    for (value->count = 0; choices[value->count]; value->count++)
        if (strcmp(choices[value->count], value->text) == 0)
            return SKR_OK;
    skr_error_set(error, "'%s' is not one of", value->text);
    for (size_t i = 0; choices[i]; i++)
        skr_error_append(error, "%s %s", i ? "," : "", choices[i]);
    return SKR_INVALID;
}

static skr_short_text limit_text(const skr_param *param, double limit) {
    return param->kind == SKR_PARAM_MEMORY ? skr_memory_text((uint64_t)limit) : skr_real_text(limit);
}

static skr_status check_range(const skr_param *param, const skr_value *value, skr_error *error) {
    if (value->is_duration)
        return value->count ? SKR_OK : SKR_FAIL(error, SKR_INVALID, "a duration must be above zero");
    const double number = param->kind == SKR_PARAM_REAL ? value->real : (double)value->count;
    if (number >= param->min && (param->max == 0 || number <= param->max))
        return SKR_OK;
    if (param->max == 0)
        return SKR_FAIL(error, SKR_INVALID, "%s is too small; the least is %s", value->text,
                        limit_text(param, param->min).text);
    return SKR_FAIL(error, SKR_INVALID, "%s is out of range; give %s to %s", value->text,
                    limit_text(param, param->min).text, limit_text(param, param->max).text);
}

static skr_status parse_value(const skr_param *param, const char *text, size_t length, skr_value *value,
                              skr_error *error) {
    if (length >= sizeof value->text)
        return SKR_FAIL(error, SKR_INVALID, "the value is longer than %zu bytes", sizeof value->text - 1);
    *value = (skr_value){.set = true};
    memcpy(value->text, text, length);
    switch (param->kind) {
    case SKR_PARAM_COUNT:
        SKR_TRY(skr_parse_count(value->text, &value->count, error));
        break;
    case SKR_PARAM_MEMORY:
        SKR_TRY(skr_parse_memory(value->text, &value->count, error));
        break;
    case SKR_PARAM_SPAN:
        SKR_TRY(skr_parse_span(value->text, &value->count, &value->is_duration, error));
        break;
    case SKR_PARAM_REAL:
        SKR_TRY(skr_parse_real(value->text, &value->real, error));
        break;
    case SKR_PARAM_FLAG:
    case SKR_PARAM_CHOICE:
        return parse_choice(choices_of(param), value, error);
    case SKR_PARAM_TEXT:
        return SKR_OK;
    }
    return check_range(param, value, error);
}

static skr_status refuse_with_names(const skr_param *params, skr_error *error) {
    skr_error_append(error, params->name ? "; its parameters are" : "; it has no parameters");
    for (size_t i = 0; params[i].name; i++)
        skr_error_append(error, "%s %s", i ? "," : "", params[i].name);
    return SKR_INVALID;
}

// One `key=value` of the given length.
static skr_status parse_setting(const char *setting, size_t length, const skr_param *params,
                                skr_value *values, skr_error *error) {
    const size_t key_length = strcspn(setting, "=,");
    if (key_length == length) {
        skr_error_set(error, "'%.*s' is not of the form key=value", (int)length, setting);
        return refuse_with_names(params, error);
    }
    for (size_t i = 0; params[i].name; i++) {
        if (!equals(setting, key_length, params[i].name))
            continue;
        if (values[i].given)
            return SKR_FAIL(error, SKR_INVALID, "%s is given twice", params[i].name);
        const skr_status status =
            parse_value(&params[i], setting + key_length + 1, length - key_length - 1, &values[i], error);
        if (status != SKR_OK)
            skr_error_prefix(error, "%s: ", params[i].name);
        values[i].given = true;
        return status;
    }
    skr_error_set(error, "unknown parameter '%.*s'", (int)key_length, setting);
    return refuse_with_names(params, error);
}

size_t skr_spec_setting_length(const char *setting) {
    size_t length = strcspn(setting, ",");
    while (setting[length] && length && setting[length - 1] == '\\')
        length += 1 + strcspn(setting + length + 1, ",");
    return length;
}

skr_status skr_spec_parse(const char *spec, const skr_param *params, skr_value *values, skr_error *error) {
    for (size_t i = 0; params[i].name; i++) {
        values[i] = (skr_value){0};
        if (params[i].fallback)
            SKR_TRY(
                parse_value(&params[i], params[i].fallback, strlen(params[i].fallback), &values[i], error));
    }
    const int name_length = skr_spec_name_length(spec);
    for (const char *separator = spec + name_length; *separator;) {
        const size_t length = skr_spec_setting_length(separator + 1);
        const skr_status status = parse_setting(separator + 1, length, params, values, error);
        if (status != SKR_OK) {
            skr_error_prefix(error, "%.*s: ", name_length, spec);
            return status;
        }
        separator += length + 1;
    }
    return SKR_OK;
}

// The value as a user would write it, or NULL if it goes without saying.
static const char *value_text(const skr_param *param, const skr_value *value, skr_short_text *number) {
    const char *word = value->text;
    switch (param->kind) {
    case SKR_PARAM_COUNT:
    case SKR_PARAM_SPAN:
        if (value->is_duration)
            *number = skr_duration_text(value->count);
        else
            snprintf(number->text, sizeof number->text, "%" PRIu64, value->count);
        return number->text;
    case SKR_PARAM_MEMORY:
        *number = skr_memory_text(value->count);
        return number->text;
    case SKR_PARAM_REAL:
        *number = skr_real_text(value->real);
        return number->text;
    case SKR_PARAM_FLAG:
    case SKR_PARAM_CHOICE:
        word = choices_of(param)[value->count];
        break;
    case SKR_PARAM_TEXT:
        break;
    }
    return param->fallback && strcmp(word, param->fallback) == 0 ? NULL : word;
}

void skr_spec_format(const char *name, const skr_param *params, const skr_value *values,
                     char spec[SKR_SPEC_MAX]) {
    snprintf(spec, SKR_SPEC_MAX, "%s", name);
    char separator = ':';
    for (size_t i = 0; params[i].name; i++) {
        skr_short_text number;
        const char *text = values[i].set ? value_text(&params[i], &values[i], &number) : NULL;
        if (!text)
            continue;
        const size_t length = strlen(spec);
        snprintf(spec + length, SKR_SPEC_MAX - length, "%c%s=%s", separator, params[i].name, text);
        separator = ',';
    }
}
