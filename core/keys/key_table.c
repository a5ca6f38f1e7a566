#include "core/keys/key_table.h"

#include "core/base/error.h"
#include "core/base/memory.h"

enum { FIRST_ENTRIES = 8, FIRST_STORE_BYTES = 128 };

static uint64_t least(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static skr_table_shape with_limits(skr_table_shape shape) {
    shape.most_entries = shape.most_entries ? shape.most_entries : SKR_ENTRIES_MAX;
    shape.store_bytes = !shape.has_keys ? 0 : shape.store_bytes ? shape.store_bytes : SKR_STORE_MAX;
    return shape;
}

size_t skr_key_typical_length(skr_key_kind kind) {
    static const size_t lengths[] = {[SKR_KEY_INTEGER] = 0, [SKR_KEY_TEXT] = 24,  [SKR_KEY_ADDRESS] = 16,
                                     [SKR_KEY_FLOW] = 37,   [SKR_KEY_BYTES] = 24, [SKR_KEY_JOINED] = 48};
    return lengths[kind];
}

skr_table_shape skr_table_shape_make(skr_key_kind kind, size_t data_bytes, uint64_t entries,
                                     size_t key_length) {
    entries = least(entries, SKR_ENTRIES_MAX);
    const uint64_t store = skr_key_store_size_for(entries * skr_key_record_bytes(key_length));
    return with_limits((skr_table_shape){(uint32_t)data_bytes, (uint32_t)entries,
                                         (uint32_t)least(store, SKR_STORE_MAX),
                                         .has_keys = kind != SKR_KEY_INTEGER});
}

static uint64_t buckets_for(uint64_t capacity) {
    return (capacity + SKR_BUCKET_LOAD - 1) / SKR_BUCKET_LOAD;
}

// The index, the rows and the starts of the keys share one block.
static uint64_t block_bytes(skr_table_shape shape, uint64_t capacity) {
    return buckets_for(capacity) * sizeof(skr_key_bucket) +
           capacity * (sizeof(uint64_t) + shape.data_bytes + shape.has_keys * sizeof(uint32_t));
}

uint64_t skr_table_shape_bytes(skr_table_shape shape) {
    shape = with_limits(shape);
    return block_bytes(shape, shape.most_entries) + shape.store_bytes;
}

uint32_t skr_key_entries_within(skr_key_kind kind, size_t data_bytes, uint64_t budget, size_t key_length) {
    uint32_t entries = 0;
    for (uint32_t step = SKR_ENTRIES_MAX / 2; step; step /= 2)
        if (skr_table_shape_bytes(skr_table_shape_make(kind, data_bytes, entries + step, key_length)) <=
            budget)
            entries += step;
    return entries;
}

skr_key_table skr_key_table_make(skr_table_shape shape, uint64_t seed) {
    return (skr_key_table){.shape = with_limits(shape), .index.seed = (uint32_t)(seed >> 32)};
}

void skr_key_table_free(skr_key_table *table) {
    skr_free(table->index.buckets);
    skr_free(table->store.block);
    *table = (skr_key_table){.shape = table->shape, .index.seed = table->index.seed};
}

size_t skr_key_table_bytes(const skr_key_table *table) {
    return block_bytes(table->shape, table->capacity) + table->store.size;
}

// Then it is quicker to go by the entries than through all the buckets.
static bool is_sparse(const skr_key_table *table) {
    return table->count < table->index.size / 2;
}

// Fills an empty index. Searching for a free slot would stall on the tag just written, so meanwhile `passed`
// counts all that came to a bucket, which is the next free slot.
static void index_all(skr_key_table *table) {
    const skr_key_index index = table->index;
    const size_t stride = skr_key_table_stride(table);
    const uint64_t *row = table->rows;
    if (is_sparse(table)) {
        for (uint32_t entry = 0; entry < table->count; entry++, row += stride)
            skr_key_index_insert(&index, skr_key_index_home(&index, *row), entry);
        return;
    }
    for (uint32_t entry = 0, count = table->count; entry < count; entry++, row += stride) {
        skr_key_place place = skr_key_index_home(&index, *row);
        uint32_t slot;
        while (__builtin_expect((slot = place.bucket->passed++) >= SKR_BUCKET_SLOTS, 0))
            place.bucket = skr_key_index_next(&index, place.bucket);
        place.bucket->tags[slot] = place.tag;
        place.bucket->entries[slot] = entry;
    }
    for (skr_key_bucket *bucket = index.buckets; bucket < index.buckets + index.size; bucket++)
        bucket->passed -= (uint32_t)least(bucket->passed, SKR_BUCKET_SLOTS);
}

// Its cost follows the number of entries, however large the table once was.
static void clear_index(skr_key_table *table) {
    const skr_key_index *index = &table->index;
    if (!is_sparse(table)) {
        memset(index->buckets, 0, index->size * sizeof *index->buckets);
        return;
    }
    for (uint32_t entry = 0; entry < table->count; entry++) {
        skr_key_bucket *bucket = skr_key_index_home(index, skr_key_table_id(table, entry)).bucket;
        for (bool more = true; more; bucket = skr_key_index_next(index, bucket)) {
            more = bucket->passed;
            *bucket = (skr_key_bucket){0};
        }
    }
}

static bool grow_entries(skr_key_table *table, uint32_t capacity) {
    skr_key_bucket *buckets = skr_alloc(block_bytes(table->shape, capacity));
    if (!buckets)
        return false;
    const size_t stride = skr_key_table_stride(table);
    uint64_t *rows = (uint64_t *)(buckets + buckets_for(capacity));
    uint32_t *starts = (uint32_t *)(rows + capacity * stride);
    if (table->count)
        memcpy(rows, table->rows, table->count * stride * sizeof *rows);
    if (table->count && table->shape.has_keys)
        memcpy(starts, table->store.starts, table->count * sizeof *starts);
    skr_free(table->index.buckets);
    table->index.buckets = buckets;
    table->index.size = (uint32_t)buckets_for(capacity);
    table->rows = rows;
    table->store.starts = starts;
    table->capacity = capacity;
    index_all(table);
    return true;
}

static uint64_t grown_size(uint64_t size, uint64_t needed, uint64_t first, uint64_t most, bool leaps) {
    const uint64_t doubled = size ? 2 * size : first, next = needed > doubled ? needed : doubled;
    return needed <= size ? size : next > (leaps ? most / SKR_LEAP : most) ? most : next;
}

skr_status skr_key_table_expect(skr_key_table *table, uint64_t entries, uint64_t record_bytes,
                                skr_error *error) {
    skr_key_store *store = &table->store;
    const uint64_t capacity = grown_size(table->capacity, table->count + entries, FIRST_ENTRIES,
                                         table->shape.most_entries, table->shape.leaps);
    const uint64_t size = grown_size(store->size, skr_key_store_size_for(store->live + record_bytes),
                                     FIRST_STORE_BYTES, table->shape.store_bytes, table->shape.leaps);
    if ((capacity > table->capacity && !grow_entries(table, (uint32_t)capacity)) ||
        (size > store->size && !skr_key_store_grow(store, (uint32_t)size)))
        return SKR_OUT_OF_MEMORY(error);
    return SKR_OK;
}

skr_status skr_key_table_reserve(skr_key_table *table, skr_error *error) {
    return skr_key_table_expect(table, table->shape.most_entries, table->shape.store_bytes, error);
}

skr_status skr_key_table_add(skr_key_table *table, uint64_t id, skr_bytes key, uint32_t *entry,
                             skr_error *error) {
    if (!skr_key_table_has_room(table, key.length))
        return SKR_FAIL(error, SKR_LIMIT, "there is no room for a key of %zu bytes beside %u others",
                        key.length, table->count);
    SKR_TRY(skr_key_table_expect(table, 1, skr_key_record_bytes(key.length), error));
    *entry = table->count++;
    table->rows[*entry * skr_key_table_stride(table)] = id;
    memset(skr_key_table_data(table, *entry), 0, table->shape.data_bytes);
    if (table->shape.has_keys)
        skr_key_store_append(&table->store, *entry, key);
    skr_key_index_insert(&table->index, skr_key_index_home(&table->index, id), *entry);
    return SKR_OK;
}

// Points the entry's slot at another, or frees it for SKR_NO_ENTRY.
static void redirect_slot(skr_key_table *table, uint32_t entry, uint32_t to) {
    skr_key_place place = skr_key_index_home(&table->index, skr_key_table_id(table, entry));
    const bool freed = to == SKR_NO_ENTRY;
    for (;; place.bucket = skr_key_index_next(&table->index, place.bucket)) {
        for (unsigned slots = skr_key_bucket_matches(place.bucket, place.tag); slots; slots &= slots - 1) {
            const int slot = __builtin_ctz(slots);
            if (place.bucket->entries[slot] == entry) {
                place.bucket->tags[slot] = freed ? 0 : place.tag;
                place.bucket->entries[slot] = freed ? 0 : to;
                return;
            }
        }
        place.bucket->passed -= freed;
    }
}

static void move_entry(skr_key_table *table, uint32_t to, uint32_t from) {
    const size_t stride = skr_key_table_stride(table);
    for (size_t word = 0; word < stride; word++)
        table->rows[to * stride + word] = table->rows[from * stride + word];
    if (table->shape.has_keys)
        table->store.starts[to] = table->store.starts[from];
}

void skr_key_table_remove(skr_key_table *table, uint32_t entry) {
    redirect_slot(table, entry, SKR_NO_ENTRY);
    if (table->shape.has_keys)
        skr_key_store_release_if(&table->store, entry, true);
    const uint32_t last = --table->count;
    if (entry != last) {
        redirect_slot(table, last, entry);
        move_entry(table, entry, last);
    }
}

void skr_key_table_retain(skr_key_table *table, skr_key_filter *keep, void *context) {
    if (table->count == 0)
        return;
    clear_index(table);
    uint32_t kept = 0;
    for (uint32_t entry = 0; entry < table->count; entry++) {
        if (keep(context, skr_key_table_id(table, entry), skr_key_table_data(table, entry)))
            move_entry(table, kept++, entry);
        else if (table->shape.has_keys)
            skr_key_store_release_if(&table->store, entry, true);
    }
    table->count = kept;
    index_all(table);
}

// Which entries stay is a coin toss, so these loops do not branch on it.
static inline uint32_t pack_rows(uint64_t *rows, uint32_t count, size_t stride, uint64_t level) {
    size_t kept = 0;
    for (const uint64_t *row = rows; row < rows + count * stride; row += stride) {
        const bool stays = row[1] > level;
        for (size_t word = 0; word < stride; word++)
            rows[kept * stride + word] = row[word];
        kept += stays;
    }
    return (uint32_t)kept;
}

static void pack_keys(skr_key_table *table, uint64_t level) {
    for (uint32_t entry = 0, kept = 0; entry < table->count; entry++) {
        const bool stays = *(const uint64_t *)skr_key_table_data(table, entry) > level;
        skr_key_store_release_if(&table->store, entry, !stays);
        table->store.starts[kept] = table->store.starts[entry];
        kept += stays;
    }
}

void skr_key_table_keep_above(skr_key_table *table, uint64_t level) {
    if (table->count == 0)
        return;
    clear_index(table);
    if (table->shape.has_keys)
        pack_keys(table, level);
    const size_t stride = skr_key_table_stride(table);
    table->count = stride == 3   ? pack_rows(table->rows, table->count, 3, level)
                   : stride == 2 ? pack_rows(table->rows, table->count, 2, level)
                                 : pack_rows(table->rows, table->count, stride, level);
    index_all(table);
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
