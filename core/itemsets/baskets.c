#include "core/itemsets/baskets.h"

#include "core/base/quantity.h"
#include "core/plan.h"

#include <inttypes.h>
#include <string.h>

enum { VARINT_MAX = 10 };

skr_itemset_rules skr_itemset_rules_of(const skr_plan *plan) {
    const skr_value *max_size = skr_plan_value(plan, "max-size"), *limit = skr_plan_value(plan, "limit");
    return (skr_itemset_rules){
        skr_plan_value(plan, "support")->real, limit ? (uint32_t)limit->count : SKR_ITEMSET_LIMIT,
        max_size ? (uint8_t)max_size->count : SKR_ITEMSET_MAX, plan->kind != SKR_KEY_INTEGER};
}

skr_status skr_itemsets_explode(const skr_itemset_rules *rules, const char *remedy, skr_error *error) {
    return SKR_FAIL(error, SKR_LIMIT,
                    "there are more than %" PRIu32
                    " itemsets to count; %s, set a small max-size= (such as 2 or "
                    "3), or raise limit=",
                    rules->limit, remedy);
}

bool skr_byte_vector_grow(skr_byte_vector *pile, size_t room, size_t most) {
    room = room + room / 2 + 64 < most ? room + room / 2 + 64 : most;
    void *larger = skr_resize(pile->data, pile->length, room);
    if (larger) {
        pile->data = larger;
        pile->room = room;
    }
    return larger != NULL;
}

static size_t varint_bytes(uint64_t number) {
    return (size_t)(70 - __builtin_clzll(number | 1)) / 7;
}

static uint8_t *pack(uint8_t *next, uint64_t number, skr_bytes text) {
    for (; number >= 0x80; number >>= 7)
        *next++ = (uint8_t)(number | 0x80);
    *next++ = (uint8_t)number;
    if (text.length)
        memcpy(next, text.data, text.length);
    return next + text.length;
}

bool skr_byte_vector_add(skr_byte_vector *pile, skr_basket_item item, bool has_keys) {
    if (!skr_byte_vector_reserve(pile, VARINT_MAX + item.key.length))
        return false;
    uint8_t *start = pile->data;
    pile->length =
        (size_t)(pack(start + pile->length, has_keys ? item.key.length : item.id, item.key) - start);
    return true;
}

size_t skr_count_packed_items(skr_bytes packed, bool has_keys) {
    skr_reader reader = {packed.data, packed.length, false};
    size_t count = 0;
    for (; reader.left; count++)
        has_keys ? (void)skr_get_string(&reader) : (void)skr_get_varint(&reader);
    return reader.failed ? SIZE_MAX : count;
}

static skr_status make_room(skr_open_basket *basket, size_t items, size_t bytes, size_t most_bytes,
                            skr_error *error) {
    if (items > SKR_BASKET_ITEMS_MAX)
        return SKR_FAIL(error, SKR_LIMIT,
                        "a basket has more than %d items, which is the limit; check --format and --delimiter",
                        SKR_BASKET_ITEMS_MAX);
    if (bytes > most_bytes)
        return SKR_FAIL(error, SKR_LIMIT, "a basket takes more than the %s set aside for one; raise memory=",
                        skr_rounded_memory_text((double)most_bytes).text);
    if (bytes > basket->packed.room && !skr_byte_vector_grow(&basket->packed, bytes, most_bytes))
        return SKR_OUT_OF_MEMORY(error);
    return SKR_OK;
}

skr_status skr_open_basket_fill(skr_open_basket *basket, const skr_batch *batch, size_t *row,
                                size_t most_bytes, skr_error *error) {
    const size_t first = *row;
    const skr_bytes *keys = batch->keys;
    size_t end = first, bytes = basket->packed.length;
    do
        bytes += keys ? varint_bytes(keys[end].length) + keys[end].length : varint_bytes(batch->ids[end]);
    while (!batch->basket_ends[end++] && end < batch->count);
    const skr_status status = make_room(basket, basket->items + end - first, bytes, most_bytes, error);
    if (status != SKR_OK) {
        skr_open_basket_clear(basket);
        return status;
    }
    uint8_t *next = (uint8_t *)basket->packed.data + basket->packed.length;
    for (size_t i = first; i < end; i++)
        next = keys ? pack(next, keys[i].length, keys[i]) : pack(next, batch->ids[i], (skr_bytes){0});
    basket->packed.length = bytes;
    basket->items += (uint32_t)(end - first);
    *row = end;
    return SKR_OK;
}

skr_status skr_open_basket_load(skr_open_basket *basket, bool has_keys, size_t most_bytes, skr_reader *reader,
                                skr_error *error) {
    const skr_bytes packed = skr_get_string(reader);
    const size_t items = skr_count_packed_items(packed, has_keys);
    if (items > SKR_BASKET_ITEMS_MAX || packed.length > most_bytes)
        return SKR_DAMAGED(error, "its last basket is malformed");
    SKR_TRY(make_room(basket, items, packed.length, most_bytes, error));
    if (packed.length)
        memcpy(basket->packed.data, packed.data, packed.length);
    basket->packed.length = packed.length;
    basket->items = (uint32_t)items;
    return SKR_OK;
}
