// The miners and the decayed counters, against counts of every subset.
#include "core/base/memory.h"
#include "core/codec.h"
#include "tests/bench/tasks/itemsets/helpers.h"

#include <math.h>
#include <stdio.h>

enum { BASKETS = 900 };

static double count_all_subsets(const unsigned *masks, size_t count, double kept,
                                double weights[SMALL_SETS]) {
    double total = 0;
    for (size_t basket = 0; basket < count; basket++) {
        for (unsigned set = 1; set < SMALL_SETS; set++)
            weights[set] = weights[set] * kept + ((masks[basket] & set) == set);
        total = total * kept + 1;
    }
    return total;
}

TEST(counting, the_exact_miner_agrees_with_counting_every_subset) {
    unsigned masks[BASKETS];
    for (uint64_t seed = 0; seed < 8; seed++) {
        workload trace = small_baskets(BASKETS, seed, masks);
        const double kept = seed % 2 ? 0.9 : 1;
        const itemset_query query = {0.011 * (double)(seed + 1), seed % 3 ? EXACT_ITEMSET_MAX : 3, 1000};
        double weights[SMALL_SETS] = {0};
        const double total = count_all_subsets(masks, BASKETS, kept, weights);
        basket_table baskets;
        exact_itemsets frequent;
        REQUIRE_OK(basket_table_make(&trace, kept, &baskets, &test_error));
        REQUIRE_OK(exact_itemsets_mine(&baskets, query, &frequent, &test_error));
        size_t wrong = 0, expected = 0;
        for (unsigned set = 1; set < SMALL_SETS; set++) {
            uint32_t keys[SMALL_ITEMS];
            size_t size = 0;
            for (uint64_t id = 0; id < SMALL_ITEMS; id++)
                if (set >> id & 1)
                    keys[size++] = key_counts_find(&trace.counts, id, NULL);
            const bool is_frequent = weights[set] / total >= query.support && size <= query.max_size;
            const exact_itemset *found = exact_itemsets_find(&frequent, keys, size);
            expected += is_frequent;
            wrong += is_frequent != (found != NULL) || (found && fabs(found->weight - weights[set]) > 1e-9) ||
                     fabs(basket_table_weight(&baskets, keys, size) - weights[set]) > 1e-9;
        }
        CHECK(!wrong && expected == frequent.count && expected > SMALL_ITEMS, "%zu of %zu are wrong", wrong,
              expected);
        exact_itemsets_free(&frequent);
        basket_table_free(&baskets);
        workload_free(&trace);
    }
}

TEST(counting, a_sample_of_all_baskets_is_exact) {
    unsigned masks[BASKETS];
    workload trace = small_baskets(BASKETS, 1, masks);
    double counts[SMALL_SETS] = {0};
    count_all_subsets(masks, BASKETS, 1, counts);
    for (int max_size = 1; max_size <= SMALL_ITEMS; max_size += 2) {
        char spec[100];
        snprintf(spec, sizeof spec, "itemsets-sample:support=0.01,max-size=%d", max_size);
        skr_sketch *sketch = fed_sketch(spec, 1, &trace);
        skr_item_list list = test_items(sketch);
        double reported[SMALL_SETS] = {0};
        size_t wrong = 0;
        for (size_t i = 0; i < list.count; i++) {
            reported[mask_of(&list.items[i])] += list.items[i].estimate;
            wrong += list.items[i].lower != list.items[i].upper;
        }
        for (unsigned set = 1; set < SMALL_SETS; set++)
            wrong +=
                reported[set] != (counts[set] >= 9 && __builtin_popcount(set) <= max_size ? counts[set] : 0);
        CHECK(!wrong, "%s: %zu are wrong", spec, wrong);
        skr_item_list_free(&list);
        skr_sketch_destroy(sketch);
    }
    workload_free(&trace);
}

TEST(counting, lossy_keeps_its_promise_on_drifting_baskets) {
    static const char *const segments[] = {",segment=1", ",segment=13", ",segment=100", ",segment=899"};
    unsigned masks[BASKETS];
    for (uint64_t seed = 0; seed < 60; seed++) {
        workload trace = small_baskets(15 * (seed + 1), seed, masks);
        for (size_t i = 0; i < 4; i++)
            check_lossy(&trace, seed % 2 ? 0.1 : 0.25, seed % 3 ? 0.09 : 0.03, segments[i]);
        workload_free(&trace);
    }
    workload trace = generated_baskets("baskets:n=200k,phases=5");
    check_lossy(&trace, 0.01, 0.005, ",segment=1500");
    workload_free(&trace);
}

