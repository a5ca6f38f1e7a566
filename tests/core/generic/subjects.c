#include "tests/core/generic/subjects.h"

#include "core/base/random.h"

#include <math.h>
#include <stdio.h>

static subject subjects[600];
static size_t subject_count;

static bool add(const char *name, const char *setting, uint64_t memory) {
    for (skr_key_kind kind = SKR_KEY_INTEGER; kind <= SKR_KEY_TEXT; kind++) {
        REQUIRE(subject_count < sizeof subjects / sizeof *subjects, "room for %s", name);
        subject *added = &subjects[subject_count];
        snprintf(added->spec, sizeof added->spec, "%s%s%s", name, *setting ? ":" : "", setting);
        const skr_plan_options options = {kind, 7, skr_isa_best(), NULL};
        if (skr_plan_make(added->spec, &options, &added->plan, &test_error) != SKR_OK)
            return false;
        added->memory = memory;
        subject_count++;
    }
    return true;
}

static void add_type(const skr_sketch_type *type) {
    REQUIRE(add(type->name, "", 0), "%s has usable defaults: %s", type->name, test_error.message);
    if (skr_type_param_index(type, "memory") >= 0)
        REQUIRE(add(type->name, "memory=4KiB", 4096) || add(type->name, "memory=64KiB", 65536),
                "%s takes a budget: %s", type->name, test_error.message);
    for (const skr_param *param = skr_type_params(type); param->name; param++) {
        static const char *const flag[] = {"true", NULL};
        const char *const *choices = param->kind == SKR_PARAM_FLAG ? flag : param->choices;
        for (size_t i = 0; choices && choices[i]; i++) {
            char setting[100], small[120];
            snprintf(setting, sizeof setting, "%s=%s", param->name, choices[i]);
            snprintf(small, sizeof small, "%s,memory=8KiB", setting); // quicker, where it is allowed
            if ((!param->fallback || strcmp(param->fallback, choices[i]) != 0) && !add(type->name, small, 0))
                add(type->name, setting, 0);
        }
    }
}

const subject *subject_at(size_t index) {
    if (subject_count == 0)
        for (size_t i = 0; skr_registry_at(i); i++)
            add_type(skr_registry_at(i));
    return index < subject_count ? &subjects[index] : NULL;
}

enum { KEY_COUNT = 3000, KEY_ROOM = 48 };
static uint64_t numbers[STREAM_RECORDS], text_ids[STREAM_RECORDS];
static skr_bytes keys[STREAM_RECORDS];
static double values[STREAM_RECORDS];
static int64_t times[STREAM_RECORDS];
static uint8_t basket_ends[STREAM_RECORDS];
static char texts[KEY_COUNT + 1][KEY_ROOM];

static void make_stream(void) {
    skr_random random = {42};
    for (size_t i = 0; i < STREAM_RECORDS; i++) {
        const unsigned key = (unsigned)pow(KEY_COUNT, skr_random_unit(&random));
        const int length = snprintf(texts[key], KEY_ROOM, "%0*u", (int)(key % 40), key);
        numbers[i] = key;
        keys[i] = (skr_bytes){texts[key], (size_t)length};
        text_ids[i] = skr_key_id(texts[key], (size_t)length);
        values[i] = (double)(1 + skr_random_below(&random, 100));
        times[i] = (int64_t)i * 10000000;
        basket_ends[i] = i % 4 == 3;
    }
}

skr_batch stream_part(skr_key_kind kind, size_t first, size_t count) {
    if (numbers[0] == 0)
        make_stream();
    const bool text = kind != SKR_KEY_INTEGER;
    return (skr_batch){count,
                       (text ? text_ids : numbers) + first,
                       text ? keys + first : NULL,
                       values + first,
                       times + first,
                       basket_ends + first,
                       .position = first};
}

skr_sketch *fed_sketch(const skr_plan *plan, size_t first, size_t count) {
    skr_sketch *sketch = test_sketch_from_plan(plan);
    const skr_batch part = stream_part(plan->kind, first, count);
    REQUIRE_OK(skr_sketch_update(sketch, &part, &test_error));
    return sketch;
}

static bool same_number(double a, double b) {
    return a == b || (isnan(a) && isnan(b));
}

static bool same_item(const skr_item *a, const skr_item *b) {
    return a->key_count == b->key_count && memcmp(a->ids, b->ids, a->key_count * sizeof *a->ids) == 0 &&
           same_number(a->estimate, b->estimate) && same_number(a->lower, b->lower) &&
           same_number(a->upper, b->upper) && a->position == b->position;
}

bool same_answers(const skr_sketch *a, const skr_sketch *b) {
    const skr_answer x = test_answer(a), y = test_answer(b);
    bool same = same_number(x.estimate, y.estimate) && same_number(x.lower, y.lower) &&
                same_number(x.upper, y.upper) && x.fact_count == y.fact_count;
    for (size_t i = 0; same && i < x.fact_count; i++)
        same = same_number(x.facts[i].value, y.facts[i].value);
    skr_item_list first, second;
    REQUIRE_OK(skr_item_list_make(a, NULL, &first, &test_error));
    REQUIRE_OK(skr_item_list_make(b, NULL, &second, &test_error));
    same = same && first.count == second.count;
    for (size_t i = 0; same && i < first.count; i++)
        same = same_item(&first.items[i], &second.items[i]);
    skr_item_list_free(&first);
    skr_item_list_free(&second);
    return same;
}
