// A table of keys: finds an id's entry, and keeps the user's key bytes and some data of yours with each.
//
// Entries are numbered 0 to count - 1 without gaps, so removing one renumbers others. Pointers to data and
// keys last until the table next changes. A table starts without memory and doubles up to the limits of its
// shape; after skr_key_table_reserve it never allocates again.
//
//     uint32_t entry = skr_key_table_find(table, id);
//     if (entry == SKR_NO_ENTRY) {
//         const skr_bytes key = skr_batch_key(batch, row);
//         while (table->count && !skr_key_table_has_room(table, key.length))
//             ...evict...
//         SKR_TRY(skr_key_table_add(table, id, key, &entry, error));
//     }
//     counter *mine = skr_key_table_data(table, entry);
#ifndef SKR_CORE_KEYS_KEY_TABLE_H
#define SKR_CORE_KEYS_KEY_TABLE_H

#include "core/keys/key_index.h"
#include "core/keys/key_store.h"

#include <sketchrate/type.h>

enum { SKR_ENTRIES_MAX = 1 << 30, SKR_LEAP = 32 };

typedef struct skr_table_shape {
    uint32_t data_bytes;   // of yours in each entry: 0, or a multiple of 8
    uint32_t most_entries; // 0 for SKR_ENTRIES_MAX
    uint32_t store_bytes;  // for all keys together; 0 for SKR_STORE_MAX. Unused without keys.
    bool has_keys;         // false for integers, whose ids say it all
    bool leaps; // from 1 / SKR_LEAP of a limit straight to it, so that growing takes little extra memory
} skr_table_shape;

// Read `count` and `shape`; leave the rest to the functions.
typedef struct skr_key_table {
    uint32_t count, capacity;
    skr_table_shape shape;
    uint64_t *rows; // per entry: the id, then the data
    skr_key_index index;
    skr_key_store store;
} skr_key_table;

// A shape for `entries` keys of a mean length. skr_key_typical_length guesses one.
skr_table_shape skr_table_shape_make(skr_key_kind kind, size_t data_bytes, uint64_t entries,
                                     size_t key_length);
size_t skr_key_typical_length(skr_key_kind kind);

// The most such entries that fit in `budget` bytes, which may be none.
uint32_t skr_key_entries_within(skr_key_kind kind, size_t data_bytes, uint64_t budget, size_t key_length);

// The most that a table of this shape allocates. Like skr_key_table_bytes, it leaves out the struct itself.
uint64_t skr_table_shape_bytes(skr_table_shape shape);

skr_key_table skr_key_table_make(skr_table_shape shape, uint64_t seed); // the seed changes no result
skr_status skr_key_table_reserve(skr_key_table *table, skr_error *error);
void skr_key_table_free(skr_key_table *table); // leaves it empty and usable
size_t skr_key_table_bytes(const skr_key_table *table);

static inline size_t skr_key_table_stride(const skr_key_table *table) {
    return 1 + table->shape.data_bytes / sizeof(uint64_t);
}

static inline uint64_t skr_key_table_id(const skr_key_table *table, uint32_t entry) {
    return table->rows[entry * skr_key_table_stride(table)];
}

static inline void *skr_key_table_data(const skr_key_table *table, uint32_t entry) {
    return &table->rows[entry * skr_key_table_stride(table) + 1];
}

static inline skr_bytes skr_key_table_key(const skr_key_table *table, uint32_t entry) {
    return table->shape.has_keys ? skr_key_store_get(&table->store, entry) : (skr_bytes){0};
}

// The id's entry, or SKR_NO_ENTRY.
static inline uint32_t skr_key_table_find(const skr_key_table *table, uint64_t id) {
    if (table->count == 0)
        return SKR_NO_ENTRY;
    return skr_key_index_find(&table->index, skr_key_index_home(&table->index, id), id, table->rows,
                              skr_key_table_stride(table));
}

static inline skr_bytes skr_batch_key(const skr_batch *batch, size_t row) {
    return batch->keys ? batch->keys[row] : (skr_bytes){0};
}

// Whether the shape allows one more entry. That depends only on the keys held, not on the table's past.
static inline bool skr_key_table_has_room(const skr_key_table *table, size_t key_length) {
    return table->count < table->shape.most_entries &&
           (!table->shape.has_keys ||
            skr_key_store_fits(table->shape.store_bytes, table->store.live, key_length));
}

// Whether even an empty table would have room for it.
static inline bool skr_key_table_can_hold(const skr_key_table *table, size_t key_length) {
    return !table->shape.has_keys || skr_key_store_fits(table->shape.store_bytes, 0, key_length);
}

// Adds an id that is absent as the last entry, with zeroed data. `key` must not point into this table.
// Without room it fails with SKR_LIMIT. A failure changes no entry.
skr_status skr_key_table_add(skr_key_table *table, uint64_t id, skr_bytes key, uint32_t *entry,
                             skr_error *error);

// Several times faster than `find` and `add`: gives each record's entry, adding the absent keys in order.
// It stops before a key that needs more memory or room, or is over `longest` bytes, and returns how many
// records it did. So that little is wasted then, offer it skr_key_table_appetite records at most.
size_t skr_key_table_admit(skr_key_table *table, const skr_batch *records, size_t longest, uint32_t *entries);

static inline size_t skr_key_table_appetite(const skr_key_table *table) {
    return table->count / 2 + 16 < SKR_BATCH_MAX ? table->count / 2 + 16 : SKR_BATCH_MAX;
}

// Allocates now for this much more, as far as the shape allows. Count keys by skr_key_record_bytes.
skr_status skr_key_table_expect(skr_key_table *table, uint64_t entries, uint64_t record_bytes,
                                skr_error *error);

// The last entry takes its number.
void skr_key_table_remove(skr_key_table *table, uint32_t entry);

// Removes every entry that `keep` refuses, in one pass; the rest stay in order. `keep` may change the data,
// but must not use the table.
typedef bool skr_key_filter(void *context, uint64_t id, void *data);
void skr_key_table_retain(skr_key_table *table, skr_key_filter *keep, void *context);

// The same, faster, for the entries whose data begins with a uint64_t above `level`.
void skr_key_table_keep_above(skr_key_table *table, uint64_t level);

// Visits an entry as an item with the estimate and bounds of `counts`.
skr_status skr_key_table_visit(const skr_key_table *table, uint32_t entry, skr_item counts,
                               skr_item_visitor *visit, void *context);

// The saved form: a varint count, then in order of id each key (a varint if it is an integer, else a string)
// and what `save` writes for it. Loading fills an empty table, and refuses keys that are out of order or do
// not fit. Pass NULL for no data.
typedef void skr_key_saver(const void *context, const void *data, skr_writer *writer);
typedef skr_status skr_key_loader(void *context, uint64_t id, void *data, skr_reader *reader,
                                  skr_error *error);
skr_status skr_key_table_save(const skr_key_table *table, skr_key_saver *save, const void *context,
                              skr_writer *writer, skr_error *error);
skr_status skr_key_table_load(skr_key_table *table, skr_key_loader *load, void *context, skr_reader *reader,
                              skr_error *error);

#endif
