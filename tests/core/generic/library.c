// Listing, resetting and cloning, and what a call leaves in its error.
#include "tests/core/generic/allocator.h"
#include "tests/core/generic/subjects.h"

static void feed(const subject *each, skr_sketch *sketch, size_t first, size_t count) {
    const skr_batch part = stream_part(each->plan.kind, first, count);
    REQUIRE_OK(skr_sketch_update(sketch, &part, &test_error));
}

TEST(library, a_clone_is_the_same_and_apart) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *original = fed_sketch(&each->plan, 0, 1200), *twin = fed_sketch(&each->plan, 0, 1200),
                   *clone;
        REQUIRE_OK(skr_sketch_clone(original, &clone, &test_error));
        feed(each, original, 1200, 400);
        CHECK(skr_sketch_records(clone) == 1200 && same_answers(clone, twin) && test_same_state(clone, twin),
              "%s", each->spec);
        feed(each, clone, 1200, 400);
        CHECK(each->plan.split != SKR_SPLIT_ANY || test_same_state(clone, original), "%s carries on",
              each->spec);
        skr_sketch_destroy(original);
        skr_sketch_destroy(twin);
        skr_sketch_destroy(clone);
    }
}

TEST(library, a_reset_sketch_is_as_new) {
    FOR_EACH_SUBJECT (each) {
        const size_t before = allocated_bytes();
        skr_sketch *used = fed_sketch(&each->plan, 800, 400), *fresh = fed_sketch(&each->plan, 0, 400);
        deny_allocation(2);
        CHECK(skr_sketch_reset(used, NULL) == SKR_NO_MEMORY && skr_sketch_records(used) == 400, "%s",
              each->spec);
        deny_allocation(0);
        REQUIRE_OK(skr_sketch_reset(used, &test_error));
        feed(each, used, 0, 400);
        CHECK(skr_sketch_records(used) == 400 && test_same_state(used, fresh), "%s", each->spec);
        skr_sketch_destroy(used);
        skr_sketch_destroy(fresh);
        CHECK(allocated_bytes() == before, "%s leaks", each->spec);
    }
}

static skr_status fed_only(skr_sketch *sketch, skr_columns columns) {
    const skr_batch all = stream_part(skr_sketch_key_kind(sketch), 0, 4);
    const skr_batch some = {.count = all.count,
                            .ids = all.ids,
                            .keys = columns & SKR_KEYS ? all.keys : NULL,
                            .values = columns & SKR_VALUES ? all.values : NULL,
                            .times = columns & SKR_TIMES ? all.times : NULL,
                            .basket_ends = columns & SKR_BASKETS ? all.basket_ends : NULL};
    return skr_sketch_update(sketch, &some, NULL);
}

TEST(library, the_columns_named_are_enough_and_each_is_needed) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *sketch = test_sketch_from_plan(&each->plan);
        const skr_columns needed = skr_sketch_columns(sketch);
        CHECK(fed_only(sketch, needed) == SKR_OK, "%s", each->spec);
        for (skr_columns column = 1; column <= needed; column *= 2)
            CHECK(!(needed & column) || fed_only(sketch, needed & ~column) == SKR_INVALID, "%s", each->spec);
        skr_sketch_destroy(sketch);
    }
}

static skr_status reply(void *status, const skr_item *item) {
    (void)item;
    return *(skr_status *)status;
}

TEST(library, a_visit_writes_a_message_only_if_it_fails) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *sketch = fed_sketch(&each->plan, 0, 400);
        skr_error error = {"untouched"};
        REQUIRE_OK(skr_sketch_items(sketch, NULL, reply, &(skr_status){SKR_OK}, &error));
        CHECK(strcmp(error.message, "untouched") == 0, "%s: %s", each->spec, error.message);
        if (skr_sketch_items(sketch, NULL, reply, &(skr_status){SKR_IO}, &error) != SKR_OK)
            CHECK(strstr(error.message, "the visitor stopped"), "%s: %s", each->spec, error.message);
        skr_sketch_destroy(sketch);
    }
}
