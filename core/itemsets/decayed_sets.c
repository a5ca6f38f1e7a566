#include "core/itemsets/decayed_sets.h"

#include <stdlib.h>

typedef struct member {
    uint64_t hash, id;
} member;

typedef struct start {
    uint64_t hash;
    skr_basket_item highest;
} start;

// One basket being counted. New counters wait until its end, so that they do not count as earlier ones.
typedef struct pass {
    skr_decayed_sets *sets;
    double alive;                   // the least weight that was, before this basket
    uint64_t path[SKR_ITEMSET_MAX]; // hashes of the items of the set in hand
    skr_error *error;
} pass;

size_t skr_decayed_set_items(const skr_decayed_sets *sets, uint32_t entry, uint64_t ids[SKR_ITEMSET_MAX]) {
    uint64_t hash = skr_key_table_id(&sets->counters, entry);
    for (size_t size = 0; size < SKR_ITEMSET_MAX;) {
        const skr_set_counter *counter = skr_find_set(sets, hash, sets->unit / 2);
        if (!counter)
            break;
        ids[size++] = counter->highest;
        hash -= skr_item_hash(sets, counter->highest);
        if (hash == 0)
            return size;
    }
    return 0;
}

skr_bytes skr_decayed_item_key(const skr_decayed_sets *sets, uint64_t id) {
    const uint32_t entry = skr_key_table_find(&sets->keys, id);
    return entry == SKR_NO_ENTRY ? (skr_bytes){"", 0} : skr_key_table_key(&sets->keys, entry);
}

skr_status skr_start_set(skr_decayed_sets *sets, uint64_t hash, skr_basket_item highest, double weight,
                         skr_error *error) {
    uint32_t entry;
    if (sets->rules.has_keys && hash == skr_item_hash(sets, highest.id) &&
        skr_key_table_find(&sets->keys, highest.id) == SKR_NO_ENTRY)
        SKR_TRY(skr_key_table_add(&sets->keys, highest.id, highest.key, &entry, error));
    entry = skr_key_table_find(&sets->counters, hash);
    if (entry == SKR_NO_ENTRY)
        SKR_TRY(skr_key_table_add(&sets->counters, hash, (skr_bytes){0}, &entry, error));
    *skr_set_counter_at(sets, entry) = (skr_set_counter){weight, highest.id};
    return SKR_OK;
}

static bool is_alive(void *sets, uint64_t hash, void *counter) {
    (void)hash;
    return ((skr_set_counter *)counter)->weight >= ((skr_decayed_sets *)sets)->unit / 2;
}

static bool has_counter(void *sets, uint64_t id, void *data) {
    (void)data;
    return skr_find_set(sets, skr_item_hash(sets, id), 0) != NULL;
}

static void sweep(skr_decayed_sets *sets) {
    skr_key_table_retain(&sets->counters, is_alive, sets);
    skr_key_table_retain(&sets->keys, has_counter, sets);
}

static skr_status explode(const pass *basket) {
    return skr_itemsets_explode(&basket->sets->rules, "raise c=", basket->error);
}

static inline skr_status plan_start(pass *basket, uint64_t hash, skr_basket_item highest) {
    skr_pile *starts = &basket->sets->starts;
    if (starts->length == basket->sets->rules.limit * sizeof(start))
        return explode(basket);
    if (!skr_pile_reserve(starts, sizeof(start)))
        return SKR_OUT_OF_MEMORY(basket->error);
    ((start *)starts->data)[starts->length / sizeof(start)] = (start){hash, highest};
    starts->length += sizeof(start);
    return SKR_OK;
}

