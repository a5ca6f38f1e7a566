#include "bench/measure/sweep/hashing_source.h"

#include "core/base/error.h"
#include "core/base/memory.h"

// The offsets of a group of keys must fit in 32 bits.
enum { GROUP_KEYS = 512, GROUPED_KEY_BYTES_MOST = UINT32_MAX / GROUP_KEYS };

typedef struct id_buffer {
    _Alignas(SKR_CACHE_LINE) uint64_t *ids;
    size_t room;
} id_buffer;

static void hash_in_groups(const skr_scanner *scanner, const skr_bytes *keys, size_t count, uint64_t *ids) {
    skr_spans spans;
    for (size_t first = 0; first < count; first += GROUP_KEYS) {
        const char *text = keys[first].data;
        spans.count = count - first < GROUP_KEYS ? count - first : GROUP_KEYS;
        for (size_t i = 0; i < spans.count; i++) {
            spans.starts[i] = (uint32_t)((const char *)keys[first + i].data - text);
            spans.lengths[i] = (uint32_t)keys[first + i].length;
        }
        scanner->hash_spans(text, &spans, ids + first);
    }
}

static skr_status read_chunk(skr_source *self, unsigned worker, skr_chunk *chunk, skr_error *error) {
    const hashing_source *hashing = (const hashing_source *)self;
    SKR_TRY(hashing->records->read(hashing->records, worker, chunk, error));
    skr_batch *records = &chunk->records;
    id_buffer *own = &hashing->buffers[worker];
    if (records->count > own->room) {
        skr_free(own->ids);
        own->ids = skr_alloc(records->count * sizeof *own->ids);
        own->room = own->ids ? records->count : 0;
        if (!own->ids)
            return SKR_OUT_OF_MEMORY(error);
    }
    if (hashing->scanner)
        hash_in_groups(hashing->scanner, records->keys, records->count, own->ids);
    else
        for (size_t i = 0; i < records->count; i++)
            own->ids[i] = skr_key_id(records->keys[i].data, records->keys[i].length);
    records->ids = own->ids;
    return SKR_OK;
}

skr_status hashing_source_make(const workload *trace, skr_isa isa, unsigned workers, hashing_source *made,
                               skr_error *error) {
    const bool can_group = trace->key_text && trace->key_lengths.longest <= GROUPED_KEY_BYTES_MOST;
    *made = (hashing_source){.source = {.read = read_chunk},
                             .scanner = can_group ? skr_scanner_for(isa) : NULL,
                             .workers = workers,
                             .buffers = skr_alloc(workers * sizeof(id_buffer))};
    return made->buffers ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

void hashing_source_free(hashing_source *hashing) {
    for (unsigned i = 0; hashing->buffers && i < hashing->workers; i++)
        skr_free(hashing->buffers[i].ids);
    skr_free(hashing->buffers);
}
