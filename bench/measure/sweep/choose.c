// From a request to the list of plans that will be measured.
#include "bench/measure/sweep/sweep.h"

#include "bench/measure/sweep/accuracy.h"
#include "bench/measure/sweep/budget.h"
#include "bench/measure/sweep/systems.h"
#include "bench/measure/sweep/variation.h"
#include "bench/measure/sweep/weights.h"
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/registry.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// After the last with the same question, or else the last of its task, or else at the end.
static skr_status insert(sweep *all, const result *added, skr_error *error) {
    size_t place = all->planned.count;
    bool question_found = false;
    for (size_t i = 0; i < all->planned.count; i++) {
        const result *each = &all->planned.rows[i];
        if (each->task != added->task)
            continue;
        if (strcmp(each->spec, added->spec) == 0 && each->varied == added->varied)
            return SKR_OK;
        place = same_question(each, added) || !question_found ? i + 1 : place;
        question_found |= same_question(each, added);
    }
    SKR_TRY(result_append(&all->planned, added, error));
    result *rows = all->planned.rows;
    memmove(rows + place + 1, rows + place, (all->planned.count - 1 - place) * sizeof *rows);
    rows[place] = *added;
    return SKR_OK;
}

static spec_text with_memory(const char *spec, uint64_t memory) {
    spec_text sized;
    snprintf(sized.text, sizeof sized.text, memory ? "%.*s%cmemory=%s" : "%.*s", SKR_SPEC_MAX, spec,
             strchr(spec, ':') ? ',' : ':', skr_memory_text(memory).text);
    return sized;
}

static skr_status plan_row(const sweep *all, const char *spec, uint64_t memory, result *row,
                           skr_error *error) {
    const sweep_request *request = all->request;
    const skr_plan_options options = {all->trace->kind, request->seed, request->isas[0],
                                      &all->trace->profile};
    *row = (result){.varied = all->varied_trace, .memory = memory, .isa = request->isas[0]};
    if (skr_plan_make(with_memory(spec, memory).text, &options, &row->plan, error) != SKR_OK)
        return SKR_UNSUPPORTED;
    skr_plan_spec(&row->plan, row->spec);
    write_settings(all, row);
    snprintf(row->series, sizeof row->series, "%s", memory ? spec : row->plan.type->name);
    snprintf(row->given, sizeof row->given, "%s", spec);
    row->task = task_named(row->plan.type->task);
    row->threads = runs_on_one_thread(all->trace, &row->plan) ? 1 : request->threads[0];
    return SKR_OK;
}

// The question's own metric needs no stand-in, and keeps its theory.
static void choose_metric(const char *name, const task_table *task, question *posed) {
    const task_metric *metric =
        name && strcmp(name, posed->metric) != 0 ? task_metric_named(task, name) : NULL;
    if (!metric)
        return;
    posed->chosen_metric = metric;
    posed->metric = metric->name;
    posed->metric_text = metric->text;
    posed->average = AVERAGE_MEAN;
}

static skr_status pose_row(const sweep *all, result *row, skr_error *error) {
    const workload *trace = all->trace;
    const char *missing = row->task->missing_member ? row->task->missing_member(&row->plan) : NULL;
    if (missing)
        return SKR_FAIL(error, SKR_BAD_DATA, "%s: its table lacks '%s', which the task '%s' is judged on",
                        row->plan.type->name, missing, row->task->name);
    row->posed = (question){.trial_nanoseconds = 5 * (double)trace->records.count};
    SKR_TRY(row->task->pose(trace, &row->plan, &row->posed, error));
    choose_metric(all->request->metric, row->task, &row->posed);
    const bool is_median = row->plan.heavy_tailed && row->posed.average == AVERAGE_RMS;
    row->metric = is_median ? "median_relative_error" : row->posed.metric;
    row->metric_text = is_median ? "median relative error" : row->posed.metric_text;
    return SKR_OK;
}

skr_status sweep_prepare(const sweep *all, const char *spec, uint64_t memory, result *row, skr_error *error) {
    SKR_TRY(plan_row(all, spec, memory, row, error));
    return pose_row(all, row, error);
}

// What became of a spec at one size.
typedef enum spec_outcome { ADDED, PASSED_OVER, REFUSED } spec_outcome;

// A row that is yet to be planned.
typedef struct candidate {
    const char *spec;
    uint64_t memory;
    const varied_value *varied;
    bool named;
} candidate;

static spec_text varied_spec(const candidate *wanted) {
    spec_text plain;
    snprintf(plain.text, sizeof plain.text, "%s", wanted->spec);
    const varied_value *value = wanted->varied;
    return value && !value->changes_trace ? spec_with(wanted->spec, value->name, value->text) : plain;
}

