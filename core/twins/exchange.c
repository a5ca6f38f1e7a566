// A twin to and from its system's bytes.
#include "core/registry.h"
#include "core/sketch.h"
#include "core/twins/fields.h"
#include "core/twins/twin.h"

#include <ctype.h>
#include <sketchrate/twins.h>

// Appends those of one task, or with NULL all. Returns how many.
static size_t name_twins(const char *task, skr_error *error) {
    size_t count = 0;
    for (size_t i = 0; skr_registry_at(i); i++) {
        const skr_sketch_type *type = skr_registry_at(i);
        if (skr_twin_of(type) && (!task || strcmp(type->task, task) == 0))
            skr_error_append(error, "%s%s", count++ ? ", " : "", type->name);
    }
    return count;
}

static skr_status refuse_other_sketch(const skr_sketch_type *type, skr_error *error) {
    const bool task_has_twins = name_twins(type->task, NULL) > 0;
    skr_error_set(error, "%s is no twin of another system's sketch, and cannot be turned into one; %s ",
                  type->name, task_has_twins ? "build one of" : "none does its task, as the twins are");
    name_twins(task_has_twins ? type->task : NULL, error);
    return SKR_UNSUPPORTED;
}

skr_status skr_twin_find(const char *spec, const skr_sketch_type **type, skr_error *error) {
    if (skr_registry_find(spec, type, NULL) == SKR_OK && skr_twin_of(*type))
        return SKR_OK;
    skr_error_set(error, "'%.*s' is no twin; the twins are ", skr_spec_name_length(spec), spec);
    name_twins(NULL, error);
    return SKR_INVALID;
}

static skr_status check_exportable(const skr_sketch *sketch, skr_error *error) {
    const skr_twin *twin = skr_twin_of(sketch->type);
    if (!twin)
        return refuse_other_sketch(sketch->type, error);
    skr_plan plan;
    SKR_TRY(
        skr_plan_make(sketch->spec, &(skr_plan_options){sketch->kind, .isa = skr_isa_best()}, &plan, error));
    if (skr_plan_value(&plan, "seed") && !twin->takes_a_seed)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s cannot be exported: its system always uses its own seed",
                        sketch->spec);
    return SKR_OK;
}

skr_status skr_sketch_export(const skr_sketch *sketch, void **data, size_t *length, skr_error *error) {
    *data = NULL;
    *length = 0;
    SKR_TRY(check_exportable(sketch, error));
    const skr_twin *twin = skr_twin_of(sketch->type);
    skr_counting_writer counter = skr_counting_writer_make();
    SKR_TRY(twin->write(sketch->state, &counter.writer, error));
    skr_buffer_writer buffer = skr_buffer_writer_make();
    buffer.data = skr_alloc(counter.length);
    buffer.capacity = counter.length;
    const skr_status status =
        buffer.data ? twin->write(sketch->state, &buffer.writer, error) : SKR_OUT_OF_MEMORY(error);
    if (status != SKR_OK) {
        skr_free(buffer.data);
        return status;
    }
    *data = buffer.data;
    *length = buffer.length;
    return SKR_OK;
}

// The user's spec, with the size that the bytes state.
static skr_status complete_spec(const skr_sketch_type *type, const char *spec, skr_bytes bytes,
                                char complete[SKR_SPEC_MAX], skr_error *error) {
    skr_value given[SKR_PARAMS_MAX] = {0}, values[SKR_PARAMS_MAX];
    SKR_TRY(skr_spec_parse(spec, type->params, given, error));
    memcpy(values, given, sizeof values);
    if (skr_twin_of(type)->read_size)
        SKR_TRY(skr_twin_of(type)->read_size(bytes, values, error));
    skr_spec_format(type->name, type->params, values, complete);
    for (size_t i = 0; type->params[i].name; i++)
        if (given[i].given && (!values[i].set || values[i].count != given[i].count))
            return SKR_FAIL(error, SKR_MISMATCH, "it is a %s; leave %s out", complete, type->params[i].name);
    return SKR_OK;
}

