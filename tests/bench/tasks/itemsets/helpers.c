#include "tests/bench/tasks/itemsets/helpers.h"

#include "core/base/random.h"

#include <stdio.h>

workload generated_baskets(const char *spec) {
    return test_generated_workload(spec, 1, SKR_BASKETS);
}

workload small_baskets(size_t count, uint64_t seed, unsigned *masks) {
    skr_random random = {seed};
    workload trace = workload_make(SKR_KEY_INTEGER, SKR_BASKETS, true);
    for (size_t basket = 0; basket < count; basket++) {
        uint64_t ids[12];
        uint8_t ends[12] = {0};
        const size_t size = 1 + skr_random_below(&random, 12);
        masks[basket] = 0;
        for (size_t i = 0; i < size; i++) {
            const uint64_t rank = skr_random_below(&random, 1 + skr_random_below(&random, SMALL_ITEMS));
            ids[i] = (rank + 3 * (3 * basket / count)) % SMALL_ITEMS;
            masks[basket] |= 1U << ids[i];
        }
        ends[size - 1] = 1;
        REQUIRE_OK(workload_append(&trace, &(skr_batch){size, ids, .basket_ends = ends}, &test_error));
    }
    REQUIRE_OK(workload_settle(&trace, &test_error));
    return trace;
}

unsigned mask_of(const skr_item *item) {
    unsigned mask = 0;
    for (size_t i = 0; i < item->key_count; i++)
        mask |= 1U << item->ids[i];
    REQUIRE(item->is_itemset && mask < SMALL_SETS && (size_t)__builtin_popcount(mask) == item->key_count,
            "an itemset of distinct small items");
    return mask;
}

skr_sketch *fed_sketch(const char *spec, uint64_t seed, const workload *trace) {
    skr_sketch *sketch;
    REQUIRE_OK(skr_sketch_create(spec, trace->kind, seed, &sketch, &test_error));
    skr_status status = SKR_OK;
    for (size_t first = 0; first < trace->records.count && status == SKR_OK; first += 7) {
        const skr_batch part = skr_batch_slice(&trace->records, first, 7);
        status = skr_sketch_update(sketch, &part, &test_error);
    }
    REQUIRE_OK(status);
    return sketch;
}

void check_lossy(const workload *trace, double support, double epsilon, const char *more_settings) {
    char spec[200];
    snprintf(spec, sizeof spec, "itemsets-lossy:support=%g,epsilon=%g%s", support, epsilon, more_settings);
    basket_table baskets;
    exact_itemsets frequent;
    REQUIRE_OK(basket_table_make(trace, 1, &baskets, &test_error));
    REQUIRE_OK(exact_itemsets_mine(&baskets, (itemset_query){support, EXACT_ITEMSET_MAX, 1000000}, &frequent,
                                   &test_error));
    skr_sketch *sketch = fed_sketch(spec, 1, trace);
    skr_item_list list = test_items(sketch);
    size_t found = 0, wrong = 0;
    for (const skr_item *item = list.items; item && item < list.items + list.count; item++) {
        uint32_t keys[EXACT_ITEMSET_MAX];
        for (size_t i = 0; i < item->key_count; i++)
            REQUIRE((keys[i] = workload_item_key(trace, item, i)) != NO_SUCH_KEY, "a key of the trace");
        const exact_itemset *known = exact_itemsets_find(&frequent, keys, item->key_count);
        const double count = known ? known->weight : basket_table_weight(&baskets, keys, item->key_count);
        found += known != NULL;
        wrong += count < item->estimate || count > item->upper ||
                 item->upper - item->lower > epsilon * baskets.total ||
                 count < (support - epsilon) * baskets.total;
    }
    const skr_answer answer = test_answer(sketch);
    CHECK(found == frequent.count, "%s finds %zu of %zu", spec, found, frequent.count);
    CHECK(!wrong, "%s: %zu itemsets break its bounds", spec, wrong);
    CHECK(answer.lower <= (double)found && answer.estimate == (double)list.count, "%s counts its itemsets",
          spec);
    skr_item_list_free(&list);
    skr_sketch_destroy(sketch);
    exact_itemsets_free(&frequent);
    basket_table_free(&baskets);
}
