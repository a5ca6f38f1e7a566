#include "threads/grouped.h"

#include "core/base/error.h"
#include "simd/xxh3.h"

#include <string.h>

static size_t field_count(const skr_key_shape *shape) {
    return shape->kind == SKR_KEY_JOINED ? shape->field_count : 1;
}

// A field on its own is a key of its own kind, without the header that joining gave it.
static inline skr_bytes group_key_bytes(const uint8_t *start, const uint8_t *end, bool is_one_field) {
    start += is_one_field ? SKR_FIELD_HEADER_BYTES : 0;
    return (skr_bytes){start, (size_t)(end - start)};
}

static inline skr_bytes group_key_of(skr_bytes joined, size_t group_fields) {
    const uint8_t *end = joined.data;
    for (size_t i = 0; i < group_fields; i++)
        end = skr_next_field(end);
    return group_key_bytes(joined.data, end, group_fields == 1);
}

static skr_status pack_records(void *context, unsigned worker, const skr_batch *batch, skr_error *error) {
    const skr_groups_options *options = skr_groups_options_of(context);
    const size_t group_fields = field_count(&options->group_key);
    const bool is_integer = options->kind == SKR_KEY_INTEGER, logs_ids = !(options->columns & SKR_KEYS);
    for (size_t first = 0; first < batch->count; first += SKR_BATCH_MAX) {
        skr_batch records = skr_batch_slice(batch, first, SKR_BATCH_MAX);
        skr_bytes group_keys[SKR_BATCH_MAX], keys[SKR_BATCH_MAX];
        uint64_t ids[SKR_BATCH_MAX];
        for (size_t i = 0; i < records.count; i++) {
            const skr_bytes joined = batch->keys[first + i];
            group_keys[i] = group_key_of(joined, group_fields);
            keys[i] = group_key_bytes((const uint8_t *)group_keys[i].data + group_keys[i].length,
                                      (const uint8_t *)joined.data + joined.length,
                                      options->kind != SKR_KEY_JOINED);
            if (is_integer)
                memcpy(&ids[i], keys[i].data, sizeof *ids);
            else if (logs_ids)
                ids[i] = XXH3_64bits(keys[i].data, keys[i].length);
        }
        records.ids = ids;
        records.keys = keys;
        SKR_TRY(skr_groups_pack(context, worker, group_keys, &records, error));
    }
    return SKR_OK;
}

static skr_status pack_apart(void *context, unsigned worker, const skr_batch *batch, skr_error *error) {
    return skr_groups_pack(context, worker, batch->keys, batch, error);
}

static skr_status unpack_records(void *context, unsigned shard, unsigned reader, const skr_batch *batch,
                                 skr_error *error) {
    (void)batch;
    return skr_groups_unpack(context, shard, reader, error);
}

skr_sink skr_grouped_sink(skr_groups *groups, bool are_apart) {
    return (skr_sink){SKR_SPLIT_ANY, .update = are_apart ? pack_apart : pack_records, .context = groups,
                      .take_share = unpack_records};
}
