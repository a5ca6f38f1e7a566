#include "core/itemsets/decayed_sets.h"

#include "core/base/order.h"

#include <stdlib.h>

enum { PREFETCHED_ITEMS = 24 };

typedef struct hashed_item {
    uint64_t hash, id;
} hashed_item;

typedef struct pending_counter {
    uint64_t hash, highest;
    skr_set_counter *slot; // where the search for it ended
} pending_counter;

// One basket being counted. New counters wait until its end, so that they do not count as earlier ones.
typedef struct basket_pass {
    skr_decayed_sets *sets;
    double alive;                   // the least weight that was, before this basket
    uint64_t path[SKR_ITEMSET_MAX]; // hashes of the items of the set in hand
    skr_error *error;
} basket_pass;

size_t skr_decayed_set_items(const skr_decayed_sets *sets, const skr_set_counter *counter,
                             uint64_t ids[SKR_ITEMSET_MAX]) {
    for (size_t size = 0; size < SKR_ITEMSET_MAX && counter->weight >= sets->unit / 2;) {
        ids[size++] = counter->highest;
        const uint64_t rest = counter->hash - skr_item_hash(sets, counter->highest);
        if (rest == 0)
            return size;
        counter = skr_set_slot(&sets->counters, rest);
    }
    return 0;
}

skr_bytes skr_decayed_item_key(const skr_decayed_sets *sets, uint64_t id) {
    const uint32_t entry = skr_key_table_find(&sets->keys, id);
    return entry == SKR_NO_ENTRY ? (skr_bytes){"", 0} : skr_key_table_key(&sets->keys, entry);
}

skr_status skr_decayed_keep_key(skr_decayed_sets *sets, skr_basket_item item, skr_error *error) {
    uint32_t entry;
    if (!sets->rules.has_keys || skr_key_table_find(&sets->keys, item.id) != SKR_NO_ENTRY)
        return SKR_OK;
    return skr_key_table_add(&sets->keys, item.id, item.key, &entry, error);
}

static bool has_counter(void *context, uint64_t id, void *data) {
    (void)data;
    const skr_decayed_sets *sets = context;
    return skr_set_slot(&sets->counters, skr_item_hash(sets, id))->hash != 0;
}

static void drop_light_sets(skr_decayed_sets *sets) {
    skr_set_table_sweep(&sets->counters, sets->unit / 2);
    skr_key_table_retain(&sets->keys, has_counter, sets);
}

static skr_status fail_with_too_many_sets(const basket_pass *basket) {
    return skr_itemsets_explode(&basket->sets->rules, "raise c=", basket->error);
}

// Counts the set in hand, of `size` items, with each of the candidates. Those with which it was alive go to
// `alive`. The others start if all their subsets were alive: the two that lack the last or the last but one
// item are known to have been. Few branches here depend on the table, which no processor could predict.
static skr_status count_extensions(basket_pass *basket, uint64_t hash, size_t size,
                                   const hashed_item *candidates, size_t count, hashed_item *alive,
                                   size_t *alive_count) {
    skr_decayed_sets *sets = basket->sets;
    const skr_set_table table = sets->counters;
    if (sets->starts.length > sets->rules.limit * sizeof(pending_counter))
        return fail_with_too_many_sets(basket);
    if (!skr_byte_vector_reserve(&sets->starts, count * sizeof(pending_counter)))
        return SKR_OUT_OF_MEMORY(basket->error);
    pending_counter *starts = (pending_counter *)((char *)sets->starts.data + sets->starts.length);
    const double gains[2] = {0, sets->unit}, least = basket->alive;
    size_t living = 0, absent = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t extended = hash + candidates[i].hash;
        skr_set_counter *slot = skr_set_slot(&table, extended);
        const bool lives = slot->weight >= least;
        slot->weight += gains[lives];
        alive[living] = candidates[i];
        starts[absent] = (pending_counter){extended, candidates[i].id, slot};
        living += lives;
        absent += !lives;
    }
    for (size_t left_out = 0; left_out + 1 < size; left_out++) {
        size_t kept = 0;
        for (size_t i = 0; i < absent; i++) {
            starts[kept] = starts[i];
            kept += skr_set_slot(&table, starts[i].hash - basket->path[left_out])->weight >= least;
        }
        absent = kept;
    }
    sets->starts.length += absent * sizeof(pending_counter);
    *alive_count = living;
    return SKR_OK;
}

