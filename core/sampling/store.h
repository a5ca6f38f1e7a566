// The records of a sample, in one block: an array of 24-byte entries from the front, and the keys and
// payloads of those that have any from the back. Text that is let go stays until its room is needed.
#ifndef SKR_CORE_SAMPLING_STORE_H
#define SKR_CORE_SAMPLING_STORE_H

#include <sketchrate/batch.h>
#include <stdbool.h>

#define SKR_UNLIMITED UINT64_MAX
enum { SKR_RECORD_TEXT_MAX = 1 << 30, SKR_STORE_RECORDS_MAX = 1 << 30 };

typedef struct skr_record {
    uint64_t draw; // below 2^63
    uint64_t position, id;
    skr_bytes key, payload;
} skr_record;

typedef struct skr_stored {
    uint64_t rank; // twice the draw, plus 1 if there is text
    uint64_t position;
    uint64_t word; // the id; with text, how far its trailer is from the end of the block
} skr_stored;

// Follows a record's key and payload, unaligned.
typedef struct skr_text_trailer {
    uint64_t id;
    uint32_t key_length, payload_length;
} skr_text_trailer;

// Starts as zeros.
typedef struct skr_store {
    skr_stored *entries; // the block
    size_t room, count;
    size_t text_used, text_live;
} skr_store;

static inline size_t skr_text_bytes(size_t key_and_payload) {
    return key_and_payload ? key_and_payload + sizeof(skr_text_trailer) : 0;
}

static inline size_t skr_record_text(const skr_record *record) {
    return skr_text_bytes(record->key.length + record->payload.length);
}

// What records count for against a budget. The spare eighth makes compaction rare.
static inline uint64_t skr_store_cost(size_t count, size_t text) {
    return count * sizeof(skr_stored) + text + text / 8;
}

static inline bool skr_store_has_room(const skr_store *store, size_t count, size_t text) {
    return (store->count + count) * sizeof(skr_stored) + store->text_used + text <= store->room;
}

// Makes room to add that much, for a sample of at most `size` records and `budget` bytes; what would exceed
// those must be removed before the adding. False if memory runs out.
bool skr_store_reserve(skr_store *store, size_t count, size_t text, uint64_t size, uint64_t budget);

void skr_store_append_text(skr_store *store, const skr_record *record);

// The block must be large enough, once compacted.
static inline void skr_store_append(skr_store *store, const skr_record *record) {
    if (store->text_used || skr_record_text(record))
        skr_store_append_text(store, record);
    else
        store->entries[store->count++] = (skr_stored){2 * record->draw, record->position, record->id};
}

// Its pointers last until the store changes.
skr_record skr_store_get(const skr_store *store, size_t index);

static inline size_t skr_store_text_of(const skr_store *store, size_t index) {
    if (!(store->entries[index].rank & 1))
        return 0;
    const skr_record record = skr_store_get(store, index);
    return skr_record_text(&record);
}

// The last entry takes its place.
void skr_store_remove(skr_store *store, size_t index);

// The entries as a heap with the highest draw first. `raise` places an entry that was just appended.
void skr_store_raise(skr_store *store, size_t index);
void skr_store_pop(skr_store *store);

#endif
