// The state of itemsets-decay. A counter's id is the sum of its items' hashes, so the id of any subset is a
// subtraction away. Nothing is decayed: a new basket weighs more instead, and weights are read in its `unit`.
// A counter below half a unit is dead, and stays in the table until the next sweep.
#ifndef SKR_CORE_ITEMSETS_DECAYED_SETS_H
#define SKR_CORE_ITEMSETS_DECAYED_SETS_H

#include "core/itemsets/baskets.h"
#include "core/keys/key_table.h"

#define SKR_UNIT_END 0x1p256 // where all weights are divided by it, which is exact

typedef struct skr_set_counter {
    double weight;    // never more than that of a subset
    uint64_t highest; // id among its items
} skr_set_counter;

typedef struct skr_decayed_sets {
    skr_itemset_rules rules;
    double c, unit;
    uint64_t seed, baskets;
    size_t sweep_at;        // counters
    skr_key_table counters; // of skr_set_counter
    skr_key_table keys;     // of the single items, unless they are integers
    skr_open_basket open;
    skr_pile members, candidates, starts; // scratch for one basket
} skr_decayed_sets;

static inline uint64_t skr_item_hash(const skr_decayed_sets *sets, uint64_t id) {
    return skr_mix(skr_mix(id) + sets->seed);
}

static inline skr_set_counter *skr_set_counter_at(const skr_decayed_sets *sets, uint32_t entry) {
    return skr_key_table_data(&sets->counters, entry);
}

// NULL unless its weight is at least `least`.
static inline skr_set_counter *skr_find_set(const skr_decayed_sets *sets, uint64_t hash, double least) {
    const uint32_t entry = skr_key_table_find(&sets->counters, hash);
    return entry != SKR_NO_ENTRY && skr_set_counter_at(sets, entry)->weight >= least
               ? skr_set_counter_at(sets, entry)
               : NULL;
}

// Writes the ids of a counter's items, highest first, and gives their number; 0 if it is dead.
size_t skr_decayed_set_items(const skr_decayed_sets *sets, uint32_t entry, uint64_t ids[SKR_ITEMSET_MAX]);

// Of a single item that is alive.
skr_bytes skr_decayed_item_key(const skr_decayed_sets *sets, uint64_t id);

// Starts or restarts a counter. `highest.key` is read only if it is that of a single item.
skr_status skr_start_set(skr_decayed_sets *sets, uint64_t hash, skr_basket_item highest, double weight,
                         skr_error *error);

// Counts the open basket, and clears it.
skr_status skr_decayed_sets_count(skr_decayed_sets *sets, skr_error *error);

skr_status skr_decayed_sets_save(const void *state, skr_writer *writer, skr_error *error);
skr_status skr_decayed_sets_load(void *state, skr_reader *reader, skr_error *error);

// The most counters that a table holds. It sweeps only now and then, so it may pass its limit by a quarter.
static inline size_t skr_decayed_sets_most(const skr_decayed_sets *sets) {
    return (size_t)sets->rules.limit + sets->rules.limit / 4;
}

#endif
