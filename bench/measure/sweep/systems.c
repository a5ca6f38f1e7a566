#include "bench/measure/sweep/systems.h"

#include "core/registry.h"

#include <string.h>

enum { COLUMN_NAME_MAX = 63 }; // PostgreSQL's

// "" for a sketch that is no twin.
static const char *system_of(const skr_sketch_type *type) {
    return skr_twin_of(type) ? skr_twin_of(type)->system : "";
}

bool suits_system(const sweep_request *request, const skr_sketch_type *type) {
    return request->system ? skr_twin_of(type) && strcmp(system_of(type), request->system) == 0
                           : !skr_twin_of(type);
}

// Any task will do if it is NULL.
static bool has_twin(const sweep_request *request, const char *task) {
    for (size_t i = 0; skr_registry_at(i); i++)
        if (suits_system(request, skr_registry_at(i)) &&
            (!task || strcmp(skr_registry_at(i)->task, task) == 0))
            return true;
    return false;
}

static skr_status refuse_system(const char *system, skr_error *error) {
    skr_error_set(error, "'%s' is not one of", system);
    const char *last = "";
    for (size_t i = 0; skr_registry_at(i); i++) {
        const char *each = system_of(skr_registry_at(i));
        if (*each && strcmp(each, last) != 0) {
            skr_error_append(error, "%s %s", *last ? "," : "", each);
            last = each;
        }
    }
    return SKR_INVALID;
}

static skr_status refuse_lack(const sweep_request *request, const char *lacked, const char *name,
                              skr_error *error) {
    skr_error_set(error, "%s has no %s '%s'", request->system, lacked, name);
    for (size_t i = 0; skr_registry_at(i); i++)
        if (suits_system(request, skr_registry_at(i)))
            skr_error_append(error, "; it has %s, for %s", skr_registry_at(i)->name,
                             skr_registry_at(i)->task);
    return SKR_INVALID;
}

skr_status check_system(const sweep_request *request, skr_error *error) {
    if (!request->system)
        return SKR_OK;
    if (!has_twin(request, NULL))
        return refuse_system(request->system, error);
    for (size_t i = 0; i < request->task_count; i++)
        if (!has_twin(request, request->tasks[i]->name))
            return refuse_lack(request, "twin for the task", request->tasks[i]->name, error);
    for (size_t i = 0; i < request->spec_count; i++) {
        const skr_sketch_type *type;
        SKR_TRY(skr_registry_find(request->specs[i], &type, error));
        if (!suits_system(request, type))
            return refuse_lack(request, "sketch", type->name, error);
    }
    return SKR_OK;
}

// Settings are pasted into code, so a field's name goes in only if it is a plain word.
static const char *column_name(const char *field) {
    static const char word_letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";
    const size_t length = field ? strspn(field, word_letters) : 0;
    const bool is_plain =
        length > 0 && length <= COLUMN_NAME_MAX && !field[length] && strspn(field, "0123456789") == 0;
    return is_plain ? field : "key";
}

void write_settings(const sweep *all, result *row) {
    const skr_twin *twin = skr_twin_of(row->plan.type);
    if (twin)
        twin->settings(&row->plan,
                       (skr_twin_use){all->trace->profile.distinct, column_name(all->request->key_field)},
                       row->settings);
}
