#include "bench/report/run/gather.h"

#include "bench/report/run/capacity.h"
#include "bench/report/run/state.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/registry.h"
#include "core/task.h"

#include <math.h>
#include <sketchrate/twins.h>
#include <stdlib.h>

static skr_status ask_about(const group_view *view, const skr_parsed_key *key, skr_answer *answer,
                            skr_error *error) {
    if (view->sketch->type->lookup)
        return skr_sketch_lookup(view->sketch, key->id, group_view_span(view), answer, error);
    uint8_t found;
    SKR_TRY(skr_sketch_contains_keys(view->sketch, &(skr_batch){1, &key->id, .keys = &key->bytes}, &found,
                                     error));
    *answer = (skr_answer){found, NAN, .upper = NAN};
    return SKR_OK;
}

static skr_status look_up(const group_view *view, const inquiry *asked, sketch_answers *answers,
                          skr_error *error) {
    *answers = (sketch_answers){view->sketch, .exact = NAN};
    SKR_TRY(skr_sketch_answer(view->sketch, group_view_span(view), &answers->answer, error));
    answers->items.items = skr_alloc(asked->key_count * sizeof(skr_item));
    if (!answers->items.items)
        return SKR_OUT_OF_MEMORY(error);
    for (const skr_parsed_key *key = asked->keys; key < asked->keys + asked->key_count; key++) {
        skr_answer answer;
        SKR_TRY(ask_about(view, key, &answer, error));
        answers->items.items[answers->items.count++] =
            (skr_item){1,
                       &key->id,
                       view->sketch->kind == SKR_KEY_INTEGER ? NULL : &key->bytes,
                       answer.estimate,
                       answer.lower,
                       .upper = answer.upper};
    }
    return SKR_OK;
}

static skr_status append_records(void *trace, const skr_batch *batch, skr_error *error) {
    return workload_append(trace, batch, error);
}

// The task is asked about the same narrowed window as the sketch was.
static skr_status add_exact_of_group(const exact_records *exact, const skr_group *group, size_t index,
                                     asked_sketch *sketch, skr_error *error) {
    const skr_groups_options *kept = skr_groups_options_of(exact->groups);
    skr_plan plan = exact->plans[index];
    if (sketch->view.span.amount)
        plan.values[skr_type_param_index(plan.type, "window")].count = sketch->view.span.amount;
    workload trace = workload_make(kept->kind, kept->columns, true);
    skr_status status = SKR_OK;
    if (!sketch->view.is_empty)
        status = skr_group_replay(exact->groups, skr_groups_find(exact->groups, skr_group_key(group)),
                                  append_records, &trace, error);
    if (status == SKR_OK)
        status = workload_settle(&trace, error);
    if (status == SKR_OK)
        status = sketch_answers_add_exact(&sketch->answers, &plan, &trace, error);
    workload_free(&trace);
    return status;
}

static void age(asked_sketch *sketch) {
    sketch_answers *answers = &sketch->answers;
    const double ageing = sketch->view.ageing;
    group_view_age(&sketch->view, &answers->answer);
    answers->exact *= ageing;
    for (size_t i = 0; i < answers->items.count; i++) {
        skr_item *item = &answers->items.items[i];
        item->estimate *= ageing;
        item->lower *= ageing;
        item->upper *= ageing;
        if (answers->item_exacts)
            answers->item_exacts[i] *= ageing;
    }
}

static skr_status ask_one(const skr_snapshot *snapshot, skr_group *group, size_t index, const inquiry *asked,
                          asked_sketch *sketch, skr_error *error) {
    group_view *view = &sketch->view;
    if (snapshot->groups) {
        SKR_TRY(group_view_open(snapshot->groups, group, index, asked->last, view, error));
    } else {
        *view = (group_view){snapshot->sketches[index], .ageing = 1};
        if (asked->last && skr_task_of(view->sketch->type)->has_window)
            view->span = *asked->last;
    }
    const size_t items_most =
        asked->exact || asked->shows_state ? 0 : asked->items_most; // those read them all
    SKR_TRY(asked->key_count ? look_up(view, asked, &sketch->answers, error)
                             : sketch_answers_make(view->sketch, group_view_span(view), items_most,
                                                   &sketch->answers, error));
    warn_if_past_capacity(view->sketch, index, asked->plans ? &asked->plans[index] : NULL,
                          &sketch->answers.answer);
    SKR_TRY(value_answers_make(view->sketch, &asked->values, &sketch->answers.values, error));
    const exact_records *exact = asked->exact;
    if (exact)
        SKR_TRY(exact->groups
                    ? add_exact_of_group(exact, group, index, sketch, error)
                    : sketch_answers_add_exact(&sketch->answers, &exact->plans[index], exact->stream, error));
    if (view->ageing != 1)
        age(sketch);
    if (asked->shows_state)
        SKR_TRY(state_text(view->sketch, &sketch->answers.items,
                           exact && !exact->groups ? &exact->stream->counts : NULL, &sketch->answers.state,
                           error));
    return SKR_OK;
}

skr_status ask_sketches(const skr_snapshot *snapshot, skr_group *group, const inquiry *asked,
                        asked_sketches *sketches, skr_error *error) {
    const size_t held =
        snapshot->groups ? skr_groups_options_of(snapshot->groups)->plan_count : snapshot->sketch_count;
    *sketches = (asked_sketches){.each = calloc(held, sizeof(asked_sketch))};
    if (!sketches->each)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < held; i++)
        if (!asked->only || asked->only == i + 1)
            SKR_TRY(ask_one(snapshot, group, i, asked, &sketches->each[sketches->count++], error));
    return SKR_OK;
}

void asked_sketches_free(asked_sketches *sketches) {
    for (size_t i = 0; i < sketches->count; i++) {
        sketch_answers_free(&sketches->each[i].answers);
        group_view_close(&sketches->each[i].view);
    }
    free(sketches->each);
    *sketches = (asked_sketches){0};
}
