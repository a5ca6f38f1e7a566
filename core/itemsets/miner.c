// Depth first, after LCM (Uno, Kiyomi and Arimura, 2004). An itemset's occurrences are the tails of the
// baskets that hold it. One pass over them counts every extension; a second drops the items that fell short
// and folds equal rows into one, which is what makes dense baskets fast. The known trie is walked in step.
#include "core/itemsets/miner.h"

#include "core/base/order.h"
#include "core/keys/key_table.h"

#include <string.h>

#define NONE UINT32_MAX // also ends a row

typedef struct occurrence {
    const uint32_t *tail;
    uint32_t weight;
} occurrence;

typedef struct extension {
    uint32_t item, known; // its node in the known trie, or NONE
    uint64_t count, slack;
    size_t first_occurrence, occurrence_count;
} extension;

// A row is its weight, its items and NONE.
typedef struct level {
    skr_byte_vector extensions, rows, occurrences;
} level;

typedef struct item_state {
    uint32_t tally;     // 0 between uses
    uint32_t size;      // of the largest itemset on the current path that it extends
    uint32_t extension; // its index among those of the level being built
} item_state;

typedef struct miner {
    const skr_mining *job;
    const skr_pattern *known;
    uint32_t *known_items; // our number for each item of the known trie, or NONE
    item_state *items;
    uint32_t *touched;
    skr_byte_vector row_index;
    level baskets, levels[SKR_ITEMSET_MAX];
    skr_patterns *found;
    skr_error *error;
} miner;

// Its old contents are not needed.
static void *scratch_space(skr_byte_vector *pile, size_t count, size_t each) {
    return skr_byte_vector_reserve(pile, (count + 1) * each) ? pile->data : NULL;
}

static void sort_numbers(uint32_t *numbers, size_t count) {
    if (count > 48) {
        skr_sort_u32(numbers, count);
        return;
    }
    // Each number's place is how many are less, which takes no branch. They all differ.
    uint32_t sorted[48];
    for (size_t i = 0; i < count; i++) {
        uint32_t place = 0;
        for (size_t j = 0; j < count; j++)
            place += numbers[j] < numbers[i];
        sorted[place] = numbers[i];
    }
    memcpy(numbers, sorted, count * sizeof *numbers);
}

// Leaves in `touched`, in order, the items that are frequent enough unaided, and gives their number.
static size_t tally_items(miner *self, const occurrence *from, size_t count, size_t *touched, size_t *words) {
    size_t distinct = 0, length = 0;
    for (size_t i = 0; i < count; i++)
        for (const uint32_t *item = from[i].tail; *item != NONE; item++, length++) {
            self->touched[distinct] = *item;
            distinct += self->items[*item].tally == 0;
            self->items[*item].tally += from[i].weight;
        }
    size_t frequent = 0;
    for (size_t i = 0; i < distinct; i++) {
        const uint32_t item = self->touched[i];
        if (self->items[item].tally >= self->job->needed - self->job->unknown_most) {
            self->touched[i] = self->touched[frequent];
            self->touched[frequent++] = item;
        }
    }
    sort_numbers(self->touched, frequent);
    *touched = distinct;
    *words = length + 2 * count;
    return frequent;
}

// Merges the frequent items with the known children in [child, end). A child goes if its item fell short on
// the way here, since it is in no more baskets than that smaller itemset.
static size_t choose_extensions(const miner *self, size_t size, size_t frequent, uint32_t child, uint32_t end,
                                extension *chosen) {
    size_t count = 0;
    for (size_t i = 0; i < frequent || child < end;) {
        const uint32_t known_item = child < end ? self->known_items[self->known[child].item] : NONE;
        if (child < end && (known_item == NONE || self->items[known_item].size != size)) {
            child = self->known[child].end;
            continue;
        }
        const uint32_t new_item = i < frequent ? self->touched[i] : NONE;
        extension next = {new_item, NONE, .slack = self->job->unknown_most};
        if (known_item <= new_item) {
            next =
                (extension){known_item, child, self->known[child].count, .slack = self->known[child].slack};
            child = self->known[child].end;
        }
        i += new_item <= known_item;
        next.count += self->items[next.item].tally;
        if (next.count + next.slack >= self->job->needed)
            chosen[count++] = next;
    }
    return count;
}

