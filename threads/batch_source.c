#include "threads/batch_source.h"

#include "core/base/error.h"
#include "core/base/memory.h"

// Long enough that a barrier costs little, and short enough that a routed chunk stays in cache.
enum { CHUNK_MAX = 16384 };

typedef struct cursor {
    _Alignas(SKR_CACHE_LINE) size_t reads;
} cursor;

typedef struct batch_source {
    skr_source source;
    const skr_batch *records;
    size_t chunk_records;
    unsigned workers;
    cursor *cursors;
} batch_source;

static skr_status read_chunk(skr_source *self, unsigned worker, skr_chunk *chunk, skr_error *error) {
    (void)error;
    const batch_source *source = (batch_source *)self;
    const size_t first = (source->cursors[worker].reads++ * source->workers + worker) * source->chunk_records;
    *chunk = (skr_chunk){.ended = first >= source->records->count};
    if (!chunk->ended)
        chunk->records = skr_batch_slice(source->records, first, source->chunk_records);
    return SKR_OK;
}

skr_status skr_replay_batch(skr_replay *replay, const skr_batch *records, skr_error *error) {
    // Chunks of one length, and as many for each worker.
    const size_t rounds = records->count / ((size_t)replay->workers * CHUNK_MAX + 1) + 1;
    const size_t even_share = records->count / (rounds * replay->workers) + 1;
    batch_source source = {{.read = read_chunk},
                           records,
                           (even_share + 63) / 64 * 64,
                           replay->workers,
                           skr_alloc(replay->workers * sizeof(cursor))};
    if (!source.cursors)
        return SKR_OUT_OF_MEMORY(error);
    replay->source = &source.source;
    const skr_status status = skr_replay_run(replay, error);
    replay->source = NULL;
    skr_free(source.cursors);
    return status;
}
