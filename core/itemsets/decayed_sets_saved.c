// The live counters as bytes, smaller sets first. A set of several items names the set without its highest
// item, and that item, by their places in the list.
#include "core/base/order.h"
#include "core/itemsets/decayed_sets.h"

#include <math.h>
#include <stdlib.h>

typedef struct sortable_counter {
    uint64_t hash;
    uint32_t size, slot;
} sortable_counter;

static int smallest_set_first(const void *first, const void *second) {
    const sortable_counter *a = first, *b = second;
    if (a->size != b->size)
        return a->size < b->size ? -1 : 1;
    return skr_compare_u64(a->hash, b->hash);
}

static size_t slot_of(const skr_decayed_sets *sets, uint64_t hash) {
    return (size_t)(skr_set_slot(&sets->counters, hash) - sets->counters.slots);
}

static void put_counters(const skr_decayed_sets *sets, const sortable_counter *list, size_t count,
                         uint32_t *places, skr_writer *writer) {
    size_t singles = 0;
    for (size_t i = 0; i < count; i++) {
        places[list[i].slot] = (uint32_t)i;
        singles += list[i].size == 1;
    }
    skr_put_varint(writer, singles);
    skr_put_varint(writer, count - singles);
    for (size_t i = 0; i < count; i++) {
        const skr_set_counter *counter = &sets->counters.slots[list[i].slot];
        const uint64_t item_hash = skr_item_hash(sets, counter->highest);
        if (i >= singles) {
            skr_put_varint(writer, places[slot_of(sets, counter->hash - item_hash)]);
            skr_put_varint(writer, places[slot_of(sets, item_hash)]);
        } else if (sets->rules.has_keys) {
            skr_put_string(writer, skr_decayed_item_key(sets, counter->highest));
        } else {
            skr_put_varint(writer, counter->highest);
        }
        skr_put_double(writer, counter->weight);
    }
}

skr_status skr_decayed_sets_save(const void *state, skr_writer *writer, skr_error *error) {
    const skr_decayed_sets *sets = state;
    const skr_set_table *table = &sets->counters;
    sortable_counter *list = skr_alloc(table->used * sizeof *list + table->size * sizeof(uint32_t));
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    size_t count = 0;
    for (uint32_t slot = 0; slot < table->size; slot++) {
        uint64_t ids[SKR_ITEMSET_MAX];
        const size_t size = skr_decayed_set_items(sets, &table->slots[slot], ids);
        if (size)
            list[count++] = (sortable_counter){table->slots[slot].hash, (uint32_t)size, slot};
    }
    qsort(list, count, sizeof *list, smallest_set_first);
    skr_put_varint(writer, sets->baskets);
    skr_put_double(writer, sets->unit);
    put_counters(sets, list, count, (uint32_t *)(list + table->used), writer);
    skr_put_string(writer, skr_byte_vector_bytes(&sets->open.packed));
    skr_free(list);
    return SKR_OK;
}

// Its weight is the most that it can have.
static skr_status read_single(skr_decayed_sets *sets, skr_reader *reader, skr_set_counter *counter,
                              skr_error *error) {
    skr_basket_item item = {0};
    if (sets->rules.has_keys) {
        item.key = skr_get_string(reader);
        item.id = skr_key_id(item.key.data, item.key.length);
    } else {
        item.id = skr_get_varint(reader);
    }
    const double most = 2 * sets->unit * (double)sets->baskets; // twice, for rounding
    *counter = (skr_set_counter){skr_item_hash(sets, item.id), most, item.id};
    return skr_decayed_keep_key(sets, item, error);
}

// The same for a set of several items, which follows `count` others.
static skr_status read_set(const skr_decayed_sets *sets, skr_reader *reader, skr_set_counter *list,
                           size_t singles, size_t count, skr_error *error) {
    const uint64_t rest_place = skr_get_varint(reader), item_place = skr_get_varint(reader);
    if (rest_place >= count || item_place >= singles)
        return SKR_DAMAGED(error, "an itemset lacks its parts");
    const skr_set_counter *rest = &list[rest_place], *item = &list[item_place];
    uint64_t ids[SKR_ITEMSET_MAX];
    if (item->highest <= rest->highest || skr_decayed_set_items(sets, rest, ids) >= sets->rules.max_size)
        return SKR_DAMAGED(error, "an itemset is malformed");
    list[count] = (skr_set_counter){rest->hash + item->hash, fmin(rest->weight, item->weight), item->highest};
    return SKR_OK;
}

static skr_status load_counters(skr_decayed_sets *sets, skr_reader *reader, skr_set_counter *list,
                                size_t singles, size_t count, skr_error *error) {
    if (!list || !skr_set_table_fit(&sets->counters, count))
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        SKR_TRY(i < singles ? read_single(sets, reader, &list[i], error)
                            : read_set(sets, reader, list, singles, i, error));
        const double weight = skr_get_double(reader);
        skr_set_counter *slot = skr_set_slot(&sets->counters, list[i].hash);
        if (weight < sets->unit / 2 || weight > list[i].weight || list[i].hash == 0 || slot->hash)
            return SKR_DAMAGED(error, "a counter repeats, or has a weight that it cannot have");
        list[i].weight = weight;
        *slot = list[i];
        sets->counters.used++;
    }
    return SKR_OK;
}

skr_status skr_decayed_sets_load(void *state, skr_reader *reader, skr_error *error) {
    skr_decayed_sets *sets = state;
    sets->baskets = skr_get_varint(reader);
    const double unit = skr_get_double(reader);
    if (unit < 1 || unit >= SKR_UNIT_END)
        return SKR_DAMAGED(error, "its unit of weight is out of range");
    sets->unit = unit;
    const size_t singles = skr_get_count(reader, skr_decayed_sets_most(sets), 9);
    const size_t others = skr_get_count(reader, skr_decayed_sets_most(sets) - singles, 10);
    skr_set_counter *list = skr_alloc((singles + others) * sizeof *list);
    const skr_status status = load_counters(sets, reader, list, singles, singles + others, error);
    skr_free(list);
    SKR_TRY(status);
    return skr_open_basket_load(&sets->open, sets->rules.has_keys, SIZE_MAX, reader, error);
}
