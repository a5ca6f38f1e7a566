// What every sketch owes its caller, whatever it computes.
#include "core/base/batch.h"
#include "core/base/memory.h"
#include "tests/core/generic/allocator.h"
#include "tests/core/generic/subjects.h"

#include <math.h>
#include <sketchrate/twins.h>
#include <stdio.h>

static bool has_task(const subject *each, const char *task) {
    return strcmp(each->plan.type->task, task) == 0;
}

TEST(generic, an_empty_sketch_reports_nothing) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *sketch = test_sketch_from_plan(&each->plan);
        REQUIRE_OK(skr_sketch_update(sketch, &(skr_batch){0}, &test_error));
        const skr_answer answer = test_answer(sketch);
        CHECK(answer.estimate == 0 || isnan(answer.estimate), "%s estimates %g", each->spec, answer.estimate);
        skr_item_list items = test_items(sketch);
        CHECK(items.count == 0, "%s has %zu items", each->spec, items.count);
        skr_answer found;
        if (skr_sketch_lookup(sketch, 5, NULL, &found, NULL) == SKR_OK)
            CHECK(found.estimate == 0, "%s finds a key %g times", each->spec, found.estimate);
        skr_item_list_free(&items);
        skr_sketch_destroy(sketch);
    }
}

// The taught estimators keep their flaws.
TEST(generic, one_key_counts_as_one) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *sketch = test_sketch_from_plan(&each->plan);
        skr_batch record = stream_part(each->plan.kind, 0, 1);
        record.values = &(double){1};
        record.basket_ends = &(uint8_t){1};
        for (int repeat = 0; repeat < 5; repeat++)
            REQUIRE_OK(skr_sketch_update(sketch, &record, &test_error));
        CHECK(skr_sketch_records(sketch) == 5, "%s counts its records", each->spec);
        const skr_answer answer = test_answer(sketch);
        const bool is_taught = strstr(each->spec, "combine=") || skr_spec_is(each->spec, "minhash");
        if (has_task(each, "distinct") && !is_taught)
            CHECK(answer.estimate == 1, "%s estimates %g", each->spec, answer.estimate);
        if (has_task(each, "moments"))
            CHECK(answer.estimate == 25, "%s estimates %g", each->spec, answer.estimate);
        if (has_task(each, "membership")) {
            uint8_t found = 0;
            REQUIRE_OK(skr_sketch_contains_keys(sketch, &record, &found, &test_error));
            CHECK(found == 1, "%s loses it", each->spec);
        }
        if (has_task(each, "frequent")) {
            const skr_answer found = test_lookup(sketch, record.ids[0]);
            CHECK(found.estimate >= 1 && found.estimate <= 5, "%s finds it %g times", each->spec,
                  found.estimate);
        }
        skr_sketch_destroy(sketch);
    }
}

static void check_items(const subject *each, const skr_sketch *sketch) {
    skr_item_list list = test_items(sketch);
    bool own_keys = true, ordered = true;
    for (const skr_item *item = list.items; item && item < list.items + list.count; item++) {
        ordered &=
            !(item->lower > item->estimate) && !(item->estimate > item->upper) && !isinf(item->estimate);
        for (size_t n = 0; each->plan.kind == SKR_KEY_TEXT && n < item->key_count; n++)
            own_keys &= item->keys && skr_key_id(item->keys[n].data, item->keys[n].length) == item->ids[n];
    }
    CHECK(own_keys, "%s reports the user's keys", each->spec);
    CHECK(ordered, "%s keeps its items' estimates within their bounds", each->spec);
    skr_item_list_free(&list);
}

TEST(generic, answers_are_well_formed) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *sketch = fed_sketch(&each->plan, 0, STREAM_RECORDS);
        const skr_answer answer = test_answer(sketch);
        CHECK(!(answer.lower > answer.estimate) && !(answer.estimate > answer.upper),
              "%s: %g is not in [%g, %g]", each->spec, answer.estimate, answer.lower, answer.upper);
        check_items(each, sketch);
        skr_sketch_destroy(sketch);
    }
}

TEST(generic, bytes_are_all_that_is_allocated_and_within_the_budget) {
    enum { STEP = 1500, HEADER = 256 };
    FOR_EACH_SUBJECT (each) {
        const size_t before = allocated_bytes();
        skr_sketch *sketch = test_sketch_from_plan(&each->plan);
        for (size_t first = 0; first < STREAM_RECORDS; first += STEP) {
            const skr_batch part = stream_part(each->plan.kind, first, STEP);
            REQUIRE_OK(skr_sketch_update(sketch, &part, &test_error));
            const size_t bytes = skr_sketch_bytes(sketch), state = sketch->type->bytes(sketch->state);
            if (!CHECK(bytes == allocated_bytes() - before, "%s says %zu bytes and holds %zu", each->spec,
                       bytes, allocated_bytes() - before) ||
                !CHECK(!each->memory || bytes <= each->memory + HEADER, "%s holds %zu", each->spec, bytes) ||
                !CHECK(!each->plan.bytes || state <= each->plan.bytes, "%s outgrows its plan", each->spec))
                break;
        }
        skr_sketch_destroy(sketch);
        CHECK(allocated_bytes() == before, "%s frees all", each->spec);
    }
}

