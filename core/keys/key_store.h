// The key table's store of key bytes: one block of records, each a 4-byte length and the key. Removed keys
// leave holes, which are closed when the end is reached. An eighth of the block always stays spare, so that
// takes constant amortised time for each byte stored.
#ifndef SKR_CORE_KEYS_KEY_STORE_H
#define SKR_CORE_KEYS_KEY_STORE_H

#include <sketchrate/batch.h>
#include <stdbool.h>
#include <string.h>

#define SKR_STORE_MAX (UINT32_C(1) << 31)
#define SKR_STORE_HOLE (UINT32_C(1) << 31) // marks the length of a key that was removed

typedef struct skr_key_store {
    uint8_t *block;
    uint32_t *starts;          // of each entry's record
    uint32_t size, used, live; // bytes: in the block, up to the last record's end, and without the holes
} skr_key_store;

static inline uint64_t skr_key_record_bytes(size_t key_length) {
    return sizeof(uint32_t) + key_length;
}

static inline bool skr_key_store_fits(uint64_t size, uint64_t live, size_t key_length) {
    return live + skr_key_record_bytes(key_length) <= size - size / 8;
}

// The size of a block in which records of so many bytes fit.
static inline uint64_t skr_key_store_size_for(uint64_t live) {
    return live + live / 7;
}

static inline skr_bytes skr_key_store_get(const skr_key_store *store, uint32_t entry) {
    const uint8_t *record = store->block + store->starts[entry];
    uint32_t length;
    memcpy(&length, record, sizeof length);
    return (skr_bytes){record + sizeof length, length};
}

bool skr_key_store_grow(skr_key_store *store, uint32_t size); // false if out of memory

// Stores the key of the entry after the last. It must fit.
void skr_key_store_append(skr_key_store *store, uint32_t entry, skr_bytes key);

static inline void skr_key_store_release_if(skr_key_store *store, uint32_t entry, bool released) {
    const uint32_t length = (uint32_t)skr_key_store_get(store, entry).length;
    const uint32_t header = length | released * SKR_STORE_HOLE;
    memcpy(store->block + store->starts[entry], &header, sizeof header);
    store->live -= released * (uint32_t)skr_key_record_bytes(length);
}

#endif
