// Thresholds, repeats, limits and long runs.
#include "core/itemsets/baskets.h"
#include "tests/bench/tasks/itemsets/helpers.h"

#include <math.h>

static skr_status add_basket(skr_sketch *sketch, uint64_t first_id, size_t size) {
    static uint64_t ids[SKR_BASKET_ITEMS_MAX + 1];
    static uint8_t ends[SKR_BASKET_ITEMS_MAX + 1];
    for (size_t i = 0; i < size; i++) {
        ids[i] = first_id + i;
        ends[i] = i + 1 == size;
    }
    return skr_sketch_update(sketch, &(skr_batch){size, ids, .basket_ends = ends}, &test_error);
}

// Items 1 and 2 are in 7 baskets; item 3 is in 6, three times each.
TEST(edges, seven_of_100_meets_0_07_and_a_repeat_counts_once) {
    static const char *const specs[] = {"itemsets-sample:support=0.07", "itemsets-lossy:support=0.07",
                                        "itemsets-lossy:support=0.07,segment=50"};
    uint64_t ids[300];
    uint8_t ends[300];
    for (size_t i = 0; i < 300; i++) {
        ids[i] = i < 21 ? 1 + i % 3 % 2 : i < 39 ? 3 : 100 + i;
        ends[i] = i % 3 == 2;
    }
    workload trace = test_workload(&(skr_batch){300, ids, .basket_ends = ends}, SKR_KEY_INTEGER, SKR_BASKETS);
    for (size_t spec = 0; spec < 3; spec++) {
        skr_sketch *sketch = fed_sketch(specs[spec], 1, &trace);
        skr_item_list list = test_items(sketch);
        CHECK(list.count == 3, "%s reports %zu", specs[spec], list.count);
        for (size_t i = 0; i < list.count; i++)
            CHECK(mask_of(&list.items[i]) == 2 * (i + 1) && list.items[i].estimate == 7, "%s", specs[spec]);
        skr_item_list_free(&list);
        skr_sketch_destroy(sketch);
    }
    check_lossy(&trace, 0.07, 0.01, ""); // which holds the exact miner to the same
    workload_free(&trace);
}

TEST(edges, a_large_basket_starts_one_size_of_set_each_time_it_comes) {
    static const double counters[] = {20, 20 + 190, 20 + 190 + 1140};
    skr_sketch *sketch = test_sketch("itemsets-decay", 1);
    for (size_t i = 0; i < 3; i++) {
        REQUIRE_OK(add_basket(sketch, 1, 20));
        CHECK(test_fact(sketch, "counters") == counters[i] && test_fact(sketch, "single_counters") == 20,
              "%g counters", test_fact(sketch, "counters"));
    }
    skr_sketch_destroy(sketch);
}

TEST(edges, what_would_explode_names_its_limit_and_the_remedy) {
    static const struct {
        const char *spec, *words;
    } cases[] = {
        {"itemsets-sample", "more than 2000000 itemsets to count; raise support="},
        {"itemsets-lossy", "more than 2000000 itemsets to count; raise support="},
        {"itemsets-lossy:segment=5", "raise epsilon="},
        {"itemsets-lossy:max-size=3,limit=1000", "more than 1000 itemsets"},
        {"itemsets-decay:limit=50000", "more than 50000 itemsets to count; raise c="},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        skr_sketch *sketch = test_sketch(cases[i].spec, 1);
        skr_status status = SKR_OK;
        for (int repeat = 0; repeat < 10 && status == SKR_OK; repeat++)
            status = add_basket(sketch, 1, 60);
        skr_answer answer;
        CHECK_FAILS(status == SKR_OK ? skr_sketch_answer(sketch, NULL, &answer, &test_error) : status,
                    SKR_LIMIT, cases[i].words);
        skr_sketch_destroy(sketch);
    }
}

TEST(edges, max_size_tames_a_large_basket_and_an_endless_one_is_refused) {
    static const char *const specs[] = {"itemsets-sample:max-size=2", "itemsets-lossy:max-size=2,segment=5",
                                        "itemsets-decay:max-size=2"};
    for (size_t spec = 0; spec < 3; spec++) {
        skr_sketch *sketch = test_sketch(specs[spec], 1);
        for (int repeat = 0; repeat < 12; repeat++)
            REQUIRE_OK(add_basket(sketch, 1, 60));
        CHECK_FAILS(add_basket(sketch, 1, SKR_BASKET_ITEMS_MAX + 1), SKR_LIMIT, "more than 65536 items");
        CHECK(test_answer(sketch).estimate == 60 + 1770, "%s reports the items and pairs", specs[spec]);
        skr_sketch_destroy(sketch);
    }
    skr_sketch *small = test_sketch("itemsets-sample:memory=1KiB", 1);
    CHECK_FAILS(add_basket(small, 1000, 500), SKR_LIMIT, "raise memory=");
    skr_sketch_destroy(small);
}

TEST(edges, decay_stays_finite_and_small_on_a_long_run) {
    skr_sketch *sketch = test_sketch("itemsets-decay:c=0.5,support=1", 1);
    REQUIRE_OK(add_basket(sketch, 100, 1000));
    for (int repeat = 0; repeat < 20000; repeat++)
        REQUIRE_OK(add_basket(sketch, 1, 2));
    skr_item_list list = test_items(sketch);
    CHECK(list.count == 3 && test_fact(sketch, "counters") == 3, "only the pair and its items are left");
    for (size_t i = 0; i < list.count; i++)
        CHECK(fabs(list.items[i].estimate - 2) < 1e-9, "a weight of %g", list.items[i].estimate);
    skr_item_list_free(&list);
    skr_sketch_destroy(sketch);
}

TEST(edges, memory_does_not_grow_at_ten_times_the_length) {
    static const char *const specs[] = {"itemsets-sample:size=500",
                                        "itemsets-lossy:support=0.05,segment=2000", "itemsets-decay:c=0.01"};
    workload short_trace = generated_baskets("baskets:n=50k"),
             long_trace = generated_baskets("baskets:n=500k,phases=10");
    for (size_t spec = 0; spec < 3; spec++) {
        skr_sketch *early = fed_sketch(specs[spec], 1, &short_trace),
                   *late = fed_sketch(specs[spec], 1, &long_trace);
        // Blocks grow by half or more at a time, so one more step is no growth with the length.
        CHECK(skr_sketch_bytes(late) < 2 * skr_sketch_bytes(early), "%s grows from %zu to %zu", specs[spec],
              skr_sketch_bytes(early), skr_sketch_bytes(late));
        skr_sketch_destroy(early);
        skr_sketch_destroy(late);
    }
    workload_free(&short_trace);
    workload_free(&long_trace);
}
