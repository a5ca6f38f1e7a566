// Questions to a sketch.
#include "core/sketch.h"
#include "core/task.h"
#include "core/type.h"

#include <math.h>
#include <string.h>

static const skr_answer no_answer = {.estimate = NAN, .lower = NAN, .upper = NAN};

static skr_status check_span(const skr_sketch *sketch, const skr_span *last, skr_error *error) {
    if (last && !skr_task_of(sketch->type)->has_window)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s has no window to narrow", sketch->type->name);
    return SKR_OK;
}

skr_status skr_sketch_answer(const skr_sketch *sketch, const skr_span *last, skr_answer *answer,
                             skr_error *error) {
    *answer = no_answer;
    SKR_TRY(check_span(sketch, last, error));
    return skr_sketch_blame(sketch, sketch->type->answer(sketch->state, last, answer, error), error);
}

static skr_status check_ids_suffice(const skr_sketch *sketch, skr_error *error) {
    if (skr_extensions[sketch->extension_number]->contains_keys && sketch->kind != SKR_KEY_INTEGER)
        return SKR_FAIL(error, SKR_UNSUPPORTED,
                        "%s hashes a key's own bytes, so call skr_sketch_contains_keys", sketch->type->name);
    return SKR_OK;
}

skr_status skr_sketch_lookup(const skr_sketch *sketch, uint64_t id, const skr_span *last, skr_answer *answer,
                             skr_error *error) {
    *answer = no_answer;
    SKR_TRY(check_span(sketch, last, error));
    if (sketch->type->lookup)
        return skr_sketch_blame(sketch, sketch->type->lookup(sketch->state, id, last, answer, error), error);
    if (!sketch->type->contains)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s knows nothing of single keys", sketch->type->name);
    SKR_TRY(check_ids_suffice(sketch, error));
    uint8_t found;
    sketch->type->contains(sketch->state, &id, 1, &found);
    answer->estimate = found;
    return SKR_OK;
}

typedef struct explained_visit {
    skr_item_visitor *visit;
    void *context;
    skr_error *error;
} explained_visit;

// A visitor has no message to write, so one is written for it.
static skr_status visit_and_explain(void *context, const skr_item *item) {
    const explained_visit *inner = context;
    const skr_status status = inner->visit(inner->context, item);
    return status == SKR_OK ? SKR_OK : SKR_FAIL(inner->error, status, "the visitor stopped");
}

skr_status skr_sketch_items(const skr_sketch *sketch, const skr_span *last, skr_item_visitor *visit,
                            void *context, skr_error *error) {
    SKR_TRY(check_span(sketch, last, error));
    if (!sketch->type->items)
        return SKR_OK;
    explained_visit inner = {visit, context, error};
    const skr_status status = sketch->type->items(sketch->state, last, visit_and_explain, &inner, error);
    return skr_sketch_blame(sketch, status, error);
}

skr_status skr_sketch_contains(const skr_sketch *sketch, const uint64_t *ids, size_t count, uint8_t *found,
                               skr_error *error) {
    if (!sketch->type->contains)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s is not a filter", sketch->type->name);
    SKR_TRY(check_ids_suffice(sketch, error));
    for (size_t first = 0; first < count; first += SKR_BATCH_MAX) {
        const size_t left = count - first;
        sketch->type->contains(sketch->state, ids + first, left < SKR_BATCH_MAX ? left : SKR_BATCH_MAX,
                               found + first);
    }
    return SKR_OK;
}

double skr_answer_fact(const skr_answer *answer, const char *name) {
    for (size_t i = 0; i < answer->fact_count; i++)
        if (strcmp(answer->facts[i].name, name) == 0)
            return answer->facts[i].value;
    return NAN;
}

skr_columns skr_sketch_columns(const skr_sketch *sketch) {
    return sketch->columns & (SKR_KEYS | SKR_VALUES | SKR_TIMES | SKR_BASKETS);
}
