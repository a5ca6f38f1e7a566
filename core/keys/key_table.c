#include "core/keys/key_table.h"

#include "core/base/error.h"
#include "core/base/memory.h"

enum { SLOTS_AN_ENTRY = 2, FIRST_ENTRIES = 8, FIRST_STORE_BYTES = 128 };

static uint64_t least(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static skr_key_shape with_limits(skr_key_shape shape) {
    shape.most_entries = shape.most_entries ? shape.most_entries : SKR_ENTRIES_MAX;
    shape.store_bytes = !shape.has_keys ? 0 : shape.store_bytes ? shape.store_bytes : SKR_STORE_MAX;
    return shape;
}

size_t skr_key_typical_length(skr_key_kind kind) {
    static const size_t lengths[] = {[SKR_KEY_INTEGER] = 0, [SKR_KEY_TEXT] = 24,  [SKR_KEY_ADDRESS] = 16,
                                     [SKR_KEY_FLOW] = 37,   [SKR_KEY_BYTES] = 24, [SKR_KEY_JOINED] = 48};
    return lengths[kind];
}

skr_key_shape skr_key_shape_make(skr_key_kind kind, size_t data_bytes, uint64_t entries, size_t key_length) {
    entries = least(entries, SKR_ENTRIES_MAX);
    const uint64_t store = skr_key_store_size_for(entries * skr_key_record_bytes(key_length));
    return with_limits((skr_key_shape){(uint32_t)data_bytes, (uint32_t)entries,
                                       (uint32_t)least(store, SKR_STORE_MAX), kind != SKR_KEY_INTEGER});
}

// The rows, the index and the starts of the keys share one block.
static uint64_t block_bytes(skr_key_shape shape, uint64_t capacity) {
    return capacity *
           (sizeof(uint64_t) + shape.data_bytes + (SLOTS_AN_ENTRY + shape.has_keys) * sizeof(uint32_t));
}

uint64_t skr_key_shape_bytes(skr_key_shape shape) {
    shape = with_limits(shape);
    return block_bytes(shape, shape.most_entries) + shape.store_bytes;
}

uint32_t skr_key_entries_within(skr_key_kind kind, size_t data_bytes, uint64_t budget, size_t key_length) {
    uint32_t entries = 0;
    for (uint32_t step = SKR_ENTRIES_MAX / 2; step; step /= 2)
        if (skr_key_shape_bytes(skr_key_shape_make(kind, data_bytes, entries + step, key_length)) <= budget)
            entries += step;
    return entries;
}

skr_key_table skr_key_table_make(skr_key_shape shape, uint64_t seed) {
    return (skr_key_table){.shape = with_limits(shape), .index.seed = (uint32_t)(seed >> 32)};
}

void skr_key_table_free(skr_key_table *table) {
    skr_free(table->rows);
    skr_free(table->store.block);
    *table = (skr_key_table){.shape = table->shape, .index.seed = table->index.seed};
}

size_t skr_key_table_bytes(const skr_key_table *table) {
    return block_bytes(table->shape, table->capacity) + table->store.size;
}

// The first slot from the id's home on that holds this entry; for SKR_NO_ENTRY, the first free one.
static uint32_t slot_of(const skr_key_index *index, uint64_t id, uint32_t entry) {
    uint32_t slot = skr_key_index_home(index, id);
    while (index->slots[slot] != entry + 1)
        slot = skr_key_index_next(index, slot);
    return slot;
}

static void index_entry(skr_key_table *table, uint32_t entry) {
    table->index.slots[slot_of(&table->index, skr_key_table_id(table, entry), SKR_NO_ENTRY)] = entry + 1;
}

static void rebuild_index(skr_key_table *table) {
    memset(table->index.slots, 0, table->index.size * sizeof(uint32_t));
    for (uint32_t entry = 0; entry < table->count; entry++)
        index_entry(table, entry);
}

static bool grow_entries(skr_key_table *table, uint32_t capacity) {
    const size_t stride = skr_key_table_stride(table);
    uint64_t *rows = skr_alloc(block_bytes(table->shape, capacity));
    if (!rows)
        return false;
    table->index.slots = (uint32_t *)(rows + capacity * stride);
    table->index.size = capacity * SLOTS_AN_ENTRY;
    uint32_t *starts = table->index.slots + table->index.size;
    if (table->count)
        memcpy(rows, table->rows, table->count * stride * sizeof *rows);
    if (table->count && table->shape.has_keys)
        memcpy(starts, table->store.starts, table->count * sizeof *starts);
    skr_free(table->rows);
    table->rows = rows;
    table->store.starts = starts;
    table->capacity = capacity;
    rebuild_index(table);
    return true;
}

skr_status skr_key_table_reserve(skr_key_table *table, skr_error *error) {
    const skr_key_shape shape = table->shape;
    if ((table->capacity < shape.most_entries && !grow_entries(table, shape.most_entries)) ||
        (table->store.size < shape.store_bytes && !skr_key_store_grow(&table->store, shape.store_bytes)))
        return SKR_OUT_OF_MEMORY(error);
    return SKR_OK;
}

static bool grow_for(skr_key_table *table, size_t key_length) {
    const uint64_t entries = table->capacity ? 2 * (uint64_t)table->capacity : FIRST_ENTRIES;
    if (table->count == table->capacity &&
        !grow_entries(table, (uint32_t)least(entries, table->shape.most_entries)))
        return false;
    skr_key_store *store = &table->store;
    if (!table->shape.has_keys || skr_key_store_fits(store->size, store->live, key_length))
        return true;
    const uint64_t size = 2 * (store->size + skr_key_record_bytes(key_length)) + FIRST_STORE_BYTES;
    return skr_key_store_grow(store, (uint32_t)least(size, table->shape.store_bytes));
}

skr_status skr_key_table_add(skr_key_table *table, uint64_t id, skr_bytes key, uint32_t *entry,
                             skr_error *error) {
    if (!skr_key_table_has_room(table, key.length))
        return SKR_FAIL(error, SKR_LIMIT, "there is no room for a key of %zu bytes beside %u others",
                        key.length, table->count);
    if (!grow_for(table, key.length))
        return SKR_OUT_OF_MEMORY(error);
    *entry = table->count++;
    table->rows[*entry * skr_key_table_stride(table)] = id;
    memset(skr_key_table_data(table, *entry), 0, table->shape.data_bytes);
    if (table->shape.has_keys)
        skr_key_store_append(&table->store, *entry, key);
    index_entry(table, *entry);
    return SKR_OK;
}

// Moves later entries of the run back, so that no search stops short at the freed slot.
static void free_slot(skr_key_table *table, uint32_t hole) {
    skr_key_index *index = &table->index;
    for (uint32_t slot = skr_key_index_next(index, hole); index->slots[slot];
         slot = skr_key_index_next(index, slot)) {
        const uint32_t home = skr_key_index_home(index, skr_key_table_id(table, index->slots[slot] - 1));
        if (slot - home >= slot - hole) { // wrapping keeps the order of distances
            index->slots[hole] = index->slots[slot];
            hole = slot;
        }
    }
    index->slots[hole] = 0;
}

static void move_entry(skr_key_table *table, uint32_t to, uint32_t from) {
    const size_t stride = skr_key_table_stride(table);
    for (size_t word = 0; word < stride; word++)
        table->rows[to * stride + word] = table->rows[from * stride + word];
    if (table->shape.has_keys)
        table->store.starts[to] = table->store.starts[from];
}

void skr_key_table_remove(skr_key_table *table, uint32_t entry) {
    free_slot(table, slot_of(&table->index, skr_key_table_id(table, entry), entry));
    if (table->shape.has_keys)
        skr_key_store_release(&table->store, entry);
    const uint32_t last = --table->count;
    if (entry != last) {
        table->index.slots[slot_of(&table->index, skr_key_table_id(table, last), last)] = entry + 1;
        move_entry(table, entry, last);
    }
}

void skr_key_table_retain(skr_key_table *table, skr_key_filter *keep, void *context) {
    uint32_t kept = 0;
    for (uint32_t entry = 0; entry < table->count; entry++) {
        if (keep(context, skr_key_table_id(table, entry), skr_key_table_data(table, entry)))
            move_entry(table, kept++, entry);
        else if (table->shape.has_keys)
            skr_key_store_release(&table->store, entry);
    }
    if (kept < table->count) {
        table->count = kept;
        rebuild_index(table);
    }
}

skr_status skr_key_table_visit(const skr_key_table *table, uint32_t entry, skr_item counts,
                               skr_item_visitor *visit, void *context) {
    const uint64_t id = skr_key_table_id(table, entry);
    const skr_bytes key = skr_key_table_key(table, entry);
    counts.key_count = 1;
    counts.ids = &id;
    counts.keys = table->shape.has_keys ? &key : NULL;
    return visit(context, &counts);
}