// The set in hand has `size` items, and was alive with each of the candidates. Counts all that extends it by
// two or more of them. The lists of deeper levels follow the candidates.
static skr_status count_supersets(pass *basket, uint64_t hash, size_t size, member *candidates,
                                  size_t count) {
    const skr_decayed_sets *sets = basket->sets;
    member *deeper = candidates + count;
    for (size_t i = 0; i + 1 < count; i++) {
        basket->path[size] = candidates[i].hash;
        size_t deeper_count = 0;
        for (size_t j = i + 1; j < count; j++) {
            const uint64_t extended = hash + candidates[i].hash + candidates[j].hash;
            skr_set_counter *counter = skr_find_set(sets, extended, basket->alive);
            if (counter) {
                counter->weight += sets->unit;
                deeper[deeper_count++] = candidates[j];
                continue;
            }
            size_t left_out = 0;
            while (left_out < size && skr_find_set(sets, extended - basket->path[left_out], basket->alive))
                left_out++;
            if (left_out == size)
                SKR_TRY(plan_start(basket, extended, (skr_basket_item){candidates[j].id, {0}}));
        }
        if (deeper_count > 1 && size + 2 < sets->rules.max_size)
            SKR_TRY(count_supersets(basket, hash + candidates[i].hash, size + 1, deeper, deeper_count));
    }
    return SKR_OK;
}

static int compare_items(const void *first, const void *second) {
    const uint64_t a = ((const skr_basket_item *)first)->id, b = ((const skr_basket_item *)second)->id;
    return (a > b) - (a < b);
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

static skr_status start_planned(pass *basket) {
    skr_decayed_sets *sets = basket->sets;
    const start *starts = sets->starts.data;
    const size_t count = sets->starts.length / sizeof *starts;
    if (sets->counters.count + count > sets->sweep_at) {
        sweep(sets);
        const size_t alive = sets->counters.count + count, roomy = alive + alive / 2 + 64;
        if (alive > sets->rules.limit)
            return explode(basket);
        const size_t sweep_at = roomy > sets->counters.capacity ? roomy : sets->counters.capacity;
        sets->sweep_at = sweep_at < skr_decayed_sets_most(sets) ? sweep_at : skr_decayed_sets_most(sets);
    }
    for (size_t i = 0; i < count; i++)
        SKR_TRY(skr_start_set(sets, starts[i].hash, starts[i].highest, sets->unit, basket->error));
    return SKR_OK;
}

static void rescale(skr_decayed_sets *sets) {
    sweep(sets); // so that no weight underflows
    for (uint32_t entry = 0; entry < sets->counters.count; entry++)
        skr_set_counter_at(sets, entry)->weight /= SKR_UNIT_END;
    sets->unit /= SKR_UNIT_END;
}

static skr_status count_basket(pass *basket, size_t count) {
    skr_decayed_sets *sets = basket->sets;
    skr_basket_item *items = sets->members.data;
    member *alive = sets->candidates.data;
    unpack_in_order(sets, items, count);
    size_t alive_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (i && items[i].id == items[i - 1].id)
            continue;
        const uint64_t hash = skr_item_hash(sets, items[i].id);
        skr_set_counter *counter = skr_find_set(sets, hash, basket->alive);
        if (counter) {
            counter->weight += sets->unit;
            alive[alive_count++] = (member){hash, items[i].id};
        } else {
            SKR_TRY(plan_start(basket, hash, items[i]));
        }
    }
    if (sets->rules.max_size > 1)
        SKR_TRY(count_supersets(basket, 0, 0, alive, alive_count));
    return start_planned(basket);
}

skr_status skr_decayed_sets_count(skr_decayed_sets *sets, skr_error *error) {
    const size_t count = sets->open.items,
                 levels = count < sets->rules.max_size ? count : sets->rules.max_size;
    skr_open_basket_clear(&sets->open);
    sets->starts.length = 0;
    if (!skr_pile_reserve(&sets->members, count * sizeof(skr_basket_item)) ||
        !skr_pile_reserve(&sets->candidates, count * levels * sizeof(member)))
        return SKR_OUT_OF_MEMORY(error);
    pass basket; // the path is written before it is read, and zeroing it would show in the rate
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
