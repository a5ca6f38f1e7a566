// What top-keys, waving, elastic and heavykeeper share. They count in slots that hold a short hash of a key,
// its tag, and keep the bytes of the best keys apart (key_names.h). So a slot is as small for a URL as for an
// integer. Each state is one block that begins with an skr_tagged.
#ifndef SKR_CORE_FREQUENT_TAGGED_H
#define SKR_CORE_FREQUENT_TAGGED_H

#include "core/frequent/report.h"
#include "core/frequent/weighed.h"
#include "core/keys/key_names.h"
#include "core/keys/key_table.h"
#include "simd/kernels.h"

// Their parameters start alike.
enum {
    SKR_TAGGED_BUCKETS,
    SKR_TAGGED_NAMES,
    SKR_TAGGED_SUPPORT,
    SKR_TAGGED_K,
    SKR_TAGGED_WEIGHTED,
    SKR_TAGGED_MEMORY,
    SKR_TAGGED_OWN_PARAMS
};
enum { SKR_BUCKETS_MAX = 1 << 24 };

// clang-format off
#define SKR_TAGGED_PARAMS(buckets_help)                                                                      \
    {"buckets", SKR_PARAM_COUNT, NULL, buckets_help, .min = 1, .max = SKR_BUCKETS_MAX, .sizes = true},       \
    {"names", SKR_PARAM_MEMORY, NULL, "room for the bytes of the top keys", .min = 16,                       \
     .max = SKR_NAME_BYTES_MAX},                                                                             \
    SKR_SUPPORT_PARAM, SKR_TOP_K_PARAM, SKR_WEIGHTED_PARAM, SKR_MEMORY_PARAM("256KiB")
// clang-format on

typedef struct skr_tagged_ways {
    skr_slot_finder *find;
    skr_item_counter *count_item; // for a report
    skr_item_counter *count_key;  // for a lookup
    skr_slots_merger *merge;

    // Fills in what the slots know of the answer. `crowded_out` starts as what the names know.
    void (*survey)(const void *state, skr_report *report);

    void (*save)(const void *state, skr_writer *writer);
    bool (*load)(void *state, skr_reader *reader); // false if what it read is not sound
} skr_tagged_ways;

typedef struct skr_tagged {
    skr_key_names names;
    const skr_tagged_ways *ways;
    const skr_kernels *kernels;
    skr_report_rule rule;
    uint64_t seed, total, bytes;
    uint32_t buckets;
    bool is_weighted;
} skr_tagged;

// Sets the columns, the split and the room for names. Gives the memory that is left beside those and a
// header of so many bytes.
skr_status skr_tagged_resolve(skr_plan *plan, const skr_profile *profile, size_t header_bytes, uint64_t *room,
                              skr_error *error);

// Sets the number of buckets, unless it was given.
void skr_tagged_fill(skr_plan *plan, uint64_t room, double bucket_bytes);

// Allocates the plan's bytes, of which the last are so many bytes of marks, and the names.
skr_status skr_tagged_create(const skr_plan *plan, const skr_tagged_ways *ways, size_t mark_bytes,
                             void **state, skr_error *error);

static inline uint32_t skr_tag_of_hash(uint64_t hash) {
    return (uint32_t)hash | 1; // 0 is a free slot
}

static inline uint32_t skr_bucket_of_hash(uint64_t hash, uint32_t buckets) {
    return (uint32_t)((hash >> 32) * buckets >> 32);
}

// A batch that is ready to be counted.
typedef struct skr_tagged_batch {
    skr_weighed weighed;
    skr_halves hashes; // the low halves give the tags
    _Alignas(SKR_CACHE_LINE) uint32_t buckets[SKR_HALVES_MAX];
} skr_tagged_batch;

// Weighs and hashes the records, and adds them to the total.
skr_status skr_tagged_prepare(skr_tagged *sketch, const skr_batch *batch, skr_tagged_batch *ready,
                              skr_error *error);

// Call it when a record has brought its key's slot to this count.
static inline skr_status skr_tagged_name(skr_tagged *sketch, const skr_tagged_batch *ready, size_t row,
                                         size_t slot, uint64_t count, skr_error *error) {
    const skr_batch *records = &ready->weighed.records;
    if (!skr_key_names_wants(&sketch->names, slot, count))
        return SKR_OK;
    return skr_key_names_offer(&sketch->names, records->ids[row], skr_batch_key(records, row), error);
}

// A slot, as merges see it.
enum { SKR_SLOTS_MAX = SKR_MARKS_A_BUCKET };
typedef struct skr_slot {
    uint64_t count; // 0 if it is free
    uint32_t tag;
    bool flag; // each sketch gives it a meaning
} skr_slot;

typedef struct skr_slot_pair {
    skr_slot mine, theirs; // both have the tag
} skr_slot_pair;

// Lists each key of two buckets once, and says how many there are.
size_t skr_slots_pair(const skr_slot *mine, const skr_slot *theirs, size_t slots, skr_slot_pair *pairs);

// If there are more than `kept`, moves those of the highest counts to the front.
void skr_slots_put_best_first(skr_slot *slots, size_t count, size_t kept);

// For the table of a type, and its extension.
skr_status skr_tagged_answer(const void *state, const skr_span *last, skr_answer *answer, skr_error *error);
skr_status skr_tagged_lookup(const void *state, uint64_t id, const skr_span *last, skr_answer *answer,
                             skr_error *error);
skr_status skr_tagged_items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                            skr_error *error);
skr_status skr_tagged_merge(void *into, const void *from, skr_error *error);
skr_status skr_tagged_save(const void *state, skr_writer *writer, skr_error *error);
skr_status skr_tagged_load(void *state, skr_reader *reader, skr_error *error);
size_t skr_tagged_bytes(const void *state);
skr_key_lister skr_tagged_held_keys;

#define SKR_TAGGED_MEMBERS                                                                                   \
    .version = SKR_TYPE_VERSION, .task = "frequent", .destroy = skr_free, .answer = skr_tagged_answer,       \
    .bytes = skr_tagged_bytes, .merge = skr_tagged_merge, .save = skr_tagged_save, .load = skr_tagged_load,  \
    .lookup = skr_tagged_lookup, .items = skr_tagged_items
#define SKR_TAGGED_EXTENSION                                                                                 \
    {                                                                                                        \
        .traits = {.wants_key_length = true, .value_limits = SKR_WEIGHT_LIMITS},                             \
        .held_keys = skr_tagged_held_keys                                                                    \
    }

#endif