// Whether the sizes are the task's own choice, so that one that does not suit can go without a word.
static bool uses_ladder(const sweep_request *request) {
    return request->memory_count == 0 && request->budget == 0 && request->varied_count == 0;
}

static skr_status try_spec(sweep *all, const candidate *wanted, spec_outcome *outcome, skr_error *error) {
    const workload *trace = all->trace;
    result row;
    *outcome = REFUSED;
    if (plan_row(all, varied_spec(wanted).text, wanted->memory, &row, error) != SKR_OK)
        return SKR_OK;
    snprintf(row.given, sizeof row.given, "%s", wanted->spec);
    row.varied = wanted->varied;
    row.named = wanted->named;
    const bool lacks_columns = row.plan.columns & ~trace->columns & (SKR_VALUES | SKR_TIMES | SKR_BASKETS);
    if (lacks_columns && wanted->named && wanted->varied) {
        skr_error_set(error, "%s: the trace lacks the values, times or baskets that it reads",
                      row.plan.type->name);
        return SKR_OK;
    }
    *outcome = PASSED_OVER;
    const bool on_ladder = wanted->memory && uses_ladder(all->request);
    if (lacks_columns || (on_ladder && row.task->worth_trying && !row.task->worth_trying(trace, &row.plan)))
        return SKR_OK;
    skr_status status = pose_row(all, &row, error);
    if (status == SKR_OK && is_too_slow_at_budget(all, &row))
        status =
            SKR_FAIL(error, SKR_UNSUPPORTED, "it is slow at this size; name it with -s to try it anyway");
    *outcome = status == SKR_OK ? ADDED : REFUSED;
    return status == SKR_OK ? insert(all, &row, error) : status == SKR_UNSUPPORTED ? SKR_OK : status;
}

static bool has_size(const skr_sketch_type *type, const char *spec) {
    const skr_param *params = skr_type_params(type);
    skr_value values[SKR_PARAMS_MAX];
    bool sized =
        skr_type_param_index(type, "memory") < 0 || skr_spec_parse(spec, params, values, NULL) != SKR_OK;
    for (size_t i = 0; !sized && params[i].name; i++)
        sized = params[i].sizes && values[i].given;
    return sized;
}

// The parameter of the sketches that varies, if any does.
static const char *varied_param(const sweep_request *request) {
    return request->varied_count && !request->varied->changes_trace ? request->varied->name : NULL;
}

static bool varies_in_size(const sweep_request *request, const skr_sketch_type *type) {
    const char *name = varied_param(request);
    return name && skr_type_params(type)[skr_type_param_index(type, name)].sizes;
}

// Those that the user gave, as far as the budget goes.
static size_t list_given_sizes(const sweep *all, const char *spec, uint64_t *sizes) {
    const sweep_request *request = all->request;
    const uint64_t most = request->budget ? memory_within_budget(all, spec) : UINT64_MAX;
    size_t count = 0;
    for (size_t i = 0; i < request->memory_count; i++)
        if (request->memories[i] < most)
            sizes[count++] = request->memories[i];
    if (request->budget && count < SWEEP_LIST_MAX)
        sizes[count++] = most;
    return count;
}

// The budgets to try the spec at; none if it runs as it is. One that ends a task's suggestion is cut off,
// to be treated as a ladder of one rung. While something else varies, the ladder's middle rung is enough.
static size_t list_sizes(const sweep *all, const skr_sketch_type *type, char *spec, bool named,
                         uint64_t *sizes) {
    static const char budget_start[] = ",memory=";
    char *budget = named ? NULL : strstr(spec, budget_start);
    const bool is_suggested =
        budget && skr_parse_memory(budget + strlen(budget_start), sizes, NULL) == SKR_OK;
    if (is_suggested)
        *budget = '\0';
    if (varies_in_size(all->request, type) || (!is_suggested && has_size(type, spec)))
        return 0;
    size_t count = list_given_sizes(all, spec, sizes);
    const task_table *task = task_named(type->task);
    if (count || is_suggested || !task->ladder)
        return count ? count : is_suggested;
    const memory_ladder ladder = task->ladder(all->trace, type);
    for (uint64_t size = ladder.least; size && size <= ladder.most && count < SWEEP_LIST_MAX;
         size *= ladder.factor)
        sizes[count++] = size;
    if (count == 0 || all->request->varied_count == 0)
        return count;
    sizes[0] = sizes[count / 2];
    return 1;
}

