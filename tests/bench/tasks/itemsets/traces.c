// The published basket files, against counts that another miner made.
#include "datasets/trace.h"
#include "tests/bench/tasks/itemsets/helpers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool load_trace(const char *name, workload *trace) {
    const char *path = test_trace_path(name);
    if (!path)
        return false;
    const skr_trace_options options = {&path, 1, .needed = SKR_KEYS | SKR_BASKETS, .workers = 1,
                                       .isa = skr_isa_best()};
    skr_source *source;
    REQUIRE_OK(skr_trace_open(&options, &source, &test_error));
    REQUIRE_OK(workload_load((skr_replay){source, .workers = 1}, trace, &test_error));
    source->close(source);
    return true;
}

// The columns are file, baskets, support, least count, size and itemsets.
static void check_against_table(const char *name, const workload *trace, double support) {
    size_t expected[EXACT_ITEMSET_MAX + 1] = {0}, mined[EXACT_ITEMSET_MAX + 1] = {0}, basket_count = 0;
    FILE *table = fopen(test_trace_path("itemsets.tsv"), "r");
    REQUIRE(table, "itemsets.tsv opens");
    for (char line[200], *next; fgets(line, sizeof line, table);) {
        if (strncmp(line, name, strlen(name)) != 0)
            continue;
        basket_count = strtoul(line + strlen(name), &next, 10);
        CHECK(strtod(next, &next) == support, "the table's support");
        strtoul(next, &next, 10);
        const size_t size = strtoul(next, &next, 10) % EXACT_ITEMSET_MAX;
        expected[size] = strtoul(next, &next, 10);
    }
    fclose(table);

    basket_table baskets;
    exact_itemsets frequent;
    REQUIRE_OK(basket_table_make(trace, 1, &baskets, &test_error));
    REQUIRE_OK(exact_itemsets_mine(&baskets, (itemset_query){support, EXACT_ITEMSET_MAX, 1000000}, &frequent,
                                   &test_error));
    CHECK(baskets.count == basket_count, "%s has %zu baskets", name, baskets.count);
    CHECK(memcmp(frequent.count_of_size, expected, sizeof expected) == 0, "%s: the exact miner differs",
          name);
    exact_itemsets_free(&frequent);
    basket_table_free(&baskets);

    char spec[100];
    snprintf(spec, sizeof spec, "itemsets-sample:size=100k,support=%g", support);
    skr_sketch *whole = fed_sketch(spec, 1, trace);
    skr_item_list list = test_items(whole);
    for (size_t i = 0; i < list.count; i++)
        mined[list.items[i].key_count]++;
    CHECK(memcmp(mined, expected, sizeof expected) == 0, "%s: the sketches' miner differs", name);
    skr_item_list_free(&list);
    skr_sketch_destroy(whole);
}

TEST(traces, sparse_retail_baskets) {
    workload trace;
    if (!load_trace("baskets/retail.dat", &trace))
        return;
    check_against_table("baskets/retail.dat", &trace, 0.005);
    check_lossy(&trace, 0.005, 0.0005, "");
    check_lossy(&trace, 0.005, 0.002, ",segment=3000");
    workload_free(&trace);
}

TEST(traces, dense_mushroom_baskets) {
    workload trace;
    if (!load_trace("baskets/mushroom.dat", &trace))
        return;
    check_against_table("baskets/mushroom.dat", &trace, 0.3);
    check_lossy(&trace, 0.3, 0.1, "");
    check_lossy(&trace, 0.3, 0.1, ",segment=4000"); // so that it does mine at epsilon
    workload_free(&trace);
}
