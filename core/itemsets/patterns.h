// Itemsets with their counts, as a trie laid out depth first. Items are numbered in order of id, and rise
// along each path and among siblings.
#ifndef SKR_CORE_ITEMSETS_PATTERNS_H
#define SKR_CORE_ITEMSETS_PATTERNS_H

#include "core/itemsets/baskets.h"

typedef struct skr_pattern {
    uint32_t item;
    uint32_t end;          // the index after its last descendant
    uint64_t count, slack; // the true count is from `count` to `count + slack`
} skr_pattern;

// Starts as zeros.
typedef struct skr_patterns {
    skr_byte_vector items; // packed like a basket
    skr_byte_vector nodes;
    size_t item_count;
} skr_patterns;

static inline size_t skr_patterns_count(const skr_patterns *patterns) {
    return patterns->nodes.length / sizeof(skr_pattern);
}

void skr_patterns_free(skr_patterns *patterns);

// Visits each as an item. `adjust`, if not NULL, may first change its estimate and bounds.
typedef void skr_item_adjuster(const void *state, skr_item *item);
skr_status skr_patterns_visit(const skr_patterns *patterns, bool has_keys, skr_item_adjuster *adjust,
                              const void *state, skr_item_visitor *visit, void *context, skr_error *error);

// No count with its slack may exceed `baskets`.
void skr_patterns_save(const skr_patterns *patterns, skr_writer *writer);
skr_status skr_patterns_load(skr_patterns *patterns, const skr_itemset_rules *rules, uint64_t baskets,
                             skr_reader *reader, skr_error *error);

#endif
