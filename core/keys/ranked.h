// Key tables that keep their best keys when they fill. An entry's data begins with its rank, a uint64_t. A
// full table drops every key up to some level, so that a quarter of it is free: one pass serves many
// arrivals.
#ifndef SKR_CORE_KEYS_RANKED_H
#define SKR_CORE_KEYS_RANKED_H

#include "core/keys/key_table.h"

enum { SKR_RANKED_DATA_MAX = 16, SKR_KEPT_MAX = 1 << 28 };

#define SKR_RANKED_MEMORY_PARAM(fallback_text)                                                               \
    {                                                                                                        \
        "memory", SKR_PARAM_MEMORY, fallback_text, "budget for the whole sketch", .min = 8, .max = 0x1p33,   \
                                                                                  .sizes = true              \
    }

// What a sketch can spend on its table: `memory=`, less what its own struct takes beyond SKR_STATE_HEADER.
uint64_t skr_table_budget(uint64_t memory, size_t state_bytes);

// How many keys a budget always keeps, if they are as long as the profile's, or typical. At least 1.
uint64_t skr_kept_within(const skr_plan *plan, const skr_profile *profile, size_t data_bytes,
                         uint64_t budget);

// The other way round.
uint64_t skr_bytes_to_keep(const skr_plan *plan, const skr_profile *profile, size_t data_bytes,
                           uint64_t kept);

// A shape that keeps so many keys, with the rest of the budget for their bytes; a budget of 0 puts no limit
// on those. It exceeds a budget that is too small.
skr_table_shape skr_ranked_shape(skr_key_kind kind, size_t data_bytes, uint64_t kept, uint64_t budget);

// For sketches whose needs depend on the stream: a shape that fills the budget, and keeps `wanted` keys if
// that can be done. A budget of 0 puts no limit on anything.
skr_table_shape skr_elastic_shape(skr_key_kind kind, size_t data_bytes, uint64_t wanted, uint64_t budget);

// The plan's `bytes`: 0 if the shape has no limit.
uint64_t skr_ranked_bytes(skr_table_shape shape, size_t state_bytes);

// How many keys such a table keeps for certain, if none is longer than this.
uint64_t skr_surely_kept(skr_table_shape shape, size_t longest);

// A longer key is oversized: it can never be kept, whatever its rank, and must not be added.
size_t skr_longest_key(const skr_key_table *table);

// Drops the keys of rank up to *level, first raising that as far as a new key of this rank needs. Then adds
// that key if it is above the level, with zeroed data; otherwise *entry is SKR_NO_ENTRY. A failure drops
// nothing.
skr_status skr_ranked_displace(skr_key_table *table, uint64_t id, skr_bytes key, uint64_t rank,
                               uint64_t *level, uint32_t *entry, skr_error *error);

// Writes a key's data in the union of two tables. `mine` or `theirs` is NULL where that table lacks the key.
// It may be asked twice.
typedef void skr_key_combiner(const void *context, uint64_t id, const void *mine, const void *theirs,
                              void *united);

// Makes `into` the union of two tables of one shape, without the keys of rank up to *level. That is raised if
// the union does not fit. A failure changes no entry.
skr_status skr_ranked_unite(skr_key_table *into, const skr_key_table *from, skr_key_combiner *combine,
                            const void *context, uint64_t *level, skr_error *error);

#endif
