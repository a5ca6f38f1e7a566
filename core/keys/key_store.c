#include "core/keys/key_store.h"

#include "core/base/memory.h"

static uint32_t header_at(const skr_key_store *store, uint32_t start) {
    uint32_t header;
    memcpy(&header, store->block + start, sizeof header);
    return header;
}

static void set_header(skr_key_store *store, uint32_t start, uint32_t header) {
    memcpy(store->block + start, &header, sizeof header);
}

bool skr_key_store_grow(skr_key_store *store, uint32_t size) {
    uint8_t *block = skr_resize(store->block, store->used, size);
    if (block) {
        store->block = block;
        store->size = size;
    }
    return block != NULL;
}

// Each record first swaps its length for its entry's number, so one pass in place can tell whose it is.
static void close_holes(skr_key_store *store, uint32_t entries) {
    for (uint32_t entry = 0; entry < entries; entry++) {
        const uint32_t start = store->starts[entry];
        store->starts[entry] = header_at(store, start);
        set_header(store, start, entry);
    }
    uint32_t to = 0;
    for (uint32_t from = 0; from < store->used;) {
        const uint32_t header = header_at(store, from);
        const uint32_t length = header & SKR_STORE_HOLE ? header - SKR_STORE_HOLE : store->starts[header];
        const uint32_t bytes = (uint32_t)skr_key_record_bytes(length);
        if (!(header & SKR_STORE_HOLE)) {
            memmove(store->block + to, store->block + from, bytes);
            set_header(store, to, length);
            store->starts[header] = to;
            to += bytes;
        }
        from += bytes;
    }
    store->used = to;
}

void skr_key_store_append(skr_key_store *store, uint32_t entry, skr_bytes key) {
    const uint32_t bytes = (uint32_t)skr_key_record_bytes(key.length);
    if (bytes > store->size - store->used)
        close_holes(store, entry);
    store->starts[entry] = store->used;
    set_header(store, store->used, (uint32_t)key.length);
    if (key.length)
        memcpy(store->block + store->used + sizeof(uint32_t), key.data, key.length);
    store->used += bytes;
    store->live += bytes;
}
