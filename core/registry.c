#include "core/registry.h"

#include "core/base/error.h"
#include "core/base/spec.h"
#include "core/task.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#define SKETCH(table) extern const skr_sketch_type table;
#include "core/catalogue.h"
#undef SKETCH

static const skr_sketch_type *const built_in[] = {
#define SKETCH(table) &(table),
#include "core/catalogue.h" // NOLINT(readability-duplicate-include)
#undef SKETCH
    NULL};

enum { REGISTERED_MAX = 64, NAME_MAX_LENGTH = 40 };
static const skr_sketch_type *_Atomic registered[REGISTERED_MAX];
static pthread_mutex_t registering = PTHREAD_MUTEX_INITIALIZER;

const skr_sketch_type *skr_registry_at(size_t index) {
    const size_t built_in_count = sizeof built_in / sizeof(void *) - 1;
    if (index < built_in_count)
        return built_in[index];
    return index - built_in_count < REGISTERED_MAX ? registered[index - built_in_count] : NULL;
}

skr_status skr_registry_find(const char *spec, const skr_sketch_type **type, skr_error *error) {
    for (size_t i = 0; (*type = skr_registry_at(i)); i++)
        if (skr_spec_is(spec, (*type)->name))
            return SKR_OK;
    skr_error_set(error, "unknown sketch '%.*s'; the sketches are", skr_spec_name_length(spec), spec);
    for (size_t i = 0; skr_registry_at(i); i++)
        skr_error_append(error, "%s %s", i ? "," : "", skr_registry_at(i)->name);
    return SKR_INVALID;
}

const skr_param *skr_type_params(const skr_sketch_type *type) {
    static const skr_param none[1];
    return type->params ? type->params : none;
}

int skr_type_param_index(const skr_sketch_type *type, const char *name) {
    const skr_param *params = skr_type_params(type);
    for (int i = 0; params[i].name; i++)
        if (strcmp(params[i].name, name) == 0)
            return i;
    return -1;
}

static const char *missing_member(const skr_sketch_type *type) {
    const struct {
        const char *name;
        bool present;
    } members[] = {
        {"task", type->task},
        {"summary", type->summary},
        {"resolve", type->resolve},
        {"create", type->create},
        {"destroy", type->destroy},
        {"update", type->update},
        {"answer", type->answer},
        {"bytes", type->bytes},
        {"save", type->save || !type->load},
        {"load", type->load || !type->save},
        {"contains", type->contains || !skr_task_of(type)->is_filter},
    };
    for (size_t i = 0; i < sizeof members / sizeof *members; i++)
        if (!members[i].present)
            return members[i].name;
    return NULL;
}

static skr_status check_table(const skr_sketch_type *type, skr_error *error) {
    if (type->version != SKR_TYPE_VERSION)
        return SKR_FAIL(error, SKR_INVALID,
                        "the sketch's table has version %u; this library takes version %d", type->version,
                        SKR_TYPE_VERSION);
    const size_t length = type->name ? strspn(type->name, "abcdefghijklmnopqrstuvwxyz0123456789-_") : 0;
    if (length == 0 || length > NAME_MAX_LENGTH || type->name[length])
        return SKR_FAIL(error, SKR_INVALID, "a sketch's name is 1 to %d small letters, digits, '-' and '_'",
                        NAME_MAX_LENGTH);
    const char *missing = missing_member(type);
    if (missing)
        return SKR_FAIL(error, SKR_INVALID, "%s: its table lacks '%s'", type->name, missing);
    const skr_param *params = skr_type_params(type);
    for (size_t i = 0; params[i].name; i++) {
        if (i == SKR_PARAMS_MAX)
            return SKR_FAIL(error, SKR_INVALID, "%s: more than %d parameters", type->name, SKR_PARAMS_MAX);
        if (!params[i].help || (params[i].kind == SKR_PARAM_CHOICE && !params[i].choices))
            return SKR_FAIL(error, SKR_INVALID, "%s: parameter %s lacks '%s'", type->name, params[i].name,
                            params[i].help ? "choices" : "help");
    }
    return SKR_OK;
}

static skr_status append(const skr_sketch_type *type, skr_error *error) {
    const skr_sketch_type *namesake;
    if (skr_registry_find(type->name, &namesake, NULL) == SKR_OK)
        return namesake == type
                   ? SKR_OK
                   : SKR_FAIL(error, SKR_INVALID, "there already is a sketch named %s", type->name);
    for (size_t i = 0; i < REGISTERED_MAX; i++)
        if (!registered[i]) {
            registered[i] = type;
            return SKR_OK;
        }
    return SKR_FAIL(error, SKR_LIMIT, "no more than %d sketches can be added", REGISTERED_MAX);
}

skr_status skr_sketch_type_register(const skr_sketch_type *type, skr_error *error) {
    SKR_TRY(check_table(type, error));
    pthread_mutex_lock(&registering);
    const skr_status status = append(type, error);
    pthread_mutex_unlock(&registering);
    return status;
}
