#include "bench/report/run/gather.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/registry.h"

#include <math.h>
#include <stdlib.h>

static skr_status look_up(const group_view *view, const inquiry *asked, sketch_report *report,
                          skr_error *error) {
    *report = (sketch_report){view->sketch, .exact = NAN};
    SKR_TRY(skr_sketch_answer(view->sketch, group_view_span(view), &report->answer, error));
    report->items.items = skr_alloc(asked->key_count * sizeof(skr_item));
    if (!report->items.items)
        return SKR_OUT_OF_MEMORY(error);
    for (const skr_parsed_key *key = asked->keys; key < asked->keys + asked->key_count; key++) {
        skr_answer answer;
        SKR_TRY(skr_sketch_lookup(view->sketch, key->id, group_view_span(view), &answer, error));
        report->items.items[report->items.count++] =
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

// The judge is asked about the same narrowed window as the sketch was.
static skr_status add_exact_of_group(const exact_records *exact, const skr_group *group, size_t index,
                                     finding *found, skr_error *error) {
    const skr_groups_options *kept = skr_groups_options_of(exact->groups);
    skr_plan plan = exact->plans[index];
    if (found->view.span.amount)
        plan.values[skr_type_param_index(plan.type, "window")].count = found->view.span.amount;
    workload trace = workload_make(kept->kind, kept->columns, true);
    skr_status status = SKR_OK;
    if (!found->view.is_empty)
        status = skr_group_replay(exact->groups, skr_groups_find(exact->groups, skr_group_key(group)),
                                  append_records, &trace, error);
    if (status == SKR_OK)
        status = workload_settle(&trace, error);
    if (status == SKR_OK)
        status = sketch_report_add_exact(&found->report, &plan, &trace, error);
    workload_free(&trace);
    return status;
}

static void age(finding *found) {
    sketch_report *report = &found->report;
    const double ageing = found->view.ageing;
    group_view_age(&found->view, &report->answer);
    report->exact *= ageing;
    for (size_t i = 0; i < report->items.count; i++) {
        skr_item *item = &report->items.items[i];
        item->estimate *= ageing;
        item->lower *= ageing;
        item->upper *= ageing;
        if (report->item_exacts)
            report->item_exacts[i] *= ageing;
    }
}

static skr_status gather_one(const skr_snapshot *snapshot, skr_group *group, size_t index,
                             const inquiry *asked, finding *found, skr_error *error) {
    group_view *view = &found->view;
    if (snapshot->groups) {
        SKR_TRY(group_view_open(snapshot->groups, group, index, asked->last, view, error));
    } else {
        *view = (group_view){snapshot->sketches[index], .ageing = 1};
        if (asked->last && has_window(view->sketch->type))
            view->span = *asked->last;
    }
    SKR_TRY(asked->key_count
                ? look_up(view, asked, &found->report, error)
                : sketch_report_make(view->sketch, group_view_span(view), &found->report, error));
    const exact_records *exact = asked->exact;
    if (exact)
        SKR_TRY(exact->groups
                    ? add_exact_of_group(exact, group, index, found, error)
                    : sketch_report_add_exact(&found->report, &exact->plans[index], exact->stream, error));
    if (view->ageing != 1)
        age(found);
    return SKR_OK;
}

skr_status gather_findings(const skr_snapshot *snapshot, skr_group *group, const inquiry *asked,
                           findings *found, skr_error *error) {
    const size_t held =
        snapshot->groups ? skr_groups_options_of(snapshot->groups)->plan_count : snapshot->sketch_count;
    *found = (findings){.each = calloc(held, sizeof(finding))};
    if (!found->each)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < held; i++)
        if (!asked->only || asked->only == i + 1)
            SKR_TRY(gather_one(snapshot, group, i, asked, &found->each[found->count++], error));
    return SKR_OK;
}

void findings_free(findings *found) {
    for (size_t i = 0; i < found->count; i++) {
        sketch_report_free(&found->each[i].report);
        group_view_close(&found->each[i].view);
    }
    free(found->each);
    *found = (findings){0};
}
