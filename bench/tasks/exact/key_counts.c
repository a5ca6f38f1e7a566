#include "bench/tasks/exact/key_counts.h"

#include "core/base/batch.h"
#include "core/base/error.h"
#include "core/base/memory.h"

#include <string.h>

// Linear probing, at most half full. Counting in the slot keeps an integer key to one cache line.
typedef struct count_slot {
    uint64_t id;
    uint32_t number_plus_one; // 0 in a free slot
    uint32_t recent;          // not yet in the key's count
} slot;

typedef struct key_block {
    struct key_block *next;
    size_t used, room;
    uint8_t bytes[];
} key_block;

enum { PREFETCH_AHEAD = 48 };

// The top bits of this pick the slot, so growing the table writes it from front to back.
static inline uint64_t scrambled(uint64_t id) {
    id *= UINT64_C(0xA0761D6478BD642F);
    return (id ^ id >> 32) * UINT64_C(0xE7037ED1A0B428DB);
}

static inline size_t home_of(uint64_t id, size_t slot_count) {
    return scrambled(id) >> (__builtin_clzll(slot_count) + 1);
}

static inline bool same_bytes(skr_bytes a, skr_bytes b) {
    return a.length == b.length && (a.length == 0 || memcmp(a.data, b.data, a.length) == 0);
}

// The key's slot, or the free one where it belongs.
static inline slot *slot_of(const key_counts *counts, size_t home, uint64_t id, const skr_bytes *key) {
    for (size_t i = home;; i = (i + 1) & (counts->slot_count - 1)) {
        slot *at = &counts->slots[i];
        if (!at->number_plus_one ||
            (at->id == id && (!key || same_bytes(*key, counts->keys[at->number_plus_one - 1].key))))
            return at;
    }
}

static skr_status no_room(const key_counts *counts, skr_error *error) {
    return SKR_FAIL(error, SKR_NO_MEMORY, "exact counts do not fit in memory after %zu distinct keys",
                    counts->key_count);
}

static skr_status make_room(key_counts *counts, size_t more, skr_error *error) {
    if (counts->key_count + more <= counts->key_room)
        return SKR_OK;
    const size_t room = counts->key_room ? 2 * counts->key_room : 2 * SKR_BATCH_MAX, slot_count = 2 * room;
    if (room > NO_SUCH_KEY)
        return no_room(counts, error);
    counted_key *keys = skr_resize(counts->keys, counts->key_count * sizeof *keys, room * sizeof *keys);
    if (!keys)
        return no_room(counts, error);
    counts->keys = keys;
    slot *slots = skr_alloc(slot_count * sizeof *slots);
    if (!slots)
        return no_room(counts, error);
    for (const slot *old = counts->slots; old && old < counts->slots + counts->slot_count; old++) {
        if (!old->number_plus_one)
            continue;
        size_t i = home_of(old->id, slot_count);
        while (slots[i].number_plus_one)
            i = (i + 1) & (slot_count - 1);
        slots[i] = *old;
    }
    skr_free(counts->slots);
    counts->slots = slots;
    counts->slot_count = slot_count;
    counts->key_room = room;
    return SKR_OK;
}

static const void *keep_bytes(key_counts *counts, skr_bytes key) {
    if (!counts->blocks || counts->blocks->room - counts->blocks->used < key.length) {
        // Blocks grow with the table, so that skr_alloc gets to refuse one before memory runs out.
        const size_t room = key.length + 8 * counts->key_room;
        key_block *added = skr_alloc(sizeof *added + room);
        if (!added)
            return NULL;
        *added = (key_block){counts->blocks, 0, room};
        counts->blocks = added;
    }
    uint8_t *place = counts->blocks->bytes + counts->blocks->used;
    counts->blocks->used += key.length;
    return key.length ? memcpy(place, key.data, key.length) : place;
}

static skr_status add_slice(key_counts *counts, const skr_batch *batch, uint32_t *numbers, skr_error *error) {
    SKR_TRY(make_room(counts, batch->count, error));
    size_t homes[SKR_BATCH_MAX + PREFETCH_AHEAD];
    for (size_t i = 0; i < batch->count; i++) {
        // The ids of a later slice: the processor's own prefetcher loses their stream among the slots.
        __builtin_prefetch((const void *)((uintptr_t)&batch->ids[i] + 2 * sizeof(uint64_t[SKR_BATCH_MAX])), 0,
                           2);
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a batch with records has ids
        homes[i] = home_of(batch->ids[i], counts->slot_count);
    }
    for (size_t i = 0; i < PREFETCH_AHEAD; i++) {
        homes[batch->count + i] = 0;
        __builtin_prefetch(&counts->slots[homes[i]]);
    }
    for (size_t i = 0; i < batch->count; i++) {
        __builtin_prefetch(&counts->slots[homes[i + PREFETCH_AHEAD]]);
        const skr_bytes *key = batch->keys ? &batch->keys[i] : NULL;
        slot *at = slot_of(counts, homes[i], batch->ids[i], key);
        if (!at->number_plus_one) {
            const skr_bytes kept = {key ? keep_bytes(counts, *key) : NULL, key ? key->length : 0};
            if (key && !kept.data)
                return no_room(counts, error);
            counts->keys[counts->key_count++] = (counted_key){batch->ids[i], 0, kept};
            *at = (slot){batch->ids[i], (uint32_t)counts->key_count, 0};
        }
        if (++at->recent == 0)
            counts->keys[at->number_plus_one - 1].count += UINT64_C(1) << 32;
        if (numbers)
            numbers[i] = at->number_plus_one - 1;
    }
    return SKR_OK;
}

skr_status key_counts_add(key_counts *counts, const skr_batch *batch, uint32_t *numbers, skr_error *error) {
    for (size_t first = 0; first < batch->count; first += SKR_BATCH_MAX) {
        const skr_batch slice = skr_batch_slice(batch, first, SKR_BATCH_MAX);
        SKR_TRY(add_slice(counts, &slice, numbers ? numbers + first : NULL, error));
    }
    return SKR_OK;
}

skr_status key_counts_add_values(key_counts *counts, const skr_batch *batch, const uint32_t *numbers,
                                 skr_error *error) {
    if (counts->sum_room < counts->key_room) {
        long double *sums =
            skr_resize(counts->sums, counts->sum_room * sizeof *sums, counts->key_room * sizeof *sums);
        if (!sums)
            return no_room(counts, error);
        counts->sums = sums;
        counts->sum_room = counts->key_room;
    }
    for (size_t i = 0; i < batch->count; i++)
        counts->sums[numbers[i]] += batch->values[i];
    return SKR_OK;
}

void key_counts_settle(key_counts *counts) {
    for (size_t i = 0; i < counts->slot_count; i++) {
        slot *at = &counts->slots[i];
        if (at->recent) {
            counts->keys[at->number_plus_one - 1].count += at->recent;
            at->recent = 0;
        }
    }
}

uint32_t key_counts_find(const key_counts *counts, uint64_t id, const skr_bytes *key) {
    if (!counts->slots)
        return NO_SUCH_KEY;
    return slot_of(counts, home_of(id, counts->slot_count), id, key)->number_plus_one - 1;
}

void key_counts_free(key_counts *counts) {
    for (key_block *next; counts->blocks; counts->blocks = next) {
        next = counts->blocks->next;
        skr_free(counts->blocks);
    }
    skr_free(counts->keys);
    skr_free(counts->sums);
    skr_free(counts->slots);
    *counts = (key_counts){0};
}