// Where each trial is a slow pass over a long trace, only the ladder's two middle rungs are kept.
static size_t thin_if_costly(const sweep *all, const char *spec, uint64_t *sizes, size_t count) {
    result row;
    if (count <= 2 || sweep_prepare(all, spec, sizes[count / 2], &row, NULL) != SKR_OK ||
        !is_costly(all->trace, &row))
        return count;
    memmove(sizes, sizes + (count - 1) / 2, 2 * sizeof *sizes);
    return 2;
}

// What became of a spec at all its sizes and values.
typedef struct spec_tally {
    size_t added, refused;
    skr_error refusal; // the last
} spec_tally;

static skr_status try_and_tally(sweep *all, const candidate *wanted, bool reports, spec_tally *tally,
                                skr_error *error) {
    spec_outcome outcome;
    SKR_TRY(try_spec(all, wanted, &outcome, error));
    tally->added += outcome == ADDED;
    if (outcome != REFUSED)
        return SKR_OK;
    tally->refused++;
    tally->refusal = *error;
    if (wanted->varied && wanted->varied->changes_trace)
        skr_error_append(error, ", at %s=%s", wanted->varied->name, wanted->varied->text);
    return reports ? sweep_omit(all, with_memory(varied_spec(wanted).text, wanted->memory).text, error)
                   : SKR_OK;
}

static skr_status try_each_value(sweep *all, candidate wanted, spec_tally *tally, skr_error *error) {
    const sweep_request *request = all->request;
    if (!varied_param(request))
        return try_and_tally(all, &wanted, wanted.memory && !uses_ladder(request), tally, error);
    const spec_text without = spec_with(wanted.spec, varied_param(request), NULL);
    wanted.spec = without.text;
    for (wanted.varied = request->varied; wanted.varied < request->varied + request->varied_count;
         wanted.varied++)
        SKR_TRY(try_and_tally(all, &wanted, true, tally, error));
    return SKR_OK;
}

// A size that the user asked for and does not get is reported; a rung of the ladder is not, unless all fail.
static skr_status add_spec(sweep *all, const skr_sketch_type *type, const char *given, bool named,
                           skr_error *error) {
    char spec[SKR_SPEC_MAX];
    if (snprintf(spec, sizeof spec, "%s", given) >= SKR_SPEC_MAX)
        return SKR_FAIL(error, SKR_INVALID, "%s: a spec has %d characters at most", type->name,
                        SKR_SPEC_MAX - 1);
    if (varied_param(all->request) && skr_type_param_index(type, varied_param(all->request)) < 0)
        return SKR_OK;
    uint64_t sizes[SWEEP_LIST_MAX] = {0};
    size_t size_count = list_sizes(all, type, spec, named, sizes);
    if (!named && uses_ladder(all->request))
        size_count = thin_if_costly(all, spec, sizes, size_count);
    spec_tally tally = {0};
    for (size_t i = 0; i == 0 || i < size_count; i++)
        SKR_TRY(try_each_value(all, (candidate){spec, sizes[i], all->varied_trace, named}, &tally, error));
    if (named && !tally.added && !tally.refused) // no rung suits it, so it runs as it is
        SKR_TRY(try_each_value(all, (candidate){spec, 0, all->varied_trace, named}, &tally, error));
    if (tally.added || !tally.refused)
        return SKR_OK;
    *error = tally.refusal;
    return named ? SKR_INVALID : sweep_omit(all, spec, error);
}

// Whether some sketch of the task can weigh the records by their values. If it is the values that prevent it,
// the omissions say so.
static skr_status find_if_weighed(sweep *all, const task_table *task, bool *is_weighed, skr_error *error) {
    char weighted[SKR_SPEC_MAX] = "";
    skr_status status = SKR_UNSUPPORTED;
    for (size_t i = 0; all->request->weighs && status != SKR_OK && skr_registry_at(i); i++) {
        const skr_sketch_type *type = skr_registry_at(i);
        if (strcmp(type->task, task->name) == 0 && can_be_weighted(type, type->name))
            status = weighted_spec(all->trace, type->name, weighted, error);
    }
    *is_weighed = status == SKR_OK;
    if (status != SKR_BAD_DATA)
        return SKR_OK;
    skr_error_append(error, ", so the task '%s' counts records", task->name);
    return sweep_omit(all, weighted, error);
}

static skr_status add_weighted(sweep *all, const skr_sketch_type *type, const char *spec, skr_error *error) {
    char weighted[SKR_SPEC_MAX];
    if (reads_values(all->trace, spec))
        return add_spec(all, type, spec, false, error);
    if (!can_be_weighted(type, spec))
        skr_error_set(error, "it cannot weigh records by their values");
    else if (weighted_spec(all->trace, spec, weighted, error) == SKR_OK)
        return add_spec(all, type, weighted, false, error);
    return sweep_omit(all, spec, error);
}

