// The slots of waving, elastic and heavykeeper: each a tag, a count and a flag, in groups of eight. Beside
// them may be counters that all the keys without a slot share.
#ifndef SKR_CORE_FREQUENT_SLOT_TABLE_H
#define SKR_CORE_FREQUENT_SLOT_TABLE_H

#include "core/frequent/counter_array.h"
#include "core/frequent/tagged.h"
#include "simd/match_tags.h"

// Their parameters go on alike.
enum { SKR_SLOT_BITS = SKR_TAGGED_OWN_PARAMS, SKR_SLOT_OWN_PARAMS };
#define SKR_SLOT_TABLE_PARAMS(buckets_help) SKR_TAGGED_PARAMS(buckets_help), SKR_FITTING_BITS_PARAM

// A state begins with it.
typedef struct skr_slot_table {
    skr_tagged common;
    uint32_t *tags; // 0 in a free slot
    uint8_t *flags; // a bit for each slot
    skr_counter_array counts, shared;
} skr_slot_table;

typedef struct skr_slot_shape {
    size_t header_bytes, slots;
    skr_counter_array shared; // without its data
} skr_slot_shape;

// skr_tagged_resolve, and the width of the counts.
skr_status skr_slot_table_resolve(skr_plan *plan, const skr_profile *profile, size_t header_bytes,
                                  uint64_t *room, skr_error *error);

// With its flag and its mark.
static inline double skr_slot_bytes(const skr_plan *plan) {
    return (double)(sizeof(uint32_t) + skr_counter_bytes(&plan->values[SKR_SLOT_BITS])) + 2.0 / SKR_SLOTS_MAX;
}

uint64_t skr_slot_table_bytes(const skr_plan *plan, skr_slot_shape shape);
skr_status skr_slot_table_create(const skr_plan *plan, const skr_tagged_ways *ways, skr_slot_shape shape,
                                 void **state, skr_error *error);

static inline skr_slot skr_slot_at(const skr_slot_table *table, size_t number) {
    return (skr_slot){skr_array_get(table->counts, number), table->tags[number],
                      table->flags[number / SKR_SLOTS_MAX] >> number % SKR_SLOTS_MAX & 1};
}

// Gives the slot to another key, which has no name yet.
static inline void skr_slot_put(skr_slot_table *table, size_t number, skr_slot slot) {
    uint8_t *flags = &table->flags[number / SKR_SLOTS_MAX];
    const unsigned bit = 1U << number % SKR_SLOTS_MAX;
    *flags = (uint8_t)(slot.flag ? *flags | bit : *flags & ~bit);
    table->tags[number] = slot.tag;
    skr_array_set(table->counts, number, slot.count);
    skr_key_names_forget(&table->common.names, number);
}

// The rest is for sketches whose buckets are the groups of eight. Free slots come last in a bucket.

#define SKR_NO_SLOT SIZE_MAX
static inline size_t skr_slot_find(const skr_slot_table *table, size_t bucket, uint32_t tag) {
    const unsigned matches = skr_match_tags(table->tags + bucket * SKR_SLOTS_MAX, tag);
    return matches ? bucket * SKR_SLOTS_MAX + (size_t)__builtin_ctz(matches) : SKR_NO_SLOT;
}

// Of the bucket's first so many slots, the first of the least count.
static inline size_t skr_slot_least(const skr_slot_table *table, size_t bucket, size_t slots) {
    const size_t first = bucket * SKR_SLOTS_MAX;
    size_t least = first;
    uint64_t least_count = UINT64_MAX;
    for (size_t number = first; number < first + slots; number++) {
        const uint64_t count = skr_array_get(table->counts, number);
        least = count < least_count ? number : least;
        least_count = count < least_count ? count : least_count;
    }
    return least;
}

// Whether every key that came to the bucket has a slot there.
static inline bool skr_bucket_has_room(const skr_slot_table *table, size_t bucket, size_t slots) {
    return table->tags[bucket * SKR_SLOTS_MAX + slots - 1] == 0;
}

// Pairs the keys of one bucket of two tables, and says how many there are.
size_t skr_slot_table_pair(const skr_slot_table *mine, const skr_slot_table *theirs, size_t bucket,
                           skr_slot_pair *pairs);

// Fills in what the slots know of the answer, but nothing of the shared counters.
void skr_slot_table_survey(const skr_slot_table *table, size_t slots, skr_report *report);

// For the ways of a sketch.
skr_slot_finder skr_slot_table_find;
void skr_slot_table_save(const void *state, skr_writer *writer);
bool skr_slot_table_load(void *state, skr_reader *reader);

#endif
