#include "bench/command/bench/vary_option.h"

#include "core/base/quantity.h"
#include "core/registry.h"
#include "datasets/generators/generator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char generator_prefix[] = "gen.";

// NULL if something else varies.
static const char *generator_param(const varied_value *value) {
    const size_t length = strlen(generator_prefix);
    return strncmp(value->name, generator_prefix, length) == 0 ? value->name + length : NULL;
}

static bool is_limit(const varied_value *value) {
    return strcmp(value->name, "limit") == 0;
}

// A duration is in seconds. NaN for a word.
static double number_of(const char *text) {
    double real;
    uint64_t amount;
    if (skr_parse_real(text, &real, NULL) == SKR_OK)
        return real;
    if (skr_parse_memory(text, &amount, NULL) == SKR_OK)
        return (double)amount;
    return skr_parse_duration(text, &amount, NULL) == SKR_OK ? (double)amount / 1e9 : NAN;
}

static skr_status add_value(const varied_value *like, const char *text, size_t length, sweep_request *request,
                            skr_error *error) {
    if (length == 0 || length >= sizeof like->text)
        return SKR_FAIL(error, SKR_INVALID, "a value is %s", length ? "too long" : "empty");
    if (request->varied_count == SWEEP_LIST_MAX)
        return SKR_FAIL(error, SKR_INVALID, "give %d values at most", SWEEP_LIST_MAX);
    varied_value *added = &request->varied[request->varied_count];
    *added = *like;
    memcpy(added->text, text, length);
    added->number = number_of(added->text);
    for (const varied_value *each = request->varied; each < added; each++)
        if (each->number == added->number || strcmp(each->text, added->text) == 0)
            return SKR_FAIL(error, SKR_INVALID, "%s is given twice", added->text);
    request->varied_count++;
    return SKR_OK;
}

static skr_status read_values(const char *text, sweep_request *request, skr_error *error) {
    varied_value like = {0};
    const size_t name_length = strcspn(text, "=,");
    if (name_length == 0 || name_length >= sizeof like.name || text[name_length] != '=')
        return SKR_FAIL(
            error, SKR_INVALID,
            "'%s' is not of the form NAME=A,B,..., as in k=1,2,4, gen.skew=0.8,1.2 or limit=1k,1M", text);
    memcpy(like.name, text, name_length);
    like.changes_trace = generator_param(&like) || is_limit(&like);
    for (const char *separator = text + name_length; *separator;) {
        const size_t length = skr_spec_setting_length(separator + 1);
        SKR_TRY(add_value(&like, separator + 1, length, request, error));
        separator += length + 1;
    }
    return SKR_OK;
}

static skr_status check_limit(const arguments *args, const varied_value *value, skr_error *error) {
    if (argument(args, "limit"))
        return SKR_FAIL(error, SKR_INVALID, "give --limit or vary it, not both");
    for (size_t i = 0; i < args->operand_count; i++) {
        struct stat file;
        if (strcmp(args->operands[i], "-") == 0 ||
            (stat(args->operands[i], &file) == 0 && (S_ISFIFO(file.st_mode) || S_ISCHR(file.st_mode))))
            return SKR_FAIL(error, SKR_INVALID,
                            "the trace is read once for each limit, so it must be a file");
    }
    uint64_t limit;
    SKR_TRY(skr_parse_count(value->text, &limit, error));
    return limit ? SKR_OK : SKR_FAIL(error, SKR_INVALID, "a limit is 1 or more");
}

static skr_status check_generator(const arguments *args, const varied_value *value, skr_error *error) {
    if (!argument(args, "gen"))
        return SKR_FAIL(error, SKR_INVALID, "%s needs a generated trace, as in --gen zipf", value->name);
    const spec_text spec = spec_with(argument(args, "gen"), generator_param(value), value->text);
    skr_source *source;
    SKR_TRY(skr_generator_open(&(skr_generator_options){spec.text, .workers = 1}, &source, error));
    source->close(source);
    return SKR_OK;
}

static bool is_asked_for(const sweep_request *request, const skr_sketch_type *type) {
    for (size_t i = 0; i < request->task_count; i++)
        if (strcmp(request->tasks[i]->name, type->task) == 0)
            return true;
    return request->task_count + request->spec_count == 0;
}

// Each sketch that was named must take the value. Of those that were not, one is enough.
static skr_status check_parameter(const sweep_request *request, const varied_value *value, skr_error *error) {
    if (strcmp(value->name, "memory") == 0 && (request->memory_count || request->budget))
        return SKR_FAIL(error, SKR_INVALID, "memory cannot vary beside --memory or --budget");
    skr_value parsed[SKR_PARAMS_MAX];
    for (size_t i = 0; i < request->spec_count; i++) {
        const skr_sketch_type *type;
        SKR_TRY(skr_registry_find(request->specs[i], &type, error));
        SKR_TRY(skr_spec_parse(spec_with(type->name, value->name, value->text).text, skr_type_params(type),
                               parsed, error));
    }
    skr_error_set(error, "none of the sketches has a parameter '%s'; `sketchrate list NAME` shows a sketch's",
                  value->name);
    bool is_taken = request->spec_count > 0;
    for (size_t i = 0; !is_taken && skr_registry_at(i); i++) {
        const skr_sketch_type *type = skr_registry_at(i);
        is_taken = is_asked_for(request, type) && skr_type_param_index(type, value->name) >= 0 &&
                   skr_spec_parse(spec_with(type->name, value->name, value->text).text, skr_type_params(type),
                                  parsed, error) == SKR_OK;
    }
    return is_taken ? SKR_OK : SKR_INVALID;
}

static skr_status read_and_check(const arguments *args, sweep_request *request, skr_error *error) {
    SKR_TRY(read_values(argument(args, "vary"), request, error));
    for (const varied_value *value = request->varied; value < request->varied + request->varied_count;
         value++)
        SKR_TRY(is_limit(value)          ? check_limit(args, value, error)
                : generator_param(value) ? check_generator(args, value, error)
                                         : check_parameter(request, value, error));
    return SKR_OK;
}

skr_status parse_variation(const arguments *args, sweep_request *request, skr_error *error) {
    return argument(args, "vary") ? option_blame("vary", read_and_check(args, request, error), error)
                                  : SKR_OK;
}

// The first setting of an option is the one that is read.
skr_status vary_arguments(const arguments *args, const varied_value *value, varied_arguments *varied,
                          skr_error *error) {
    static const option limit_option = {.name = "limit"}, generator_option = {.name = "gen"};
    varied->line = *args;
    setting *next = varied->line.settings = malloc((args->setting_count + 1) * sizeof *next);
    if (!next)
        return SKR_OUT_OF_MEMORY(error);
    if (value && is_limit(value)) {
        *next++ = (setting){&limit_option, value->text};
    } else if (value) {
        varied->generator = spec_with(argument(args, "gen"), generator_param(value), value->text);
        *next++ = (setting){&generator_option, varied->generator.text};
    }
    for (size_t i = 0; i < args->setting_count; i++)
        *next++ = args->settings[i];
    varied->line.setting_count = (size_t)(next - varied->line.settings);
    return SKR_OK;
}

skr_status check_varied_trace(const varied_value *value, const workload *trace, skr_error *error) {
    if (!value || !is_limit(value) || (double)trace->records.count >= value->number)
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "--vary: limit=%s is more than the %s records of the trace",
                    value->text, count_text(trace->records.count).text);
}
