// What the frequent-key sketches that hold whole keys share: a ranked table of keys, the sums that their
// guarantees rest on, and how they answer. Each state begins with an skr_frequent.
#ifndef SKR_CORE_FREQUENT_FREQUENT_H
#define SKR_CORE_FREQUENT_FREQUENT_H

#include "core/frequent/report.h"
#include "core/frequent/weighed.h"
#include "core/keys/ranked.h"
#include "core/type.h"

// The parameters of both kinds of lossy counting.
enum { SKR_LOSSY_EPSILON, SKR_LOSSY_SUPPORT, SKR_LOSSY_K, SKR_LOSSY_WEIGHTED, SKR_LOSSY_MEMORY };
extern const skr_param skr_lossy_params[];

typedef struct skr_frequent_ways {
    // A key's count. `data` is NULL if the table lacks it. A lower bound of 0 from a key that the table
    // holds means that it has been dropped, and only waits to be swept away.
    skr_count (*count)(const void *state, uint64_t id, const void *data);

    // The most that a key can count, if it is not held and not oversized.
    uint64_t (*unseen)(const void *state);

    // How far an estimate can be off, leaving aside oversized keys.
    uint64_t (*max_error)(const void *state);

    // Of a sketch that takes negative weights. It stands in for those three once there has been one, or if
    // they are NULL; the sketch then promises nothing of the keys that it does not hold.
    void (*signed_count)(const void *state, uint64_t id, const void *data, skr_item *item);

    size_t (*full_counters)(const void *state); // optional
} skr_frequent_ways;

// Its size is released, since it decides the sizes that a budget gives.
typedef struct skr_frequent {
    skr_key_table table;
    const skr_frequent_ways *ways;
    double support;     // 0 if there is a k
    uint64_t total;     // in two's complement, if it has negatives
    uint64_t floor;     // bounds what a dropped key has lost
    uint64_t oversized; // no key that is too long for the budget counts more
    uint32_t peak;      // entries, until the table last shrank
    unsigned k : 28;
    bool weighted : 1, has_negatives : 1;
} skr_frequent;

// It fails if the total could not take the batch.
skr_status skr_frequent_weigh(const skr_frequent *sketch, const skr_batch *batch, skr_weighed *weighed,
                              skr_error *error);

static inline uint32_t skr_frequent_peak(const skr_frequent *sketch) {
    return sketch->table.count > sketch->peak ? sketch->table.count : sketch->peak;
}

// Widens a bound on keys that are not held to cover the oversized ones.
static inline uint64_t skr_or_oversized(const skr_frequent *sketch, uint64_t count) {
    return count > sketch->oversized ? count : sketch->oversized;
}

// Allocates a state of `bytes` that begins with an skr_frequent, and starts its table.
skr_status skr_frequent_create(const skr_plan *plan, const skr_frequent_ways *ways, skr_table_shape shape,
                               size_t bytes, void **state, skr_error *error);

// Unites the tables from `level` up, and adds the totals. The new floor is the caller's business.
skr_status skr_frequent_merge(skr_frequent *into, const skr_frequent *from, skr_key_combiner *combine,
                              const void *context, uint64_t *level, skr_error *error);

// The sums, then the table, with the words of its data from `first_word` on.
skr_status skr_frequent_save(const skr_frequent *sketch, size_t first_word, skr_writer *writer,
                             skr_error *error);
skr_status skr_frequent_load(skr_frequent *sketch, size_t first_word, skr_reader *reader, skr_error *error);

// For the table of a type, and its extension.
skr_key_lister skr_frequent_held_keys;
void skr_frequent_destroy(void *state);
skr_status skr_frequent_answer(const void *state, const skr_span *last, skr_answer *answer, skr_error *error);
skr_status skr_frequent_lookup(const void *state, uint64_t id, const skr_span *last, skr_answer *answer,
                               skr_error *error);
skr_status skr_frequent_items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                              skr_error *error);

// The least, over j, of the share of all but the j most frequent keys divided by slots - j: the tail bound of
// Berinde, Cormode, Indyk and Strauss (2009). A profile says nothing of weights, so with them j is 0.
double skr_tail_bound(const skr_profile *profile, bool weighted, double slots);

// Sets epsilon and support from each other or from the memory, and the plan's columns and bytes. A table is
// meant to keep `spread` / epsilon keys.
skr_status skr_lossy_resolve(skr_plan *plan, const skr_profile *profile, double spread, size_t state_bytes,
                             skr_error *error);
skr_table_shape skr_lossy_shape(const skr_plan *plan, double spread, size_t state_bytes);
uint64_t skr_lossy_bucket(double epsilon); // 1 / epsilon, rounded up
double skr_lossy_theory(const skr_plan *plan, const skr_profile *profile);

#endif
