#include "core/item_list.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/order.h"
#include "core/extension.h"
#include "core/sketch.h"

#include <stdlib.h>
#include <string.h>

typedef struct skr_item_block {
    struct skr_item_block *next;
    size_t used, room;
    uint64_t words[];
} block;

static void *copy(skr_item_list *list, const void *data, size_t bytes) {
    const size_t words = (bytes + 7) / 8;
    if (!list->blocks || list->blocks->room - list->blocks->used < words) {
        const size_t room = words + (list->blocks ? 8192 : 256);
        block *added = skr_alloc(sizeof *added + 8 * room);
        if (!added)
            return NULL;
        *added = (block){list->blocks, 0, room};
        list->blocks = added;
    }
    void *place = list->blocks->words + list->blocks->used;
    list->blocks->used += words;
    return bytes ? memcpy(place, data, bytes) : place;
}

static int compare_keys(const skr_item *a, size_t i, const skr_item *b, size_t j) {
    if (!a->keys || !b->keys)
        return skr_compare_u64(a->ids[i], b->ids[j]);
    const skr_bytes x = a->keys[i], y = b->keys[j];
    const int order = memcmp(x.data, y.data, x.length < y.length ? x.length : y.length);
    return order ? order : skr_compare_u64(x.length, y.length);
}

static void sort_keys(const skr_item *item, uint64_t *ids, skr_bytes *keys) {
    for (size_t sorted = 1; sorted < item->key_count; sorted++)
        for (size_t i = sorted; i > 0 && compare_keys(item, i - 1, item, i) > 0; i--) {
            const uint64_t id = ids[i];
            ids[i] = ids[i - 1];
            ids[i - 1] = id;
            if (keys) {
                const skr_bytes key = keys[i];
                keys[i] = keys[i - 1];
                keys[i - 1] = key;
            }
        }
}

static skr_status append(void *context, const skr_item *item) {
    skr_item_list *list = context;
    if (list->count == list->capacity) {
        const size_t capacity = 2 * list->capacity + 16;
        skr_item *items = skr_resize(list->items, list->count * sizeof *items, capacity * sizeof *items);
        if (!items)
            return SKR_NO_MEMORY;
        list->items = items;
        list->capacity = capacity;
    }
    uint64_t *ids = copy(list, item->ids, item->key_count * sizeof *ids);
    skr_bytes *keys = item->keys ? copy(list, item->keys, item->key_count * sizeof *keys) : NULL;
    skr_item kept = *item;
    kept.ids = ids;
    kept.keys = keys;
    kept.payload.data = copy(list, item->payload.data, item->payload.length);
    if (!ids || (item->keys && !keys) || !kept.payload.data)
        return SKR_NO_MEMORY;
    for (size_t i = 0; keys && i < item->key_count; i++) {
        keys[i].data = copy(list, keys[i].data, keys[i].length);
        if (!keys[i].data)
            return SKR_NO_MEMORY;
    }
    sort_keys(&kept, ids, keys);
    list->items[list->count++] = kept;
    return SKR_OK;
}

static int compare_items(const void *first, const void *second) {
    const skr_item *a = first, *b = second;
    if (a->is_record && a->position != b->position)
        return a->position < b->position ? -1 : 1;
    if (a->estimate != b->estimate)
        return a->estimate > b->estimate ? -1 : 1;
    if (a->key_count != b->key_count)
        return a->key_count < b->key_count ? -1 : 1;
    int order = 0;
    for (size_t i = 0; i < a->key_count && order == 0; i++)
        order = compare_keys(a, i, b, i);
    return order;
}

static skr_status finish(skr_item_list *list, skr_status status, skr_error *error) {
    if (status != SKR_OK)
        skr_item_list_free(list);
    else if (list->count)
        qsort(list->items, list->count, sizeof *list->items, compare_items);
    return status == SKR_NO_MEMORY ? SKR_OUT_OF_MEMORY(error) : status;
}

skr_status skr_item_list_make(const skr_sketch *sketch, const skr_span *last, skr_item_list *list,
                              skr_error *error) {
    *list = (skr_item_list){0};
    return finish(list, skr_sketch_items(sketch, last, append, list, error), error);
}

// Once the list has been cut, its first `most` are sorted, and a newcomer must beat the last of those.
typedef struct selection {
    skr_item_list *list;
    size_t most;
} selection;

static skr_status cut(skr_item_list *list, size_t most) {
    qsort(list->items, list->count, sizeof *list->items, compare_items);
    skr_item_list kept = {.left_out = list->left_out + list->count - most};
    skr_status status = SKR_OK;
    for (size_t i = 0; i < most && status == SKR_OK; i++)
        status = append(&kept, &list->items[i]);
    skr_item_list_free(list);
    *list = kept;
    return status;
}

// An itemset can be compared only once its keys are sorted, so it is copied first.
static skr_status offer(void *context, const skr_item *item) {
    const selection *choice = context;
    skr_item_list *list = choice->list;
    block *newest = list->blocks;
    const size_t used = newest ? newest->used : 0;
    SKR_TRY(append(list, item));
    if (list->left_out && newest && list->blocks == newest &&
        compare_items(&list->items[list->count - 1], &list->items[choice->most - 1]) > 0) {
        newest->used = used;
        list->count--;
        list->left_out++;
    }
    return list->count / 2 > choice->most ? cut(list, choice->most) : SKR_OK;
}

skr_status skr_item_list_of_first(const skr_sketch *sketch, const skr_span *last, size_t most,
                                  skr_item_list *list, skr_error *error) {
    if (most == 0)
        return skr_item_list_make(sketch, last, list, error);
    *list = (skr_item_list){0};
    skr_status status = skr_sketch_items(sketch, last, offer, &(selection){list, most}, error);
    if (status == SKR_OK && list->count > most)
        status = cut(list, most);
    return finish(list, status, error);
}

skr_status skr_item_list_of_held(const skr_sketch *sketch, skr_item_list *list, skr_error *error) {
    skr_key_lister *held_keys = skr_type_extension(sketch->type)->held_keys;
    if (!held_keys)
        return skr_item_list_make(sketch, NULL, list, error);
    *list = (skr_item_list){0};
    return finish(list, held_keys(sketch->state, append, list, error), error);
}

void skr_item_list_free(skr_item_list *list) {
    for (block *next; list->blocks; list->blocks = next) {
        next = list->blocks->next;
        skr_free(list->blocks);
    }
    skr_free(list->items);
    *list = (skr_item_list){0};
}
