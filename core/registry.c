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

// How much of the table each version has. A table of an earlier one ends sooner, and must not be read on.
static const size_t table_bytes[SKR_TYPE_VERSION + 1] = {
    [1] = offsetof(skr_sketch_type, theory) + sizeof(void *),
};

typedef struct registration {
    skr_sketch_type copy; // what the library reads; it comes first, so that a plan's type leads back here
    const skr_sketch_type *original;
} registration;

static registration registered[REGISTERED_MAX];
static _Atomic size_t registered_count;
static pthread_mutex_t registering = PTHREAD_MUTEX_INITIALIZER;

const skr_sketch_type *skr_registry_at(size_t index) {
    const size_t built_in_count = sizeof built_in / sizeof(void *) - 1;
    if (index < built_in_count)
        return built_in[index];
    return index - built_in_count < registered_count ? &registered[index - built_in_count].copy : NULL;
}

const skr_sketch_type *skr_sketch_type_at(size_t index) {
    return skr_registry_at(index);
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

// Tables that share a function may tell their plans apart by the address in `type`, so they get their own.
static skr_plan with_original_type(const skr_plan *plan) {
    skr_plan theirs = *plan;
    theirs.type = ((const registration *)plan->type)->original;
    return theirs;
}

static skr_status resolve_registered(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    const skr_sketch_type *copy = plan->type;
    *plan = with_original_type(plan);
    const skr_status status = plan->type->resolve(plan, profile, error);
    plan->type = copy;
    return status;
}

bool skr_type_is_built_in(const skr_sketch_type *type) {
    return type->resolve != resolve_registered;
}

static skr_status create_registered(const skr_plan *plan, void **state, skr_error *error) {
    const skr_plan theirs = with_original_type(plan);
    return theirs.type->create(&theirs, state, error);
}

static double theory_registered(const skr_plan *plan, const skr_profile *profile) {
    const skr_plan theirs = with_original_type(plan);
    return theirs.type->theory(&theirs, profile);
}

static skr_status append(const registration *added, skr_error *error) {
    for (size_t i = 0; i < registered_count; i++)
        if (registered[i].original == added->original)
            return SKR_OK;
    const skr_sketch_type *namesake;
    if (skr_registry_find(added->copy.name, &namesake, NULL) == SKR_OK)
        return SKR_FAIL(error, SKR_INVALID, "there already is a sketch named %s", added->copy.name);
    if (registered_count == REGISTERED_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "no more than %d sketches can be added", REGISTERED_MAX);
    registered[registered_count] = *added;
    registered_count++; // only now may readers, who take no lock, see it
    return SKR_OK;
}

skr_status skr_sketch_type_register(const skr_sketch_type *type, skr_error *error) {
    if (type->version == 0 || type->version > SKR_TYPE_VERSION)
        return SKR_FAIL(error, SKR_INVALID,
                        "the sketch's table has version %u; this library takes up to version %d",
                        type->version, SKR_TYPE_VERSION);
    registration added = {.original = type};
    memcpy(&added.copy, type, table_bytes[type->version]);
    SKR_TRY(check_table(&added.copy, error));
    added.copy.resolve = resolve_registered;
    added.copy.create = create_registered;
    added.copy.theory = added.copy.theory ? theory_registered : NULL;
    pthread_mutex_lock(&registering);
    const skr_status status = append(&added, error);
    pthread_mutex_unlock(&registering);
    return status;
}
