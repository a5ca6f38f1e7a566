// What the tests of itemsets share.
#ifndef SKR_TESTS_BENCH_TASKS_ITEMSETS_HELPERS_H
#define SKR_TESTS_BENCH_TASKS_ITEMSETS_HELPERS_H

#include "bench/tasks/itemsets/exact.h"
#include "tests/support/sketches.h"
#include "tests/support/workloads.h"

// Baskets of the items 0 to SMALL_ITEMS - 1, each a set of bits, so that all their subsets can be counted.
enum { SMALL_ITEMS = 9, SMALL_SETS = 1 << SMALL_ITEMS };

// Every third of the stream has other likely items. Items come in no order, and some repeat.
workload small_baskets(size_t count, uint64_t seed, unsigned *masks);
unsigned mask_of(const skr_item *item);

workload generated_baskets(const char *spec);

// Fed in batches of 7 records, so that baskets span them.
skr_sketch *fed_sketch(const char *spec, uint64_t seed, const workload *trace);

// What a sketch that misses nothing promises.
void check_lossy(const workload *trace, double support, double epsilon, const char *more_settings);

#endif