static skr_status add_task(sweep *all, const task_table *task, skr_error *error) {
    bool is_weighed;
    SKR_TRY(find_if_weighed(all, task, &is_weighed, error));
    for (size_t i = 0; skr_registry_at(i); i++) {
        const skr_sketch_type *type = skr_registry_at(i);
        if (strcmp(type->task, task->name) != 0 || !suits_system(all->request, type))
            continue;
        suggestions suggested = {.count = 1};
        snprintf(suggested.specs[0], SKR_SPEC_MAX, "%s", type->name);
        if (task->suggest)
            task->suggest(all->trace, type, &suggested);
        for (size_t j = 0; j < suggested.count; j++)
            SKR_TRY(is_weighed ? add_weighted(all, type, suggested.specs[j], error)
                               : add_spec(all, type, suggested.specs[j], false, error));
    }
    return SKR_OK;
}

// A spec that came with its size does not lie on the curve of a sweep of the same sketch.
static void set_fixed_sizes_apart(sweep *all) {
    for (size_t i = 0; i < all->planned.count; i++) {
        result *fixed = &all->planned.rows[i];
        for (size_t j = 0; j < all->planned.count && fixed->memory == 0; j++) {
            const result *swept = &all->planned.rows[j];
            if (swept->memory && swept->plan.type == fixed->plan.type && same_question(swept, fixed))
                memcpy(fixed->series, fixed->spec, sizeof fixed->series);
        }
    }
}

// The user's own specs are weighted only if the values would otherwise go unread.
static skr_status add_named(sweep *all, skr_error *error) {
    const sweep_request *request = all->request;
    bool weighs = request->weighs;
    for (size_t i = 0; i < request->spec_count; i++)
        weighs &= !reads_values(all->trace, request->specs[i]);
    for (size_t i = 0; i < request->spec_count; i++) {
        const skr_sketch_type *type;
        SKR_TRY(skr_registry_find(request->specs[i], &type, error));
        if (!task_named(type->task))
            return SKR_FAIL(error, SKR_INVALID, "%s: bench has no exact answers for the task '%s'",
                            type->name, type->task);
        char weighted[SKR_SPEC_MAX];
        const bool is_weighted = weighs && can_be_weighted(type, request->specs[i]);
        if (is_weighted)
            SKR_TRY(weighted_spec(all->trace, request->specs[i], weighted, error));
        SKR_TRY(add_spec(all, type, is_weighted ? weighted : request->specs[i], true, error));
    }
    return SKR_OK;
}

skr_status sweep_choose(sweep *all, skr_error *error) {
    const sweep_request *request = all->request;
    SKR_TRY(add_named(all, error));
    for (size_t i = 0; i < request->task_count; i++)
        SKR_TRY(add_task(all, request->tasks[i], error));
    for (size_t i = 0; request->spec_count + request->task_count == 0 && task_at(i); i++)
        SKR_TRY(add_task(all, task_at(i), error));
    set_fixed_sizes_apart(all);
    return SKR_OK;
}

skr_status sweep_choose_again(sweep *all, result_list chosen, skr_error *error) {
    free(all->planned.rows);
    all->planned = (result_list){0};
    spec_tally tally = {0};
    for (const result *row = chosen.rows; row < chosen.rows + chosen.count; row++)
        SKR_TRY(try_and_tally(all, &(candidate){row->given, row->memory, all->varied_trace, row->named}, true,
                              &tally, error));
    return SKR_OK;
}

skr_status sweep_request_columns(const sweep_request *request, skr_columns *needed, skr_error *error) {
    // The trace has not been read yet, and some specs take their sizes from it.
    const skr_profile one_key = {1, 1, &(skr_frequency_class){1, 1}, 1, 1};
    const skr_plan_options options = {SKR_KEY_TEXT, request->seed, request->isas[0], &one_key};
    skr_plan plan;
    *needed = SKR_KEYS | (request->weighs ? SKR_VALUES : 0);
    for (size_t i = 0; i < request->spec_count; i++) {
        SKR_TRY(skr_plan_make(request->specs[i], &options, &plan, error));
        *needed |= plan.columns;
    }
    for (size_t i = 0; i < request->task_count; i++) {
        skr_columns common = ~(skr_columns)0;
        for (size_t j = 0; skr_registry_at(j); j++)
            if (strcmp(skr_registry_at(j)->task, request->tasks[i]->name) == 0 &&
                skr_plan_make(skr_registry_at(j)->name, &options, &plan, NULL) == SKR_OK)
                common &= plan.columns;
        *needed |= ~common ? common : 0;
    }
    *needed &= ~(skr_columns)(SKR_PAYLOADS | SKR_POSITIONS);
    return SKR_OK;
}