TEST(generic, the_resolved_spec_names_the_same_sketch) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *first = fed_sketch(&each->plan, 0, 400), *second;
        REQUIRE_OK(skr_sketch_create(skr_sketch_spec(first), each->plan.kind, 7, &second, &test_error));
        const skr_batch part = stream_part(each->plan.kind, 0, 400);
        REQUIRE_OK(skr_sketch_update(second, &part, &test_error));
        CHECK(strcmp(first->spec, second->spec) == 0, "%s becomes %s", first->spec, second->spec);
        CHECK(test_same_state(first, second), "%s differs from %s", first->spec, each->spec);
        skr_sketch_destroy(first);
        skr_sketch_destroy(second);
    }
}

TEST(generic, a_missing_column_or_an_infinite_value_is_refused) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *sketch = test_sketch_from_plan(&each->plan);
        skr_batch part = stream_part(each->plan.kind, 0, 1);
        if (each->plan.columns & (SKR_KEYS | SKR_VALUES | SKR_TIMES | SKR_BASKETS))
            CHECK_FAILS(skr_sketch_update(sketch, &(skr_batch){.count = 1, .ids = part.ids}, &test_error),
                        SKR_INVALID, "lacks its");
        part.values = &(double){INFINITY};
        if (each->plan.columns & SKR_VALUES)
            CHECK_FAILS(skr_sketch_update(sketch, &part, &test_error), SKR_BAD_DATA, "not finite");
        CHECK(skr_sketch_records(sketch) == 0, "%s took nothing", each->spec);
        skr_sketch_destroy(sketch);
    }
}

// Each numeric parameter at its ends and far beyond: a sketch that works, or an error that names the type.
// Blocks are limited, or a large host would spend minutes on clearing sketches of many gigabytes.
TEST(generic, extreme_parameters_work_or_are_refused) {
    static const char *const extremes[] = {"0",   "1",      "2",    "9",
                                           "0.5", "1e-300", "1e15", "18446744073709551615"};
    skr_block_limit *const usual = skr_limit_blocks(&(skr_block_limit){.most = 80 << 20});
    for (size_t i = 0; skr_registry_at(i); i++) {
        const skr_sketch_type *type = skr_registry_at(i);
        for (const skr_param *param = skr_type_params(type); param->name; param++)
            for (size_t j = 0; j < sizeof extremes / sizeof *extremes; j++) {
                char spec[200];
                snprintf(spec, sizeof spec, "%s:%s=%s", type->name, param->name, extremes[j]);
                skr_sketch *sketch;
                skr_answer answer;
                const skr_batch part = stream_part(SKR_KEY_TEXT, 0, 200);
                skr_status status = skr_sketch_create(spec, SKR_KEY_TEXT, 1, &sketch, &test_error);
                if (status == SKR_OK)
                    status = skr_sketch_update(sketch, &part, &test_error);
                if (status == SKR_OK)
                    status = skr_sketch_answer(sketch, NULL, &answer, &test_error);
                CHECK(status == SKR_OK || strstr(test_error.message, type->name), "%s: %s", spec,
                      test_error.message);
                skr_sketch_destroy(sketch);
            }
    }
    skr_limit_blocks(usual);
}

TEST(generic, one_key_a_call_gives_the_state_of_batches_of_one) {
    FOR_EACH_SUBJECT (each) {
        if (each->plan.columns & (SKR_VALUES | SKR_TIMES | SKR_BASKETS))
            continue;
        const bool is_integer = each->plan.kind == SKR_KEY_INTEGER;
        skr_batch records = stream_part(each->plan.kind, 0, 1200);
        records.payloads = NULL;
        skr_sketch *batched = test_sketch_from_plan(&each->plan),
                   *single = test_sketch_from_plan(&each->plan);
        for (size_t i = 0; i < records.count; i++) {
            const skr_batch one = skr_batch_slice(&records, i, 1);
            REQUIRE_OK(skr_sketch_update(batched, &one, &test_error));
            REQUIRE_OK(is_integer ? skr_sketch_add_integer(single, records.ids[i], &test_error)
                                  : skr_sketch_add_bytes(single, records.keys[i].data, records.keys[i].length,
                                                         &test_error));
        }
        CHECK_FAILS(is_integer ? skr_sketch_add_bytes(single, "1", 1, &test_error)
                               : skr_sketch_add_integer(single, 1, &test_error),
                    SKR_INVALID, "its keys are of kind");
        CHECK(skr_sketch_records(single) == records.count && same_answers(batched, single), "%s", each->spec);
        skr_sketch_destroy(batched);
        skr_sketch_destroy(single);
    }
}

TEST(generic, one_key_of_no_bytes_needs_no_pointer) {
    const char *const specs[] = {"hll", "redis-hll", "guava-bloom", "space-saving", "sample-key"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_sketch *sketches[2];
        for (size_t j = 0; j < 2; j++) {
            REQUIRE_OK(skr_sketch_create(specs[i], SKR_KEY_TEXT, 1, &sketches[j], &test_error));
            for (int repeat = 0; repeat < 2; repeat++)
                REQUIRE_OK(skr_sketch_add_bytes(sketches[j], j ? NULL : "", 0, &test_error));
        }
        CHECK(test_same_state(sketches[0], sketches[1]), "%s", specs[i]);
        skr_sketch_destroy(sketches[0]);
        skr_sketch_destroy(sketches[1]);
    }
}
