#include "threads/grouped.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "simd/xxh3.h"

#include <string.h>

typedef struct id_column {
    _Alignas(SKR_CACHE_LINE) uint64_t *ids;
    size_t capacity;
} id_column;

typedef struct grouped_source {
    skr_source source;
    skr_source *joined;
    size_t group_fields;
    unsigned workers;
    id_column columns[];
} grouped_source;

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

static skr_status read_chunk(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    grouped_source *self = (grouped_source *)source;
    SKR_TRY(self->joined->read(self->joined, worker, chunk, error));
    id_column *own = &self->columns[worker];
    const size_t count = chunk->records.count;
    if (count > own->capacity) {
        skr_free(own->ids);
        own->ids = skr_alloc(2 * count * sizeof *own->ids);
        own->capacity = own->ids ? 2 * count : 0;
        if (!own->ids)
            return SKR_OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        const skr_bytes key = group_key_of(chunk->records.keys[i], self->group_fields);
        own->ids[i] = XXH3_64bits(key.data, key.length);
    }
    chunk->records.ids = own->ids;
    return SKR_OK;
}

static void cancel(skr_source *source) {
    skr_source *joined = ((grouped_source *)source)->joined;
    joined->cancel(joined);
}

static void close_source(skr_source *source) {
    grouped_source *self = (grouped_source *)source;
    for (unsigned i = 0; i < self->workers; i++)
        skr_free(self->columns[i].ids);
    skr_free(self);
}

skr_status skr_grouped_source(skr_source *joined, const skr_key_shape *group_key, unsigned workers,
                              skr_source **source, skr_error *error) {
    grouped_source *self = skr_alloc(sizeof *self + workers * sizeof(id_column));
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    *self = (grouped_source){
        {joined->kind, joined->columns, read_chunk, joined->cancel ? cancel : NULL, .close = close_source},
        joined,
        field_count(group_key),
        workers};
    *source = &self->source;
    return SKR_OK;
}

static skr_status add_records(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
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
        const uint64_t *group_ids = records.ids;
        records.ids = ids;
        records.keys = keys;
        SKR_TRY(skr_groups_add(context, shard, group_ids, group_keys, &records, error));
    }
    return SKR_OK;
}

skr_sink skr_grouped_sink(skr_groups *groups) {
    const skr_groups_options *options = skr_groups_options_of(groups);
    return (skr_sink){SKR_SPLIT_BY_KEY, options->columns | SKR_KEYS, add_records, groups,
                      options->plan_count ? options->plans->kernels : NULL};
}
