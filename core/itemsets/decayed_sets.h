// The state of itemsets-decay. Nothing is decayed: a new basket weighs more instead, and weights are read in
// its `unit`. A counter below half a unit is dead, and stays in the table until the next sweep. No set weighs
// more than a subset of it, so the subsets of a living set live.
#ifndef SKR_CORE_ITEMSETS_DECAYED_SETS_H
#define SKR_CORE_ITEMSETS_DECAYED_SETS_H

#include "core/itemsets/baskets.h"
#include "core/itemsets/set_table.h"
#include "core/keys/key_table.h"

#define SKR_UNIT_END 0x1p256 // where all weights are divided by it, which is exact

typedef struct skr_decayed_sets {
    skr_itemset_rules rules;
    double c, unit;
    uint64_t seed, baskets;
    skr_set_table counters;
    skr_key_table keys; // of the single items, unless they are integers
    skr_open_basket open;
    skr_byte_vector members, candidates, starts; // scratch for one basket
} skr_decayed_sets;

static inline uint64_t skr_item_hash(const skr_decayed_sets *sets, uint64_t id) {
    return skr_mix(skr_mix(id) + sets->seed);
}

// Writes the ids of a counter's items, highest first, and gives their number; 0 if it is dead.
size_t skr_decayed_set_items(const skr_decayed_sets *sets, const skr_set_counter *counter,
                             uint64_t ids[SKR_ITEMSET_MAX]);

// Of a single item that is alive.
skr_bytes skr_decayed_item_key(const skr_decayed_sets *sets, uint64_t id);

// Keeps a single item's key, unless it has it or it is an integer.
skr_status skr_decayed_keep_key(skr_decayed_sets *sets, skr_basket_item item, skr_error *error);

// Counts the open basket, and clears it.
skr_status skr_decayed_sets_count(skr_decayed_sets *sets, skr_error *error);

skr_status skr_decayed_sets_save(const void *state, skr_writer *writer, skr_error *error);
skr_status skr_decayed_sets_load(void *state, skr_reader *reader, skr_error *error);

// The most counters that a table holds. The living are counted only at a sweep, so they may pass the limit a
// little.
static inline size_t skr_decayed_sets_most(const skr_decayed_sets *sets) {
    return (size_t)sets->rules.limit + sets->rules.limit / 4;
}

#endif