static skr_status read_all(skr_sketch *sketch, skr_bytes bytes, skr_error *error) {
    skr_reader reader = skr_reader_of(bytes);
    SKR_TRY(skr_twin_of(sketch->type)->read(sketch->state, &reader, error));
    if (reader.failed)
        return SKR_FOREIGN_DAMAGE(error, "it is cut short");
    return reader.left ? SKR_FOREIGN_DAMAGE(error, "it is cut short, or bytes follow its end") : SKR_OK;
}

static skr_status check_start(const skr_sketch_type *type, skr_bytes bytes, skr_error *error) {
    if (skr_twin_of(type)->recognises(bytes))
        return SKR_OK;
    if (bytes.length == 0 || (bytes.length == 1 && skr_byte_at(bytes, 0) == '\n')) // a client's "no value"
        return SKR_FAIL(error, SKR_BAD_DATA, "it is empty");
    skr_error_set(error, "it does not start as a %s does", type->name);
    for (size_t i = 0; skr_registry_at(i); i++)
        if (skr_twin_of(skr_registry_at(i)) && skr_twin_of(skr_registry_at(i))->recognises(bytes))
            skr_error_append(error, "; it may be a %s", skr_registry_at(i)->name);
    return SKR_BAD_DATA;
}

static skr_status import_bytes(const skr_sketch_type *type, const char *spec, skr_key_kind kind,
                               uint64_t seed, skr_bytes bytes, skr_sketch **sketch, skr_error *error) {
    char complete[SKR_SPEC_MAX];
    SKR_TRY(check_start(type, bytes, error));
    SKR_TRY(complete_spec(type, spec, bytes, complete, error));
    skr_status status = skr_sketch_create(complete, kind, seed, sketch, error);
    if (status == SKR_INVALID) {
        skr_error_prefix(error, "it is damaged, or of a size that is not supported: ");
        return SKR_BAD_DATA;
    }
    if (status == SKR_OK)
        status = read_all(*sketch, bytes, error);
    if (status != SKR_OK) {
        skr_sketch_destroy(*sketch);
        *sketch = NULL;
    }
    return status;
}

skr_bytes skr_hexadecimal_in(skr_bytes bytes) {
    const uint8_t *text = bytes.data;
    size_t first = 0, end = bytes.length;
    while (first < end && isspace(text[first]))
        first++;
    while (first < end && isspace(text[end - 1]))
        end--;
    const size_t start = first;
    while (first < end && text[first] == '\\')
        first++;
    if (first == start || first == end || text[first] != 'x')
        return (skr_bytes){0};
    return (skr_bytes){text + first + 1, end - first - 1};
}

static skr_status decode(skr_bytes hexadecimal, uint8_t *bytes, skr_error *error) {
    const uint8_t *digits = hexadecimal.data;
    for (size_t i = 0; i < hexadecimal.length; i++) {
        if (!isxdigit(digits[i]) || hexadecimal.length % 2)
            return SKR_FOREIGN_DAMAGE(error, "what follows \\x is not pairs of hexadecimal digits");
        const int digit = isdigit(digits[i]) ? digits[i] - '0' : tolower(digits[i]) - 'a' + 10;
        bytes[i / 2] = (uint8_t)(bytes[i / 2] << 4 | digit);
    }
    return SKR_OK;
}

skr_status skr_sketch_import(const char *spec, skr_key_kind kind, uint64_t seed, const void *data,
                             size_t length, skr_sketch **sketch, skr_error *error) {
    *sketch = NULL;
    const skr_sketch_type *type;
    SKR_TRY(skr_twin_find(spec, &type, error));
    const skr_bytes bytes = {data, length}, hexadecimal = skr_hexadecimal_in(bytes);
    if (!hexadecimal.data)
        return import_bytes(type, spec, kind, seed, bytes, sketch, error);
    uint8_t *decoded = skr_alloc(hexadecimal.length / 2 + 1);
    skr_status status = decoded ? decode(hexadecimal, decoded, error) : SKR_OUT_OF_MEMORY(error);
    if (status == SKR_OK)
        status =
            import_bytes(type, spec, kind, seed, (skr_bytes){decoded, hexadecimal.length / 2}, sketch, error);
    skr_free(decoded);
    return status;
}
