#include "bench/command/common/choice.h"

#include "core/base/error.h"

#include <stdio.h>
#include <string.h>

void sketch_menu_of_plans(const skr_plan *plans, size_t count, sketch_menu *menu) {
    for (menu->count = 0; menu->count < count; menu->count++) {
        menu->each[menu->count] =
            (menu_entry){plans[menu->count].type, plans[menu->count].kind, .is_able = true};
        skr_plan_spec(&plans[menu->count], menu->each[menu->count].spec);
    }
}

void sketch_menu_of_snapshot(const skr_snapshot *snapshot, sketch_menu *menu) {
    if (snapshot->groups) {
        const skr_groups_options *options = skr_groups_options_of(snapshot->groups);
        sketch_menu_of_plans(options->plans, options->plan_count, menu);
        return;
    }
    for (menu->count = 0; menu->count < snapshot->sketch_count; menu->count++) {
        const skr_sketch *sketch = snapshot->sketches[menu->count];
        menu->each[menu->count] = (menu_entry){sketch->type, sketch->kind, .is_able = true};
        snprintf(menu->each[menu->count].spec, SKR_SPEC_MAX, "%s", sketch->spec);
    }
}

// A spec as it was typed, before its sizes were worked out.
static bool resolves_to(const char *typed, const menu_entry *sketch) {
    skr_plan plan;
    char spec[SKR_SPEC_MAX];
    if (skr_plan_make(typed, &(skr_plan_options){.kind = sketch->kind}, &plan, NULL) != SKR_OK)
        return false;
    skr_plan_spec(&plan, spec);
    return strcmp(spec, sketch->spec) == 0;
}

static bool answers_to(const sketch_menu *menu, size_t index, const char *name) {
    char number[24];
    snprintf(number, sizeof number, "%zu", index + 1);
    return !name || !strcmp(name, menu->each[index].type->name) || resolves_to(name, &menu->each[index]) ||
           !strcmp(name, number);
}

skr_status choose_sketch(const sketch_menu *menu, const sketch_wish *wish, size_t *index, skr_error *error) {
    size_t named = 0, fitting = 0;
    for (size_t i = 0; i < menu->count; i++) {
        named += answers_to(menu, i, wish->name);
        if (answers_to(menu, i, wish->name) && menu->each[i].is_able) {
            fitting++;
            *index = i;
        }
    }
    if (fitting == 1)
        return SKR_OK;
    if (fitting)
        skr_error_set(error, "several sketches could be meant; name one, or give its number, as in %s",
                      wish->example);
    else if (!named)
        skr_error_set(error, "there is no sketch '%s'", wish->name);
    else if (wish->name)
        skr_error_set(error, "%s is not a sketch that %s", wish->name, wish->ability);
    else
        skr_error_set(error, "there is no sketch that %s", wish->ability);
    for (size_t i = 0; i < menu->count; i++)
        skr_error_append(error, "%s (%zu) %s", i ? "," : "; the sketches are", i + 1, menu->each[i].spec);
    return SKR_INVALID;
}