// Counts all that extends the set in hand by the candidates. `alive` has room for every deeper level.
static skr_status count_supersets(basket_pass *basket, uint64_t hash, size_t size,
                                  const hashed_item *candidates, size_t count, hashed_item *alive) {
    size_t living = 0;
    SKR_TRY(count_extensions(basket, hash, size, candidates, count, alive, &living));
    if (size + 1 == basket->sets->rules.max_size)
        return SKR_OK;
    for (size_t i = 0; i + 1 < living && i < PREFETCHED_ITEMS; i++)
        for (size_t j = i + 1; j < living && j < PREFETCHED_ITEMS; j++)
            __builtin_prefetch(skr_set_home(&basket->sets->counters, hash + alive[i].hash + alive[j].hash));
    for (size_t i = 0; i + 1 < living; i++) {
        basket->path[size] = alive[i].hash;
        SKR_TRY(count_supersets(basket, hash + alive[i].hash, size + 1, alive + i + 1, living - i - 1,
                                alive + living));
    }
    return SKR_OK;
}

static int compare_items(const void *first, const void *second) {
    const uint64_t a = ((const skr_basket_item *)first)->id, b = ((const skr_basket_item *)second)->id;
    return skr_compare_u64(a, b);
}

static void unpack_in_order(const skr_decayed_sets *sets, skr_basket_item *items, size_t count) {
    enum { SHORT = 32 };
    const uint8_t *next = sets->open.packed.data;
    for (size_t i = 0; i < count; i++) {
        const skr_basket_item item = skr_unpack_item(&next, sets->rules.has_keys);
        size_t place = i;
        for (; count <= SHORT && place > 0 && items[place - 1].id > item.id; place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
    if (count > SHORT)
        qsort(items, count, sizeof *items, compare_items);
}

static skr_status make_room(basket_pass *basket, pending_counter *starts, size_t count) {
    skr_decayed_sets *sets = basket->sets;
    if (skr_set_table_has_room(&sets->counters, count) &&
        sets->counters.used + count <= skr_decayed_sets_most(sets))
        return SKR_OK;
    drop_light_sets(sets);
    if (sets->counters.used + count > sets->rules.limit)
        return fail_with_too_many_sets(basket);
    if (!skr_set_table_fit(&sets->counters, count))
        return SKR_OUT_OF_MEMORY(basket->error);
    for (size_t i = 0; i < count; i++)
        starts[i].slot = skr_set_home(&sets->counters, starts[i].hash);
    return SKR_OK;
}

static skr_status start_planned(basket_pass *basket, const skr_basket_item *items, size_t item_count) {
    skr_decayed_sets *sets = basket->sets;
    pending_counter *starts = sets->starts.data;
    const size_t count = sets->starts.length / sizeof *starts;
    SKR_TRY(make_room(basket, starts, count));
    // Single items come first, in order.
    for (size_t i = 0, next = 0; sets->rules.has_keys && i < item_count && next < count; i++)
        if (items[i].id == starts[next].highest) {
            SKR_TRY(skr_decayed_keep_key(sets, items[i], basket->error));
            next++;
        }
    for (size_t i = 0; i < count; i++) {
        skr_set_counter *slot = skr_set_search(&sets->counters, starts[i].hash, starts[i].slot);
        sets->counters.used += slot->hash == 0;
        *slot = (skr_set_counter){starts[i].hash, sets->unit, starts[i].highest};
    }
    return SKR_OK;
}

static void rescale(skr_decayed_sets *sets) {
    drop_light_sets(sets); // so that no weight underflows
    for (size_t i = 0; i < sets->counters.size; i++)
        sets->counters.slots[i].weight /= SKR_UNIT_END;
    sets->unit /= SKR_UNIT_END;
}

static skr_status count_basket(basket_pass *basket, size_t count) {
    skr_decayed_sets *sets = basket->sets;
    skr_basket_item *items = sets->members.data;
    hashed_item *members = sets->candidates.data;
    unpack_in_order(sets, items, count);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++) {
        members[distinct] = (hashed_item){skr_item_hash(sets, items[i].id), items[i].id};
        __builtin_prefetch(skr_set_home(&sets->counters, members[distinct].hash));
        distinct += i == 0 || items[i].id != items[i - 1].id;
    }
    SKR_TRY(count_supersets(basket, 0, 0, members, distinct, members + count));
    return start_planned(basket, items, count);
}

skr_status skr_decayed_sets_count(skr_decayed_sets *sets, skr_error *error) {
    const size_t count = sets->open.items,
                 levels = count < sets->rules.max_size ? count : sets->rules.max_size;
    skr_open_basket_clear(&sets->open);
    sets->starts.length = 0;
    if (!skr_byte_vector_reserve(&sets->members, count * sizeof(skr_basket_item)) ||
        !skr_byte_vector_reserve(&sets->candidates, count * (levels + 1) * sizeof(hashed_item)))
        return SKR_OUT_OF_MEMORY(error);
    basket_pass basket; // the path is written before it is read, and zeroing it would show in the rate
    basket.sets = sets;
    basket.alive = sets->unit / 2;
    basket.error = error;
    sets->unit /= 1 - sets->c;
    sets->baskets++;
    const skr_status status = count_basket(&basket, count);
    if (sets->unit >= SKR_UNIT_END)
        rescale(sets);
    return status;
}
