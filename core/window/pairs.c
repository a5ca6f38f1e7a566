#include "core/window/pairs.h"

skr_basket skr_basket_make(skr_key_kind kind, uint64_t seed) {
    const skr_table_shape shape = {.most_entries = SKR_PAIRS_BASKET_MAX, .has_keys = kind != SKR_KEY_INTEGER};
    return (skr_basket){.items = skr_key_table_make(shape, seed)};
}

void skr_basket_free(skr_basket *basket) {
    skr_key_table_free(&basket->items);
    skr_free(basket->pair);
}

size_t skr_basket_bytes(const skr_basket *basket) {
    return skr_key_table_bytes(&basket->items) + basket->pair_room;
}

skr_status skr_basket_add(skr_basket *basket, uint64_t id, skr_bytes key, skr_error *error) {
    if (skr_key_table_find(&basket->items, id) != SKR_NO_ENTRY)
        return SKR_OK;
    if (basket->items.count == SKR_PAIRS_BASKET_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "a basket has over %d different items, too many to count in pairs",
                        SKR_PAIRS_BASKET_MAX);
    uint32_t entry;
    return skr_key_table_add(&basket->items, id, key, &entry, error);
}

static skr_bytes item_at(const skr_key_table *items, uint32_t entry, uint64_t *id) {
    *id = skr_key_table_id(items, entry);
    return items->shape.has_keys ? skr_key_table_key(items, entry) : (skr_bytes){id, sizeof *id};
}

static skr_status make_room(skr_basket *basket, skr_error *error) {
    const size_t room = sizeof(uint32_t) + 2 * sizeof(uint64_t) + basket->items.store.live;
    if (room <= basket->pair_room)
        return SKR_OK;
    uint8_t *larger = skr_resize(basket->pair, 0, 2 * room);
    if (!larger)
        return SKR_OUT_OF_MEMORY(error);
    basket->pair = larger;
    basket->pair_room = 2 * room;
    return SKR_OK;
}

static skr_status count_pair(uint8_t *pair, skr_bytes first, skr_bytes second, skr_key_histograms *pairs,
                             skr_error *error) {
    const uint32_t first_length = (uint32_t)first.length;
    uint8_t *end = mempcpy(pair, &first_length, sizeof first_length);
    end = mempcpy(mempcpy(end, first.data, first.length), second.data, second.length);
    const skr_bytes key = {pair, (size_t)(end - pair)};
    return skr_key_histograms_add(pairs, skr_key_id(key.data, key.length), key, error);
}

skr_status skr_basket_end(skr_basket *basket, skr_key_histograms *pairs, skr_error *error) {
    skr_key_table *items = &basket->items;
    skr_status status = make_room(basket, error);
    for (; items->count; skr_key_table_remove(items, items->count - 1)) {
        uint64_t last_id, id;
        const skr_bytes last = item_at(items, items->count - 1, &last_id);
        for (uint32_t entry = 0; status == SKR_OK && entry + 1 < items->count; entry++) {
            const skr_bytes other = item_at(items, entry, &id);
            status = id < last_id ? count_pair(basket->pair, other, last, pairs, error)
                                  : count_pair(basket->pair, last, other, pairs, error);
        }
    }
    return status;
}

bool skr_pair_split(skr_bytes pair, bool integers, uint64_t ids[2], skr_bytes items[2]) {
    uint32_t first_length;
    if (pair.length < sizeof first_length)
        return false;
    memcpy(&first_length, pair.data, sizeof first_length);
    if (first_length > pair.length - sizeof first_length)
        return false;
    const uint8_t *first = (const uint8_t *)pair.data + sizeof first_length;
    items[0] = (skr_bytes){first, first_length};
    items[1] = (skr_bytes){first + first_length, pair.length - sizeof first_length - first_length};
    for (size_t i = 0; i < 2; i++) {
        if (!integers)
            ids[i] = skr_key_id(items[i].data, items[i].length);
        else if (items[i].length == sizeof ids[i])
            memcpy(&ids[i], items[i].data, sizeof ids[i]);
        else
            return false;
    }
    return ids[0] < ids[1];
}
