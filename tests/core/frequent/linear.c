// Rows of counters: negative weights, conservative updates, and counters that fill.
#include "tests/support/sketches.h"

#include <math.h>

static const char *const linear_specs[] = {"count-sketch:k=2,weighted=true", "count-min:k=2,weighted=true"};

TEST(linear, refunds_count_wherever_they_fall_and_are_saved) {
    for (size_t n = 0; n < 2; n++) {
        skr_sketch *sales = test_sketch(linear_specs[n], 1), *refunds = test_sketch(linear_specs[n], 1),
                   *loaded;
        for (uint64_t key = 1; key <= 4; key++)
            REQUIRE_OK(test_add_weight(sales, key, 10.0 * (double)key));
        REQUIRE_OK(test_add_weight(refunds, 4, -35));
        REQUIRE_OK(test_add_weight(refunds, 9, -1));
        CHECK(test_fact(refunds, "total") == -36 && test_answer(refunds).estimate == 0, "%s reports a refund",
              linear_specs[n]);
        REQUIRE_OK(skr_sketch_merge(sales, refunds, &test_error));
        REQUIRE_OK(skr_sketch_clone(sales, &loaded, &test_error));
        skr_item_list list = test_items(loaded);
        CHECK(list.count == 2 && list.items[0].ids[0] == 3 && list.items[1].estimate == 20,
              "%s ranks by sales", linear_specs[n]);
        const skr_answer found = test_lookup(loaded, 4);
        CHECK(found.estimate == 5 && !(found.lower > 5) && test_lookup(loaded, 9).estimate == -1 &&
                  test_fact(loaded, "total") == 64 && isnan(test_fact(loaded, "complete")),
              "%s counts %g", linear_specs[n], found.estimate);
        skr_item_list_free(&list);
        skr_sketch_destroy(sales);
        skr_sketch_destroy(refunds);
        skr_sketch_destroy(loaded);
    }
}

TEST(linear, a_key_can_rise_to_the_top_after_the_others_are_refunded) {
    for (size_t n = 0; n < 2; n++) {
        skr_sketch *sketch = test_sketch(linear_specs[n], 1);
        for (uint64_t i = 0; i < 600; i++)
            REQUIRE_OK(test_add_weight(sketch, i % 300, (i < 300 ? 1 : -1) * (double)(1000 + i % 300)));
        REQUIRE_OK(test_add_weight(sketch, 777, 3));
        skr_item_list list = test_items(sketch);
        CHECK(list.count == 1 && list.items[0].ids[0] == 777, "%s reports %zu keys", linear_specs[n],
              list.count);
        skr_item_list_free(&list);
        skr_sketch_destroy(sketch);
    }
}

TEST(linear, a_conservative_update_lies_between_the_truth_and_the_plain_one) {
    skr_batch stream = test_stream("zipf:n=30000,keys=2000", 1);
    skr_sketch *plain = test_sketch("count-min:width=200", 1),
               *careful = test_sketch("count-min:width=200,conservative=true", 1);
    skr_sketch *narrow = test_sketch("count-min:width=200,counter-bits=16", 1),
               *exact = test_sketch("space-saving:counters=2000", 1);
    skr_sketch *const all[] = {plain, careful, narrow, exact};
    for (size_t i = 0; i < 4; i++)
        test_update(all[i], stream.ids, stream.count);
    size_t wrong = 0, better = 0;
    for (size_t i = 0; i < 3000; i++) {
        const double most = test_lookup(plain, stream.ids[i]).estimate,
                     found = test_lookup(careful, stream.ids[i]).estimate;
        wrong += found > most || found < test_lookup(exact, stream.ids[i]).estimate ||
                 test_lookup(narrow, stream.ids[i]).estimate != most;
        better += found < most;
    }
    CHECK(wrong == 0 && better > 1500, "%zu are wrong and %zu better", wrong, better);
    for (size_t i = 0; i < 4; i++)
        skr_sketch_destroy(all[i]);
    test_stream_free(&stream);
}

TEST(linear, a_full_counter_is_reported_and_bounds_nothing_also_after_a_merge) {
    static const char *const specs[] = {"count-min:counter-bits=16,weighted=true",
                                        "count-min:counter-bits=16,weighted=true,conservative=true",
                                        "count-sketch:counter-bits=16,weighted=true",
                                        "waving:counter-bits=16,weighted=true",
                                        "elastic:counter-bits=16,weighted=true",
                                        "heavykeeper:counter-bits=16,weighted=true"};
    for (size_t n = 0; n < sizeof specs / sizeof *specs; n++) {
        skr_sketch *sketch = test_sketch(specs[n], 1), *other = test_sketch(specs[n], 1), *loaded;
        REQUIRE_OK(test_add_weight(sketch, 7, 30000));
        REQUIRE_OK(test_add_weight(other, 7, 30000));
        CHECK(isnan(test_fact(sketch, "saturated")), "%s is full too soon", specs[n]);
        REQUIRE_OK(skr_sketch_merge(sketch, other, &test_error));
        REQUIRE_OK(skr_sketch_merge(sketch, other, &test_error));
        REQUIRE_OK(skr_sketch_clone(sketch, &loaded, &test_error));
        const skr_answer found = test_lookup(loaded, 7);
        CHECK(test_fact(loaded, "saturated") > 0 && found.estimate >= 32767 && !(found.upper < 90000) &&
                  !(found.lower > 90000),
              "%s counts %g, up to %g", specs[n], found.estimate, found.upper);
        skr_sketch_destroy(sketch);
        skr_sketch_destroy(other);
        skr_sketch_destroy(loaded);
    }
}

// All of seven rows err to one side with chance 2^-6.
TEST(linear, the_rows_of_count_sketch_enclose_the_truth) {
    enum { KEYS = 5000 };
    skr_sketch *sketch = test_sketch("count-sketch:width=100,weighted=true,top=1", 1);
    for (uint64_t key = 1; key <= KEYS; key++)
        REQUIRE_OK(test_add_weight(sketch, key, (double)key));
    double missed = 0;
    for (uint64_t key = 1; key <= KEYS; key++) {
        const skr_answer found = test_lookup(sketch, key);
        missed += !(found.lower <= (double)key && (double)key <= found.upper);
    }
    CHECK(fabs(missed - KEYS / 64.0) < 4 * sqrt(KEYS / 64.0), "%g keys are outside", missed);
    skr_sketch_destroy(sketch);
}
