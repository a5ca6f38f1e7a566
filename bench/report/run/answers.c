#include "bench/report/run/answers.h"

#include "bench/base/text.h"
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/sketch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

skr_status sketch_answers_make(const skr_sketch *sketch, const skr_span *last, size_t items_most,
                               sketch_answers *answers, skr_error *error) {
    *answers = (sketch_answers){sketch, .exact = NAN};
    SKR_TRY(skr_sketch_answer(sketch, last, &answers->answer, error));
    return skr_item_list_of_first(sketch, last, items_most, &answers->items, error);
}

skr_status sketch_answers_add_exact(sketch_answers *answers, const skr_plan *plan, const workload *trace,
                                    skr_error *error) {
    const task_table *task = task_named(plan->type->task);
    if (!task || !task->exact)
        return SKR_OK;
    answers->item_exacts = malloc((answers->items.count + 1) * sizeof(double));
    if (!answers->item_exacts)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < answers->items.count; i++)
        answers->item_exacts[i] = NAN;
    SKR_TRY(value_answers_add_exact(&answers->values, task, trace, error));
    return task->exact(trace, plan, &answers->items, &answers->exact, answers->item_exacts, error);
}

void sketch_answers_free(sketch_answers *answers) {
    skr_item_list_free(&answers->items);
    free(answers->item_exacts);
    free(answers->state);
    answers->item_exacts = NULL;
    free(answers->values.each);
    answers->values = (value_answers){0};
    answers->state = NULL;
}

const char *sketch_answers_warning(const sketch_answers *answers) {
    const task_table *task = task_named(skr_sketch_task(answers->sketch));
    return task && task->warning ? task->warning(&answers->answer) : NULL;
}

const char *estimate_name_of(const skr_sketch *sketch) {
    const task_table *task = task_named(skr_sketch_task(sketch));
    skr_plan plan;
    if (!task ||
        skr_plan_make(sketch->spec, &(skr_plan_options){.kind = sketch->kind}, &plan, NULL) != SKR_OK)
        return NULL;
    return task->estimate_name(&plan);
}

static size_t items_shown(const sketch_answers *answers, size_t top) {
    return top && top < answers->items.count ? top : answers->items.count;
}

static const skr_bytes *key_of(const skr_item *item, size_t n) {
    return item->keys ? &item->keys[n] : NULL;
}

static double exact_of_item(const sketch_answers *answers, size_t index) {
    return answers->item_exacts ? answers->item_exacts[index] : NAN;
}

static void put_estimate(json_t *object, double estimate, double lower, double upper, double exact) {
    put_number(object, "estimate", estimate);
    put_number(object, "lower", lower);
    put_number(object, "upper", upper);
    put_number(object, "exact", exact);
}

static json_t *item_json(const sketch_answers *answers, size_t index) {
    const skr_item *item = &answers->items.items[index];
    const skr_key_kind kind = answers->sketch->kind;
    json_t *object = json_object();
    json_t *key = put_json(object, "key",
                           item->is_itemset ? json_array() : json_key(kind, item->ids[0], key_of(item, 0)));
    for (size_t n = 0; item->is_itemset && n < item->key_count; n++)
        append_json(key, json_key(kind, item->ids[n], key_of(item, n)));
    put_estimate(object, item->estimate, item->lower, item->upper, exact_of_item(answers, index));
    if (item->is_record)
        put_count(object, "position", item->position);
    return object;
}

json_t *sketch_answers_json(const sketch_answers *answers, size_t top) {
    const skr_answer *answer = &answers->answer;
    json_t *object = json_object();
    put_string(object, "spec", skr_sketch_spec(answers->sketch));
    put_string(object, "task", skr_sketch_task(answers->sketch));
    put_count(object, "bytes", skr_sketch_bytes(answers->sketch));
    put_estimate(object, answer->estimate, answer->lower, answer->upper, answers->exact);
    for (size_t i = 0; i < answer->fact_count; i++)
        if (!json_object_get(object, answer->facts[i].name))
            put_number(object, answer->facts[i].name, answer->facts[i].value);
    if (answers->state)
        put_string(object, "state", answers->state);
    value_answers_put_json(&answers->values, object);
    json_t *items =
        answers->sketch->type->items || answers->items.count ? put_json(object, "items", json_array()) : NULL;
    for (size_t i = 0; items && i < items_shown(answers, top); i++)
        append_json(items, item_json(answers, i));
    return object;
}

static void print_bounds_and_exact(double estimate, double lower, double upper, double exact, FILE *out) {
    if (!isnan(lower) && !isnan(upper) && lower != upper)
        fprintf(out, "  (%s to %s)", amount_text(lower).text, amount_text(upper).text);
    if (!isnan(exact))
        fprintf(out, "  exact %s", amount_text(exact).text);
    if (!isnan(exact) && !isnan(estimate) && exact != 0 && exact != estimate)
        fprintf(out, ", off by %s%s", estimate > exact ? "+" : "",
                percent_text((estimate - exact) / fabs(exact)).text);
}

static void print_item(const sketch_answers *answers, size_t index, FILE *out) {
    const skr_item *item = &answers->items.items[index];
    fprintf(out, "  %14s  ",
            item->is_record ? count_text(item->position + 1).text : amount_text(item->estimate).text);
    fputs(item->is_itemset ? "{" : "", out);
    for (size_t n = 0; n < item->key_count; n++) {
        fputs(n ? ", " : "", out);
        put_key(out, answers->sketch->kind, item->ids[n], key_of(item, n));
    }
    fputs(item->is_itemset ? "}" : "", out);
    if (!item->is_record)
        print_bounds_and_exact(item->estimate, item->lower, item->upper, exact_of_item(answers, index), out);
    fputc('\n', out);
}

void sketch_answers_print(const sketch_answers *answers, size_t top, FILE *out) {
    const skr_answer *answer = &answers->answer;
    const char *spec = skr_sketch_spec(answers->sketch);
    put_text(out, spec, strlen(spec));
    fprintf(out, "  (%s, %s)\n", skr_sketch_task(answers->sketch),
            skr_rounded_memory_text((double)skr_sketch_bytes(answers->sketch)).text);
    value_answers_print(&answers->values, out);
    if (!isnan(answer->estimate) && answers->values.count == 0) {
        const char *name = estimate_name_of(answers->sketch);
        fprintf(out, "  %s%sestimate %s", name ? name : "", name ? ": " : "",
                amount_text(answer->estimate).text);
        print_bounds_and_exact(answer->estimate, answer->lower, answer->upper, answers->exact, out);
        fputc('\n', out);
    }
    for (size_t i = 0; i < answer->fact_count; i++)
        fprintf(out, "  %s %s%s", answer->facts[i].name, amount_text(answer->facts[i].value).text,
                i + 1 == answer->fact_count ? "\n" : "");
    const char *warning = sketch_answers_warning(answers);
    if (warning)
        fprintf(out, "  %s\n", warning);
    for (const char *line = answers->state; line && *line; line = strchr(line, '\n') + 1)
        fprintf(out, "%s%.*s\n", *line == '\n' ? "" : "  ", (int)strcspn(line, "\n"), line);
    if (answers->state && answers->items.count && answers->items.items->is_record)
        return; // the drawing has them
    const size_t shown = items_shown(answers, top);
    if (shown)
        fprintf(out, "  %14s  key\n", answers->items.items->is_record ? "record" : "estimate");
    for (size_t i = 0; i < shown; i++)
        print_item(answers, i, out);
    const size_t others = answers->items.count - shown + answers->items.left_out;
    if (others)
        fprintf(out, "  and %s more; --top 0 shows all\n", count_text(others).text);
}
