// Registering a table. A suite of its own, since what is registered stays.
#include "core/registry.h"

#include "core/base/error.h"
#include "tests/support/sketches.h"

#include <string.h>

static const skr_sketch_type *hll;
static skr_sketch_type mine;

static skr_status resolve_if_mine(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    return plan->type == &mine ? hll->resolve(plan, profile, error)
                               : SKR_FAIL(error, SKR_INVALID, "not mine");
}

static skr_status create_if_mine(const skr_plan *plan, void **state, skr_error *error) {
    return plan->type == &mine ? hll->create(plan, state, error) : SKR_FAIL(error, SKR_INVALID, "not mine");
}

TEST(registry, a_table_is_copied_and_listed_and_still_knows_itself) {
    REQUIRE_OK(skr_registry_find("hll", &hll, &test_error));
    size_t count = 0;
    while (skr_sketch_type_at(count))
        count++;
    mine = *hll;
    mine.name = "mine";
    mine.resolve = resolve_if_mine;
    mine.create = create_if_mine;
    REQUIRE_OK(skr_sketch_type_register(&mine, &test_error));
    REQUIRE_OK(skr_sketch_type_register(&mine, &test_error));
    CHECK(strcmp(skr_sketch_type_at(count)->name, "mine") == 0 && !skr_sketch_type_at(count + 1),
          "listed once");

    mine.update = NULL;
    skr_sketch *sketch = test_sketch("mine", 1);
    test_update_range(sketch, 0, 1);
    CHECK(test_answer(sketch).estimate == 1, "the copy is used");
    skr_sketch_destroy(sketch);
}

TEST(registry, an_unknown_version_is_refused_unread) {
    const skr_sketch_type none = {.version = 0}, later = {.version = SKR_TYPE_VERSION + 1};
    CHECK_FAILS(skr_sketch_type_register(&none, &test_error), SKR_INVALID, "has version 0");
    CHECK_FAILS(skr_sketch_type_register(&later, &test_error), SKR_INVALID, "this library takes");
}
