#include "threads/batch_source.h"

#include "core/base/error.h"
#include "core/base/memory.h"

#include <stdatomic.h>

// Long enough that a barrier costs little, and short enough that a routed chunk stays in cache.
enum { CHUNK_MAX = 16384 };

typedef struct cursor {
    _Alignas(SKR_CACHE_LINE) uint64_t pass;
    size_t reads; // in this pass
} cursor;

typedef struct batch_source {
    skr_source source;
    const skr_batch *records;
    uint64_t passes;
    size_t rounds, chunk_records;
    unsigned workers;
    _Alignas(SKR_CACHE_LINE) atomic_size_t taken; // records, if any worker may take them
    cursor cursors[];
} batch_source;

static skr_status read_chunk(skr_source *self, unsigned worker, skr_chunk *chunk, skr_error *error) {
    (void)error;
    batch_source *source = (batch_source *)self;
    cursor *own = &source->cursors[worker];
    if (own->reads == source->rounds)
        *own = (cursor){own->pass + 1, 0};
    const size_t first = (own->reads++ * source->workers + worker) * source->chunk_records;
    *chunk = (skr_chunk){.ended = own->pass >= source->passes};
    if (!chunk->ended && first < source->records->count)
        chunk->records = skr_batch_slice(source->records, first, source->chunk_records);
    return SKR_OK;
}

// Chunks shrink towards the end, so that workers seldom meet at the counter and yet finish together.
static skr_status take_chunk(skr_source *self, unsigned worker, skr_chunk *chunk, skr_error *error) {
    (void)worker, (void)error;
    batch_source *source = (batch_source *)self;
    const size_t count = source->records->count;
    size_t first = atomic_load_explicit(&source->taken, memory_order_relaxed), length;
    do {
        length = ((count - first) / (4 * source->workers) / CHUNK_MAX + 1) * CHUNK_MAX;
        length = length < count - first ? length : count - first;
    } while (length && !atomic_compare_exchange_weak(&source->taken, &first, first + length));
    *chunk = (skr_chunk){skr_batch_slice(source->records, first, length), .ended = length == 0};
    return SKR_OK;
}

static void close_source(skr_source *self) {
    skr_free(self);
}

skr_status skr_batch_source_open(const skr_batch *records, uint64_t passes, unsigned workers, bool any_worker,
                                 skr_source **source, skr_error *error) {
    batch_source *made = skr_alloc(sizeof *made + workers * sizeof(cursor));
    if (!made)
        return SKR_OUT_OF_MEMORY(error);
    // Chunks of one length, and as many for each worker.
    const size_t rounds = records->count / ((size_t)workers * CHUNK_MAX + 1) + 1;
    const size_t even_share = (records->count + rounds * workers - 1) / (rounds * workers);
    const bool is_long = passes == 1 && workers > 1 && rounds > 8;
    *made = (batch_source){{.read = any_worker && is_long ? take_chunk : read_chunk, .close = close_source},
                           records,
                           passes,
                           rounds,
                           (even_share + 63) / 64 * 64,
                           .workers = workers};
    *source = &made->source;
    return SKR_OK;
}

uint64_t skr_batch_source_pass(const skr_source *source, unsigned worker) {
    return ((const batch_source *)source)->cursors[worker].pass;
}