// Copies the rows with two or more chosen items, folding equal ones. Returns the end of the copy, or NULL.
static uint32_t *fold_rows(miner *self, size_t size, const occurrence *from, size_t count, uint32_t *rows) {
    const size_t slot_count = 2 * count;
    uint32_t **slots = scratch_space(&self->row_index, slot_count, sizeof(uint32_t *));
    if (!slots)
        return NULL;
    memset(slots, 0, slot_count * sizeof(uint32_t *));
    for (size_t i = 0; i < count; i++) {
        // Every item is written, and only a chosen one is stepped past, which takes no branch.
        size_t length = 1; // the weight comes first
        for (const uint32_t *item = from[i].tail; *item != NONE; item++) {
            rows[length] = *item;
            length += self->items[*item].size > size;
        }
        if (length < 3)
            continue;
        uint64_t hash = 0;
        for (size_t j = 1; j < length; j++)
            hash = (hash + rows[j] + 1) * SKR_GOLDEN_GAMMA;
        rows[0] = from[i].weight;
        rows[length] = NONE;
        size_t slot = skr_scale(skr_mix(hash), slot_count);
        while (slots[slot] && memcmp(slots[slot] + 1, rows + 1, length * sizeof *rows) != 0)
            slot = slot + 1 < slot_count ? slot + 1 : 0;
        if (slots[slot]) {
            slots[slot][0] += from[i].weight;
        } else {
            slots[slot] = rows;
            rows += length + 1;
        }
    }
    return rows;
}

// Gives each extension the tails of the rows that hold its item.
static bool list_occurrences(miner *self, size_t size, const occurrence *from, size_t count, size_t words,
                             size_t chosen_count) {
    level *own = &self->levels[size];
    extension *chosen = own->extensions.data;
    uint32_t *rows = scratch_space(&own->rows, words, sizeof *rows);
    const uint32_t *end = rows ? fold_rows(self, size, from, count, rows) : NULL;
    occurrence *occurrences =
        end ? scratch_space(&own->occurrences, (size_t)(end - rows), sizeof *occurrences) : NULL;
    if (!occurrences)
        return false;
    // A counting sort: size each extension's list, lay the lists end to end, then fill them. The last item of
    // a row is left out both times, since its tail is empty and could extend nothing.
    for (const uint32_t *row = rows; row < end;) {
        const uint32_t *item = row + 1; // past the weight
        for (; item[1] != NONE; item++)
            chosen[self->items[*item].extension].occurrence_count++;
        row = item + 2; // past the last item and NONE
    }
    for (size_t i = 0, total = 0; i < chosen_count; i++) {
        chosen[i].first_occurrence = total;
        total += chosen[i].occurrence_count;
        chosen[i].occurrence_count = 0;
    }
    for (const uint32_t *row = rows; row < end;) {
        const uint32_t weight = row[0], *item = row + 1;
        for (; item[1] != NONE; item++) {
            extension *owner = &chosen[self->items[*item].extension];
            occurrences[owner->first_occurrence + owner->occurrence_count++] = (occurrence){item + 1, weight};
        }
        row = item + 2;
    }
    return true;
}

// An itemset of this size brings all its subsets, so a large one is refused before they are listed.
static skr_status add_node(miner *self, const extension *added, size_t size) {
    const skr_itemset_rules *rules = self->job->rules;
    skr_byte_vector *nodes = &self->found->nodes;
    const size_t index = skr_patterns_count(self->found);
    if (index == rules->limit || (UINT64_C(1) << size) - 1 > rules->limit)
        return skr_itemsets_explode(rules, self->job->remedy, self->error);
    if (!skr_byte_vector_reserve(nodes, sizeof(skr_pattern)))
        return SKR_OUT_OF_MEMORY(self->error);
    ((skr_pattern *)nodes->data)[index] = (skr_pattern){added->item, 0, added->count, added->slack};
    nodes->length += sizeof(skr_pattern);
    return SKR_OK;
}

