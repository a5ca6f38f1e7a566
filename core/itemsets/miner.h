// Finds the frequent itemsets of some baskets, on top of what is known of earlier ones.
#ifndef SKR_CORE_ITEMSETS_MINER_H
#define SKR_CORE_ITEMSETS_MINER_H

#include "core/itemsets/patterns.h"

typedef struct skr_mining {
    const skr_itemset_rules *rules;
    const char *remedy;       // for skr_itemsets_explode
    const skr_bytes *baskets; // packed, and fewer than 2^32
    size_t basket_count;
    const skr_patterns *known; // NULL if there were no earlier baskets
    uint64_t unknown_most;     // no itemset missing from `known` was in more of those
    uint64_t needed;           // above `unknown_most`
} skr_mining;

// Every itemset that may be in `needed` of the earlier and the new baskets together; without earlier baskets,
// exactly those that are. After a failure there are none.
skr_status skr_mine(const skr_mining *job, skr_patterns *found, skr_error *error);

#endif