// The pair is in 9 of each 100 baskets, and so is dropped each time, until a burst makes it just frequent.
TEST(counting, lossy_finds_a_set_that_hid_just_below_epsilon) {
    enum { COUNT = 1000 };
    uint64_t ids[2 * COUNT];
    uint8_t ends[2 * COUNT];
    for (size_t basket = 0; basket < COUNT; basket++) {
        const bool holds_pair = basket < 900 ? basket % 100 < 9 : basket < 900 + 150 - 81;
        ids[2 * basket] = holds_pair ? 1 : 100 + basket;
        ids[2 * basket + 1] = holds_pair ? 2 : 5000 + basket;
        ends[2 * basket] = 0;
        ends[2 * basket + 1] = 1;
    }
    workload trace =
        test_workload(&(skr_batch){2 * COUNT, ids, .basket_ends = ends}, SKR_KEY_INTEGER, SKR_BASKETS);
    check_lossy(&trace, 0.15, 0.1, ",segment=100");
    skr_sketch *sketch = fed_sketch("itemsets-lossy:support=0.15,epsilon=0.1,segment=100", 1, &trace);
    CHECK(test_answer(sketch).estimate == 3 && test_fact(sketch, "counters") == 3 &&
              test_fact(sketch, "single_counters") == 2,
          "it counts the pair and its items");
    skr_sketch_destroy(sketch);
    workload_free(&trace);
}

// The rule as it is taught.
static void decay_by_hand(const unsigned *masks, double c, int max_size, double weights[SMALL_SETS]) {
    for (size_t basket = 0; basket < BASKETS; basket++)
        for (unsigned set = SMALL_SETS - 1; set > 0; set--) { // subsets come later, so are as they were
            bool may_start = __builtin_popcount(set) <= max_size;
            for (unsigned bit = 1; bit < set; bit *= 2)
                may_start &= !(set & bit) || weights[set ^ bit] > 0;
            const bool counts = (masks[basket] & set) == set && (weights[set] > 0 || may_start);
            weights[set] = weights[set] * (1 - c) + counts;
            weights[set] = weights[set] < 0.5 ? 0 : weights[set];
        }
}

TEST(counting, decay_follows_the_taught_rule_within_its_bounds) {
    static const double rates[] = {0.003, 0.02, 0.1, 0.4}; // the last rescales twice
    unsigned masks[BASKETS];
    for (uint64_t seed = 0; seed < 12; seed++) {
        workload trace = small_baskets(BASKETS, seed, masks);
        const double c = rates[seed % 4];
        const int max_size = seed % 3 ? SMALL_ITEMS : 3;
        double taught[SMALL_SETS] = {0}, truth[SMALL_SETS] = {0}, counters = 0, singles = 0;
        decay_by_hand(masks, c, max_size, taught);
        const double total = count_all_subsets(masks, BASKETS, 1 - c, truth);
        for (unsigned set = 1; set < SMALL_SETS; set++) {
            counters += taught[set] > 0;
            singles += taught[set] > 0 && __builtin_popcount(set) == 1;
        }
        char spec[100];
        snprintf(spec, sizeof spec, "itemsets-decay:support=0,c=%g,max-size=%d", c, max_size);
        skr_sketch *sketch = fed_sketch(spec, seed, &trace);
        skr_item_list list = test_items(sketch);
        size_t wrong = 0;
        for (size_t i = 0; i < list.count; i++) {
            const unsigned set = mask_of(&list.items[i]);
            wrong += fabs(list.items[i].estimate - taught[set]) > 1e-9 || truth[set] < list.items[i].lower ||
                     truth[set] > list.items[i].upper;
        }
        CHECK(!wrong && (double)list.count == counters, "%s: %zu of %zu are wrong", spec, wrong, list.count);
        CHECK(test_fact(sketch, "counters") == counters && test_fact(sketch, "single_counters") == singles &&
                  fabs(test_fact(sketch, "total_weight") - total) < 1e-9,
              "%s: its facts", spec);
        skr_item_list_free(&list);
        skr_sketch_destroy(sketch);
        workload_free(&trace);
    }
}

TEST(counting, a_sketch_saved_inside_a_basket_carries_on_as_if_it_had_not_been) {
    static const char *const specs[] = {
        "itemsets-sample:size=50,support=0.2", "itemsets-sample:memory=2KiB,support=0.2",
        "itemsets-sample:memory=2KiB,lambda=0.01,support=0.2",
        "itemsets-lossy:support=0.2,epsilon=0.1,segment=70", "itemsets-decay:c=0.3"};
    unsigned masks[BASKETS];
    workload trace = small_baskets(BASKETS, 3, masks);
    for (size_t spec = 0; spec < 5; spec++) {
        skr_sketch *whole = fed_sketch(specs[spec], 1, &trace), *resumed = test_sketch(specs[spec], 1);
        for (size_t first = 0; first < trace.records.count; first += 101) {
            const skr_batch part = skr_batch_slice(&trace.records, first, 101);
            REQUIRE_OK(skr_sketch_update(resumed, &part, &test_error));
            skr_buffer_writer saved = test_saved_state(resumed);
            skr_sketch_destroy(resumed);
            resumed = test_sketch(specs[spec], 1);
            REQUIRE_OK(
                skr_sketch_load_state(resumed, &(skr_reader){saved.data, saved.length, false}, &test_error));
            skr_free(saved.data);
        }
        CHECK(test_same_state(whole, resumed), "%s differs", specs[spec]);
        skr_sketch_destroy(whole);
        skr_sketch_destroy(resumed);
    }
    workload_free(&trace);
}
