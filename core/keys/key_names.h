// The keys themselves, for a sketch that counts in slots too small to hold them.
//
// Only keys worth reporting need a name. A key gets one when its count passes `level`, and its slot is then
// marked. Names lie end to end in a block of fixed size, without an index, since only reports read them. When
// the block fills, those of the least counts go until a fifth is free, and the level rises to meet them. The
// same happens when it holds twice as many as are wanted, so that a roomy block does not name every key.
#ifndef SKR_CORE_KEYS_KEY_NAMES_H
#define SKR_CORE_KEYS_KEY_NAMES_H

#include <sketchrate/type.h>

enum { SKR_MARKS_A_BUCKET = 8, SKR_NAME_BYTES_MAX = 1 << 30 };

// The count in the key's slot, or 0 if it has none. Slots are numbered eight to a bucket.
typedef uint64_t skr_slot_finder(const void *owner, uint64_t id, size_t *slot);

// The owner provides zeroed memory for the block and the marks. The rest starts as 0.
typedef struct skr_key_names {
    skr_slot_finder *find;
    void *owner;
    uint8_t *marks; // a byte for each bucket
    uint8_t *block;
    uint32_t buckets, size, wanted;
    bool has_keys; // false for integers, whose ids are their names

    uint32_t used, count; // bytes and names, with those of keys that have since lost their slot
    uint64_t level;
    uint64_t refused; // no key without a name has been credited with more
} skr_key_names;

// The size of a block that always keeps so many keys of that length.
uint64_t skr_key_names_size(bool has_keys, double keys, size_t key_length);

static inline bool skr_key_names_wants(const skr_key_names *names, size_t slot, uint64_t count) {
    return count > names->level &&
           !(names->marks[slot / SKR_MARKS_A_BUCKET] >> slot % SKR_MARKS_A_BUCKET & 1);
}

// Call it when a slot passes to another key.
static inline void skr_key_names_forget(skr_key_names *names, size_t slot) {
    names->marks[slot / SKR_MARKS_A_BUCKET] &= (uint8_t) ~(1U << slot % SKR_MARKS_A_BUCKET);
}

// Offers a key that it wants, and whose slot is up to date.
skr_status skr_key_names_offer(skr_key_names *names, uint64_t id, skr_bytes key, skr_error *error);

// Calls `merge_slots`, and then keeps the best names of both. A failure changes nothing.
typedef skr_status skr_slots_merger(void *into_owner, const void *from_owner, skr_error *error);
skr_status skr_key_names_merge(skr_key_names *into, const skr_key_names *from, skr_slots_merger *merge_slots,
                               skr_error *error);

// Visits each named key that has a slot, once, with the estimate and bounds that `count` fills in.
typedef void skr_item_counter(const void *owner, uint64_t id, skr_item *item);
skr_status skr_key_names_visit(const skr_key_names *names, skr_item_counter *count, skr_item_visitor *visit,
                               void *context, skr_error *error);

// Load the slots first.
skr_status skr_key_names_save(const skr_key_names *names, skr_writer *writer, skr_error *error);
skr_status skr_key_names_load(skr_key_names *names, skr_reader *reader, skr_error *error);

#endif
