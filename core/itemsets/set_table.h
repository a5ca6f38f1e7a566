// Weights of itemsets, by linear probing. A set is known by the sum of its items' hashes, so any subset is a
// subtraction away. Most searches here are for sets that are absent, and most sets die young. The key table
// pays two cache misses for each probe of such a search, so this one keeps the weight beside the hash.
#ifndef SKR_CORE_ITEMSETS_SET_TABLE_H
#define SKR_CORE_ITEMSETS_SET_TABLE_H

#include "core/base/random.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct skr_set_counter {
    uint64_t hash;    // 0 in a free slot
    double weight;    // 0 in a free slot
    uint64_t highest; // id among its items
} skr_set_counter;

// Starts as zeros, and cannot be searched until it has been fitted. Release `slots` with skr_free.
typedef struct skr_set_table {
    skr_set_counter *slots;
    size_t size, used;
} skr_set_table;

static inline skr_set_counter *skr_set_home(const skr_set_table *table, uint64_t hash) {
    return table->slots + skr_scale(hash, table->size);
}

// The set's slot, or the free one that it would take. `slot` is its home, or where an earlier search ended.
static inline skr_set_counter *skr_set_search(const skr_set_table *table, uint64_t hash,
                                              skr_set_counter *slot) {
    while ((slot->hash != hash) & (slot->hash != 0))
        slot = slot + 1 < table->slots + table->size ? slot + 1 : table->slots;
    return slot;
}

static inline skr_set_counter *skr_set_slot(const skr_set_table *table, uint64_t hash) {
    return skr_set_search(table, hash, skr_set_home(table, hash));
}

static inline bool skr_set_table_has_room(const skr_set_table *table, size_t more) {
    return 8 * (table->used + more) <= 5 * table->size;
}

// Removes the sets that weigh less than `least`.
void skr_set_table_sweep(skr_set_table *table, double least);

// Sizes the table so that it has room for `more`, and for half as many again as it will then hold. False if
// memory runs out.
bool skr_set_table_fit(skr_set_table *table, size_t more);

#endif
