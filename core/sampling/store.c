#include "core/sampling/store.h"

#include "core/base/memory.h"

#include <string.h>

#define LIVE_MARK UINT32_C(0x80000000)

static uint8_t *block_end(const skr_store *store) {
    return (uint8_t *)store->entries + store->room;
}

static skr_text_trailer read_trailer(const skr_store *store, size_t distance) {
    skr_text_trailer trailer;
    memcpy(&trailer, block_end(store) - distance - sizeof trailer, sizeof trailer);
    return trailer;
}

static void write_trailer(skr_store *store, size_t distance, skr_text_trailer trailer) {
    memcpy(block_end(store) - distance - sizeof trailer, &trailer, sizeof trailer);
}

// Slides the live text to the end of the block, without more memory: each entry first trades its index for
// its key's length, so that one pass over the text finds the owners.
static void compact(skr_store *store) {
    if (store->text_used == store->text_live)
        return;
    for (size_t i = 0; i < store->count; i++) {
        skr_stored *entry = &store->entries[i];
        if (!(entry->rank & 1))
            continue;
        skr_text_trailer trailer = read_trailer(store, entry->word);
        const uint32_t key_length = trailer.key_length;
        trailer.key_length = LIVE_MARK | (uint32_t)i;
        write_trailer(store, entry->word, trailer);
        entry->word = key_length;
    }
    size_t kept = 0;
    for (size_t from = 0, bytes; from < store->text_used; from += bytes) {
        skr_text_trailer trailer = read_trailer(store, from);
        skr_stored *owner =
            trailer.key_length & LIVE_MARK ? &store->entries[trailer.key_length - LIVE_MARK] : NULL;
        if (owner)
            trailer.key_length = (uint32_t)owner->word;
        bytes = skr_text_bytes((size_t)trailer.key_length + trailer.payload_length);
        if (!owner)
            continue;
        memmove(block_end(store) - kept - bytes, block_end(store) - from - bytes, bytes);
        write_trailer(store, kept, trailer);
        owner->word = kept;
        kept += bytes;
    }
    store->text_used = kept;
}

static uint64_t least(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

bool skr_store_reserve(skr_store *store, size_t count, size_t text, uint64_t size, uint64_t budget) {
    count = least(store->count + count, size);
    text += store->text_live;
    if (store->room >= least(skr_store_cost(count, text), budget))
        return true;
    const size_t roomy_count = least(count < 2 * store->count ? 2 * store->count : count, size);
    const size_t roomy_text = roomy_count < size ? 2 * text : text + text / 2;
    const size_t room = least(roomy_count * sizeof(skr_stored) + roomy_text, budget);
    skr_stored *block = skr_alloc(room);
    if (!block)
        return false;
    if (store->entries) {
        compact(store);
        memcpy(block, store->entries, store->count * sizeof *block);
        memcpy((uint8_t *)block + room - store->text_used, block_end(store) - store->text_used,
               store->text_used);
    }
    skr_free(store->entries);
    store->entries = block;
    store->room = room;
    return true;
}

void skr_store_append_text(skr_store *store, const skr_record *record) {
    const size_t text = skr_record_text(record);
    if (!skr_store_has_room(store, 1, text))
        compact(store);
    store->entries[store->count++] =
        (skr_stored){2 * record->draw + (text != 0), record->position, text ? store->text_used : record->id};
    if (!text)
        return;
    write_trailer(
        store, store->text_used,
        (skr_text_trailer){record->id, (uint32_t)record->key.length, (uint32_t)record->payload.length});
    store->text_used += text;
    store->text_live += text;
    uint8_t *start = block_end(store) - store->text_used;
    if (record->key.length)
        memcpy(start, record->key.data, record->key.length);
    if (record->payload.length)
        memcpy(start + record->key.length, record->payload.data, record->payload.length);
}

skr_record skr_store_get(const skr_store *store, size_t index) {
    const skr_stored entry = store->entries[index];
    if (!(entry.rank & 1))
        return (skr_record){entry.rank / 2, entry.position, entry.word, {"", 0}, {"", 0}};
    const skr_text_trailer trailer = read_trailer(store, entry.word);
    const uint8_t *payload = block_end(store) - entry.word - sizeof trailer - trailer.payload_length;
    return (skr_record){entry.rank / 2,
                        entry.position,
                        trailer.id,
                        {payload - trailer.key_length, trailer.key_length},
                        {payload, trailer.payload_length}};
}

void skr_store_remove(skr_store *store, size_t index) {
    store->text_live -= skr_store_text_of(store, index);
    store->entries[index] = store->entries[--store->count];
}

// Four children to a node halve the chain of loads that a pop waits for.
enum { ARITY = 4 };

static void rise(skr_stored *heap, size_t hole, skr_stored entry) {
    for (; hole > 0 && heap[(hole - 1) / ARITY].rank < entry.rank; hole = (hole - 1) / ARITY)
        heap[hole] = heap[(hole - 1) / ARITY];
    heap[hole] = entry;
}

void skr_store_raise(skr_store *store, size_t index) {
    rise(store->entries, index, store->entries[index]);
}

static size_t highest_of_four(const skr_stored *four) {
    const uint64_t a = four[0].rank, b = four[1].rank, c = four[2].rank, d = four[3].rank;
    const size_t in_second_pair = (c > d ? c : d) > (a > b ? a : b);
    return 2 * in_second_pair + ((in_second_pair & (d > c)) | (~in_second_pair & (b > a)));
}

// The hole sinks all the way, with no branch to mispredict; the last entry seldom has far to rise from there.
void skr_store_pop(skr_store *store) {
    store->text_live -= skr_store_text_of(store, 0);
    skr_stored *heap = store->entries;
    const size_t count = --store->count;
    size_t hole = 0, first = 1;
    for (; first + ARITY <= count; first = ARITY * hole + 1) {
        const size_t child = first + highest_of_four(heap + first);
        heap[hole] = heap[child];
        hole = child;
    }
    if (first < count) {
        size_t child = first;
        while (++first < count)
            child = heap[first].rank > heap[child].rank ? first : child;
        heap[hole] = heap[child];
        hole = child;
    }
    rise(heap, hole, heap[count]);
}
