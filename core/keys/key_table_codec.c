// The key table's saved form.
#include "core/base/memory.h"
#include "core/base/order.h"
#include "core/codec.h"
#include "core/keys/key_table.h"

skr_status skr_key_table_save(const skr_key_table *table, skr_key_saver *save, const void *context,
                              skr_writer *writer, skr_error *error) {
    uint64_t *ids = skr_alloc(table->count * sizeof *ids);
    if (!ids)
        return SKR_OUT_OF_MEMORY(error);
    for (uint32_t entry = 0; entry < table->count; entry++)
        ids[entry] = skr_key_table_id(table, entry);
    skr_sort_u64(ids, table->count);
    skr_put_varint(writer, table->count);
    for (uint32_t i = 0; i < table->count; i++) {
        const uint32_t entry = skr_key_table_find(table, ids[i]);
        if (table->shape.has_keys)
            skr_put_string(writer, skr_key_table_key(table, entry));
        else
            skr_put_varint(writer, ids[i]);
        if (save)
            save(context, skr_key_table_data(table, entry), writer);
    }
    skr_free(ids);
    return SKR_OK;
}

skr_status skr_key_table_load(skr_key_table *table, skr_key_loader *load, void *context, skr_reader *reader,
                              skr_error *error) {
    const size_t count = skr_get_count(reader, table->shape.most_entries, 1);
    for (size_t i = 0; i < count && !reader->failed; i++) {
        const skr_bytes key = table->shape.has_keys ? skr_get_string(reader) : (skr_bytes){0};
        const uint64_t id = table->shape.has_keys ? skr_key_id(key.data, key.length) : skr_get_varint(reader);
        if (reader->failed)
            break;
        if (table->count && id <= skr_key_table_id(table, table->count - 1))
            return SKR_DAMAGED(error, "its keys are out of order");
        if (!skr_key_table_has_room(table, key.length))
            return SKR_DAMAGED(error, "its keys exceed its size");
        uint32_t entry;
        SKR_TRY(skr_key_table_add(table, id, key, &entry, error));
        if (load)
            SKR_TRY(load(context, id, skr_key_table_data(table, entry), reader, error));
    }
    return reader->failed ? SKR_DAMAGED(error, "its keys are cut short or malformed") : SKR_OK;
}
