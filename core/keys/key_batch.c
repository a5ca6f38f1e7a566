// Finding and adding keys a batch at a time. Whether a key is present is hard to predict, and a wrong guess
// costs more than the search. So one pass without branches settles the keys that are where a search would
// look first, and lists the rest, which are nearly all absent.
#include "core/keys/key_table.h"

// The ids are usually part of a long array, which this loop is the first to read.
enum { PREFETCH_BYTES = 4096 };

static inline size_t settle_most(const skr_key_table *table, size_t stride, const uint64_t *ids, size_t count,
                                 uint32_t *entries, uint32_t *unsettled) {
    const skr_key_index index = table->index;
    const uint64_t *rows = table->rows;
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch((const void *)((uintptr_t)&ids[i] + PREFETCH_BYTES));
        entries[i] = skr_key_index_guess(&index, ids[i]);
    }
    size_t left = 0;
    if (table->count == 0) // then even entry 0, which free slots point to, is stale
        for (; left < count; left++)
            unsettled[left] = (uint32_t)left;
#pragma GCC unroll 4
    for (size_t i = left; i < count; i++) {
        unsettled[left] = (uint32_t)i;
        left += rows[entries[i] * stride] != ids[i];
    }
    return left;
}

static inline __attribute__((always_inline)) size_t admit(skr_key_table *table, size_t stride, bool has_keys,
                                                          const skr_batch *records, size_t longest,
                                                          uint32_t *entries) {
    const uint64_t *ids = records->ids;
    uint32_t unsettled[SKR_BATCH_MAX];
    const size_t left = settle_most(table, stride, ids, records->count, entries, unsettled);

    const skr_key_index index = table->index;
    const uint32_t capacity = table->capacity;
    uint64_t *rows = table->rows;
    uint32_t count = table->count;
    size_t n = 0;
    for (; n < left; n++) {
        const size_t i = unsettled[n]; // NOLINT(clang-analyzer-core.uninitialized.Assign): set up to `left`
        const uint64_t id = ids[i];
        const skr_key_place home = skr_key_index_home(&index, id);
        entries[i] = skr_key_index_find(&index, home, id, rows, stride);
        if (entries[i] != SKR_NO_ENTRY)
            continue;
        if (count == capacity || (has_keys && (records->keys[i].length > longest ||
                                               !skr_key_store_fits(table->store.size, table->store.live,
                                                                   records->keys[i].length))))
            break;
        if (has_keys)
            skr_key_store_append(&table->store, count, records->keys[i]);
        skr_key_index_insert(&index, home, count);
        rows[count * stride] = id;
        for (size_t word = 1; word < stride; word++)
            rows[count * stride + word] = 0;
        entries[i] = count++;
    }
    table->count = count;
    return n < left ? unsettled[n] : records->count;
}

size_t skr_key_table_admit(skr_key_table *table, const skr_batch *records, size_t longest,
                           uint32_t *entries) {
    const size_t stride = skr_key_table_stride(table);
    if (table->capacity == 0)
        return 0;
    if (table->shape.has_keys)
        return stride == 3 ? admit(table, 3, true, records, longest, entries)
                           : admit(table, stride, true, records, longest, entries);
    return stride == 3   ? admit(table, 3, false, records, longest, entries)
           : stride == 2 ? admit(table, 2, false, records, longest, entries)
                         : admit(table, stride, false, records, longest, entries);
}