// Finds all that extends an itemset of `size` items, whose known descendants are [child, end).
static skr_status extend(miner *self, size_t size, const occurrence *from, size_t count, uint32_t child,
                         uint32_t end) {
    level *own = &self->levels[size];
    size_t touched, words, children = 0;
    const size_t frequent = tally_items(self, from, count, &touched, &words);
    for (uint32_t each = child; each < end; each = self->known[each].end)
        children++;
    extension *chosen = scratch_space(&own->extensions, frequent + children, sizeof *chosen);
    if (!chosen)
        return SKR_OUT_OF_MEMORY(self->error);
    const size_t chosen_count = choose_extensions(self, size, frequent, child, end, chosen);
    for (size_t i = 0; i < touched; i++)
        self->items[self->touched[i]].tally = 0;
    for (size_t i = 0; i < chosen_count; i++)
        self->items[chosen[i].item] = (item_state){0, (uint32_t)size + 1, (uint32_t)i};

    const bool goes_on = chosen_count > 1 && size + 1 < self->job->rules->max_size;
    if (goes_on && !list_occurrences(self, size, from, count, words, chosen_count))
        return SKR_OUT_OF_MEMORY(self->error);
    for (const extension *next = chosen; next < chosen + chosen_count; next++) {
        const size_t index = skr_patterns_count(self->found);
        SKR_TRY(add_node(self, next, size + 1));
        const uint32_t first = next->known == NONE ? 0 : next->known + 1;
        const uint32_t last = next->known == NONE ? 0 : self->known[next->known].end;
        if (goes_on && (next->occurrence_count || first < last))
            SKR_TRY(extend(self, size + 1, (const occurrence *)own->occurrences.data + next->first_occurrence,
                           next->occurrence_count, first, last));
        ((skr_pattern *)self->found->nodes.data)[index].end = (uint32_t)skr_patterns_count(self->found);
    }
    for (size_t i = 0; i < chosen_count; i++)
        self->items[chosen[i].item].size = (uint32_t)size;
    return SKR_OK;
}

// An entry of the table of all items.
typedef struct counted_item {
    const uint8_t *packed; // one place where it occurs
    uint64_t most;         // baskets that may hold it
    uint32_t last_basket;  // from 1
    uint32_t number;
} counted_item;

static inline skr_status find_or_add_item(miner *self, skr_key_table *table, const uint8_t **next,
                                          uint32_t *entry) {
    const uint8_t *packed = *next;
    const uint64_t id = skr_unpack_item(next, self->job->rules->has_keys).id;
    *entry = skr_key_table_find(table, id);
    if (*entry != SKR_NO_ENTRY)
        return SKR_OK;
    SKR_TRY(skr_key_table_add(table, id, (skr_bytes){0}, entry, self->error));
    *(counted_item *)skr_key_table_data(table, *entry) =
        (counted_item){packed, self->job->unknown_most, 0, NONE};
    return SKR_OK;
}

// Counts the items, and writes each basket as its entries, without repeats, and NONE. Known items come first
// in the table, so their entries are their numbers in the trie.
static skr_status count_items(miner *self, skr_key_table *table) {
    const skr_mining *job = self->job;
    uint32_t entry;
    if (job->known) {
        const uint8_t *next = job->known->items.data;
        for (size_t i = 0; i < job->known->item_count; i++)
            SKR_TRY(find_or_add_item(self, table, &next, &entry));
        for (size_t i = 0; i < skr_patterns_count(job->known); i = self->known[i].end)
            ((counted_item *)skr_key_table_data(table, self->known[i].item))->most =
                self->known[i].count + self->known[i].slack;
    }
    skr_byte_vector *rows = &self->baskets.rows;
    for (uint32_t basket = 1; basket <= job->basket_count; basket++) {
        const skr_bytes packed = job->baskets[basket - 1];
        const size_t most_items = packed.length < SKR_BASKET_ITEMS_MAX ? packed.length : SKR_BASKET_ITEMS_MAX;
        if (!skr_byte_vector_reserve(rows, (most_items + 1) * sizeof entry))
            return SKR_OUT_OF_MEMORY(self->error);
        uint32_t *row = (uint32_t *)rows->data + rows->length / sizeof entry;
        size_t length = 0;
        for (const uint8_t *next = packed.data, *end = next + packed.length; next < end;) {
            SKR_TRY(find_or_add_item(self, table, &next, &entry));
            counted_item *item = skr_key_table_data(table, entry);
            row[length] = entry;
            length += item->last_basket != basket;
            item->most += item->last_basket != basket;
            item->last_basket = basket;
        }
        row[length] = NONE;
        rows->length += (length + 1) * sizeof entry;
    }
    return SKR_OK;
}

