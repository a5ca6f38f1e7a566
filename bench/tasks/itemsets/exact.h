// Exact frequent itemsets, by lists of the baskets that hold each. It shares no code with the sketches'
// miner.
#ifndef SKR_BENCH_TASKS_ITEMSETS_EXACT_H
#define SKR_BENCH_TASKS_ITEMSETS_EXACT_H

#include "bench/tasks/exact/workload.h"

enum { EXACT_ITEMSET_MAX = 32 };

// A workload's baskets, without repeats. A last one that has not ended is left out, and so are those that
// weigh too little to change a sum.
typedef struct basket_table {
    size_t count, key_count;
    size_t *starts; // of each basket in `keys`, and the end
    uint32_t *keys; // as the workload numbers them
    double *weights, total;
    size_t *holder_starts; // of each key in `holders`, and the end
    uint32_t *holders;     // the baskets that hold it, in order
} basket_table;

// Each basket weighs `kept` times as much as the next, and the last weighs 1.
skr_status basket_table_make(const workload *trace, double kept, basket_table *table, skr_error *error);
void basket_table_free(basket_table *table);

// Of the baskets that hold all those keys; 1 to EXACT_ITEMSET_MAX of them.
double basket_table_weight(const basket_table *table, const uint32_t *keys, size_t size);

typedef struct itemset_query {
    double support;
    size_t max_size;
    size_t limit; // more itemsets than this give SKR_LIMIT
} itemset_query;

bool itemset_is_frequent(const basket_table *table, double weight, double support);

// A trie: node 0 is the empty set, and the children of a node are together, in order of rank.
typedef struct exact_itemset {
    uint32_t key, first_child, child_count;
    double weight;
} exact_itemset;

typedef struct exact_itemsets {
    exact_itemset *nodes;
    size_t count, room; // the count leaves out the empty set
    size_t count_of_size[EXACT_ITEMSET_MAX + 1];
    uint32_t *ranks; // of each key; they rise along a path
} exact_itemsets;

skr_status exact_itemsets_mine(const basket_table *table, itemset_query query, exact_itemsets *found,
                               skr_error *error);
void exact_itemsets_free(exact_itemsets *found);

// NULL if that set was not found. It reorders the keys.
const exact_itemset *exact_itemsets_find(const exact_itemsets *found, uint32_t *keys, size_t size);

#endif
