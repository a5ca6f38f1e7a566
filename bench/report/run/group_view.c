#include "bench/report/run/group_view.h"

#include "core/task.h"

#include <math.h>
#include <string.h>

static uint64_t duration_of(const skr_plan *plan, const char *parameter) {
    const skr_value *value = skr_plan_value(plan, parameter);
    return value && value->is_duration ? value->count : 0;
}

// A span that the sketch will refuse is left as it is, so that the message has the user's own figure.
static void narrow(const skr_plan *plan, uint64_t silence, group_view *view) {
    const uint64_t window = duration_of(plan, "window");
    const skr_span asked = view->span.amount ? view->span : (skr_span){window, true};
    if (!window || !asked.is_duration || asked.amount > window)
        return;
    view->is_empty = silence >= asked.amount;
    view->narrows = !view->is_empty;
    view->span = (skr_span){view->is_empty ? 0 : asked.amount - silence, true};
}

double ageing_after(const skr_plan *plan, uint64_t silence) {
    const uint64_t half_life = skr_task_of(plan->type)->decays ? duration_of(plan, "half-life") : 0;
    return half_life ? exp2(-(double)silence / (double)half_life) : 1;
}

skr_status group_view_open(skr_groups *groups, skr_group *group, size_t index, const skr_span *last,
                           group_view *view, skr_error *error) {
    const skr_plan *plan = &skr_groups_options_of(groups)->plans[index];
    *view = (group_view){.span = last && skr_task_of(plan->type)->has_window ? *last : (skr_span){0},
                         .is_empty = !group,
                         .ageing = 1};
    if (group && plan->columns & SKR_TIMES) {
        const uint64_t silence = (uint64_t)skr_groups_latest_time(groups) - (uint64_t)group->latest_time;
        if (skr_task_of(plan->type)->has_window)
            narrow(plan, silence, view);
        view->ageing = ageing_after(plan, silence);
    }
    if (!view->is_empty)
        return skr_group_sketch(groups, group, index, &view->sketch, &view->scratch, error);
    const skr_status status = skr_sketch_from_plan(plan, &view->scratch, error);
    view->sketch = view->scratch;
    return status;
}

void group_view_close(group_view *view) {
    skr_sketch_destroy(view->scratch);
    *view = (group_view){0};
}

void group_view_age(const group_view *view, skr_answer *answer) {
    answer->estimate *= view->ageing;
    answer->lower *= view->ageing;
    answer->upper *= view->ageing;
    for (size_t i = 0; i < answer->fact_count; i++)
        if (strcmp(answer->facts[i].name, "weight") == 0)
            answer->facts[i].value *= view->ageing;
}