// Numbers the items that may be frequent in order of id, and lists them in the result.
static bool number_items(miner *self, const skr_key_table *table) {
    const bool has_keys = self->job->rules->has_keys;
    uint64_t *ids = skr_alloc(table->count * sizeof *ids);
    if (!ids)
        return false;
    size_t count = 0;
    for (uint32_t entry = 0; entry < table->count; entry++)
        if (((counted_item *)skr_key_table_data(table, entry))->most >= self->job->needed)
            ids[count++] = skr_key_table_id(table, entry);
    skr_sort_u64(ids, count);
    bool sound = true;
    for (size_t i = 0; i < count && sound; i++) {
        counted_item *item = skr_key_table_data(table, skr_key_table_find(table, ids[i]));
        item->number = (uint32_t)i;
        sound = skr_byte_vector_add(&self->found->items, skr_unpack_item(&item->packed, has_keys), has_keys);
    }
    skr_free(ids);
    self->found->item_count = count;
    return sound;
}

// Turns the baskets into the occurrences of the empty itemset.
static bool list_baskets(miner *self, const skr_key_table *table) {
    const size_t item_count = self->found->item_count;
    self->items = skr_alloc(item_count * sizeof *self->items);
    self->touched = skr_alloc((item_count + 1) * sizeof *self->touched);
    self->known_items = skr_alloc(table->count * sizeof *self->known_items);
    occurrence *baskets = scratch_space(&self->baskets.occurrences, self->job->basket_count, sizeof *baskets);
    if (!self->items || !self->touched || !self->known_items || !baskets)
        return false;
    for (uint32_t entry = 0; entry < table->count; entry++)
        self->known_items[entry] = ((counted_item *)skr_key_table_data(table, entry))->number;
    uint32_t *row = self->baskets.rows.data;
    const uint32_t *entry = row;
    for (size_t i = 0; i < self->job->basket_count; i++, entry++) {
        size_t length = 0;
        for (; *entry != NONE; entry++) {
            row[length] = self->known_items[*entry];
            length += row[length] != NONE;
        }
        sort_numbers(row, length);
        row[length] = NONE;
        baskets[i] = (occurrence){row, 1};
        row += length + 1;
    }
    return true;
}

static void free_level(level *own) {
    skr_free(own->extensions.data);
    skr_free(own->rows.data);
    skr_free(own->occurrences.data);
}

skr_status skr_mine(const skr_mining *job, skr_patterns *found, skr_error *error) {
    *found = (skr_patterns){0};
    miner self = {job, job->known ? job->known->nodes.data : NULL, .found = found, .error = error};
    skr_key_table table =
        skr_key_table_make((skr_table_shape){.data_bytes = sizeof(counted_item)}, job->needed);
    skr_status status = count_items(&self, &table);
    if (status == SKR_OK && !(number_items(&self, &table) && list_baskets(&self, &table)))
        status = SKR_OUT_OF_MEMORY(error);
    skr_key_table_free(&table);
    if (status == SKR_OK)
        status = extend(&self, 0, self.baskets.occurrences.data, job->basket_count, 0,
                        job->known ? (uint32_t)skr_patterns_count(job->known) : 0);

    free_level(&self.baskets);
    for (size_t size = 0; size < SKR_ITEMSET_MAX; size++)
        free_level(&self.levels[size]);
    skr_free(self.row_index.data);
    skr_free(self.known_items);
    skr_free(self.touched);
    skr_free(self.items);
    if (status != SKR_OK)
        skr_patterns_free(found);
    return status;
}
