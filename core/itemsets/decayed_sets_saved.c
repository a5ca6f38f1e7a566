// The live counters as bytes, smaller sets first. A set of several items names the set without its highest
// item, and that item, by their places in the list.
#include "core/itemsets/decayed_sets.h"

#include <stdlib.h>

typedef struct listed {
    uint64_t hash;
    uint32_t size, entry;
} listed;

static int compare_listed(const void *first, const void *second) {
    const listed *a = first, *b = second;
    if (a->size != b->size)
        return a->size < b->size ? -1 : 1;
    return (a->hash > b->hash) - (a->hash < b->hash);
}

static void put_counters(const skr_decayed_sets *sets, const listed *list, size_t count, uint32_t *places,
                         skr_writer *writer) {
    size_t singles = 0;
    for (size_t i = 0; i < count; i++) {
        places[list[i].entry] = (uint32_t)i;
        singles += list[i].size == 1;
    }
    skr_put_varint(writer, singles);
    skr_put_varint(writer, count - singles);
    for (size_t i = 0; i < count; i++) {
        const skr_set_counter *counter = skr_set_counter_at(sets, list[i].entry);
        const uint64_t item_hash = skr_item_hash(sets, counter->highest);
        if (i >= singles) {
            const uint32_t item = skr_key_table_find(&sets->counters, item_hash);
            skr_put_varint(writer, places[skr_key_table_find(&sets->counters, list[i].hash - item_hash)]);
            skr_put_varint(writer, item == SKR_NO_ENTRY ? count : places[item]);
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
    const size_t entries = sets->counters.count;
    listed *list = skr_alloc(entries * (sizeof *list + sizeof(uint32_t)));
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    size_t count = 0;
    for (uint32_t entry = 0; entry < entries; entry++) {
        uint64_t ids[SKR_ITEMSET_MAX];
        const size_t size = skr_decayed_set_items(sets, entry, ids);
        if (size)
            list[count++] = (listed){skr_key_table_id(&sets->counters, entry), (uint32_t)size, entry};
    }
    qsort(list, count, sizeof *list, compare_listed);
    skr_put_varint(writer, sets->baskets);
    skr_put_double(writer, sets->unit);
    put_counters(sets, list, count, (uint32_t *)(list + entries), writer);
    skr_put_string(writer, skr_pile_bytes(&sets->open.packed));
    skr_free(list);
    return SKR_OK;
}

static skr_status add_loaded(skr_decayed_sets *sets, uint64_t hash, skr_basket_item highest, double most,
                             skr_reader *reader, skr_error *error) {
    const double weight = skr_get_double(reader);
    if (weight < sets->unit / 2 || weight > most || hash == 0 || skr_find_set(sets, hash, 0))
        return SKR_DAMAGED(error, "a counter repeats, or has a weight that it cannot have");
    return skr_start_set(sets, hash, highest, weight, error);
}

static skr_status load_single(skr_decayed_sets *sets, skr_reader *reader, skr_error *error) {
    skr_basket_item item = {0};
    if (sets->rules.has_keys) {
        item.key = skr_get_string(reader);
        item.id = skr_key_id(item.key.data, item.key.length);
    } else {
        item.id = skr_get_varint(reader);
    }
    const double most = 2 * sets->unit * (double)sets->baskets; // twice, for rounding
    return add_loaded(sets, skr_item_hash(sets, item.id), item, most, reader, error);
}

// A counter's place in the list is its entry in the new table.
static skr_status load_set(skr_decayed_sets *sets, size_t singles, skr_reader *reader, skr_error *error) {
    const uint64_t rest_place = skr_get_varint(reader), item_place = skr_get_varint(reader);
    if (rest_place >= sets->counters.count || item_place >= singles)
        return SKR_DAMAGED(error, "an itemset lacks its parts");
    const skr_set_counter rest = *skr_set_counter_at(sets, (uint32_t)rest_place);
    const skr_set_counter item = *skr_set_counter_at(sets, (uint32_t)item_place);
    uint64_t ids[SKR_ITEMSET_MAX];
    if (item.highest <= rest.highest ||
        skr_decayed_set_items(sets, (uint32_t)rest_place, ids) >= sets->rules.max_size)
        return SKR_DAMAGED(error, "an itemset is malformed");
    const uint64_t hash =
        skr_key_table_id(&sets->counters, (uint32_t)rest_place) + skr_item_hash(sets, item.highest);
    return add_loaded(sets, hash, (skr_basket_item){item.highest, {0}},
                      rest.weight < item.weight ? rest.weight : item.weight, reader, error);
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
    for (size_t i = 0; i < singles; i++)
        SKR_TRY(load_single(sets, reader, error));
    for (size_t i = 0; i < others; i++)
        SKR_TRY(load_set(sets, singles, reader, error));
    return skr_open_basket_load(&sets->open, sets->rules.has_keys, SIZE_MAX, reader, error);
}
