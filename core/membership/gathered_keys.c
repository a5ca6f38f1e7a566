#include "core/membership/gathered_keys.h"

#include "core/base/random.h"

enum { SLOTS_LEAST = 8, AHEAD = 16 };

static inline uint64_t *slot_for(const skr_gathered_keys *keys, uint64_t hash) {
    size_t slot = skr_scale(hash, keys->slot_count);
    while (keys->slots[slot] != hash && keys->slots[slot] != 0)
        slot = (slot + 1) & (keys->slot_count - 1);
    return &keys->slots[slot];
}

// There is room. A hash of 0 changes nothing.
static void put_all(skr_gathered_keys *keys, const uint64_t *hashes, size_t count) {
    const skr_gathered_keys table = *keys;
    size_t added = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            __builtin_prefetch(&table.slots[skr_scale(hashes[i + AHEAD], table.slot_count)], 1);
        uint64_t *slot = slot_for(&table, hashes[i]);
        added += *slot != hashes[i];
        *slot = hashes[i];
    }
    keys->count += added;
}

// A copy without the gaps spares a branch for each slot, which could not be predicted.
static void put_table(skr_gathered_keys *into, const skr_gathered_keys *from) {
    uint64_t hashes[SKR_BATCH_MAX];
    size_t count = 0;
    for (size_t slot = 0; slot < from->slot_count; slot++) {
        hashes[count] = from->slots[slot];
        count += from->slots[slot] != 0;
        if (count == SKR_BATCH_MAX || slot + 1 == from->slot_count) {
            put_all(into, hashes, count);
            count = 0;
        }
    }
    into->count += from->has_zero && !into->has_zero;
    into->has_zero |= from->has_zero;
}

// At most 5/8 of the slots are used.
static skr_status make_room(skr_gathered_keys *keys, size_t more, skr_error *error) {
    skr_gathered_keys larger = {.slot_count = keys->slot_count ? keys->slot_count : SLOTS_LEAST};
    while (keys->count + more > larger.slot_count / 8 * 5)
        larger.slot_count *= 2;
    if (larger.slot_count == keys->slot_count)
        return SKR_OK;
    larger.slots = skr_alloc(larger.slot_count * sizeof *larger.slots);
    if (!larger.slots)
        return SKR_OUT_OF_MEMORY(error);
    put_table(&larger, keys);
    skr_free(keys->slots);
    *keys = larger;
    return SKR_OK;
}

skr_status skr_gathered_add(skr_gathered_keys *keys, const uint64_t *hashes, size_t count, skr_error *error) {
    SKR_TRY(make_room(keys, count, error));
    put_all(keys, hashes, count);
    bool has_zero = false;
    for (size_t i = 0; i < count; i++)
        has_zero |= hashes[i] == 0;
    put_table(keys, &(skr_gathered_keys){.has_zero = has_zero});
    return SKR_OK;
}

// Room for all comes first: hashes that arrive in order would pile up at the start of a smaller table.
skr_status skr_gathered_merge(skr_gathered_keys *into, const skr_gathered_keys *from, skr_error *error) {
    if (from->count == 0)
        return SKR_OK;
    SKR_TRY(make_room(into, from->count, error));
    put_table(into, from);
    return SKR_OK;
}

bool skr_gathered_has(const skr_gathered_keys *keys, uint64_t hash) {
    return hash ? keys->count && *slot_for(keys, hash) : keys->has_zero;
}

uint64_t *skr_gathered_list(const skr_gathered_keys *keys) {
    uint64_t *list = skr_alloc((keys->count + 1) * sizeof *list);
    for (size_t slot = 0, listed = keys->has_zero; list && slot < keys->slot_count; slot++) {
        list[listed] = keys->slots[slot];
        listed += keys->slots[slot] != 0;
    }
    return list;
}
