// Ranks read in stretches. After each they exchange keys, and learn whether any has failed or has more.
#include "bench/command/mpi/part_feed.h"

#include "bench/command/mpi/exchange.h"
#include "bench/command/mpi/ranks.h"
#include "core/base/error.h"
#include "threads/team.h"

// Chunks that a rank reads in one stretch: few if they are held for an exchange.
enum { STRETCH_CHUNKS = 1024, EXCHANGED_STRETCH_CHUNKS = 32 };

typedef struct pausing_source {
    skr_source source;
    skr_source *whole;
    uint64_t first_position; // of the part, in the stream
    unsigned reads_each;
    atomic_bool has_ended;
    unsigned reads[SKR_WORKERS_MAX];
} pausing_source;

static skr_status read_chunk(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    pausing_source *self = (pausing_source *)source;
    *chunk = (skr_chunk){.ended = true};
    if (self->reads[worker]++ == self->reads_each)
        return SKR_OK;
    SKR_TRY(self->whole->read(self->whole, worker, chunk, error));
    chunk->records.position += self->first_position;
    if (chunk->ended)
        self->has_ended = true;
    return SKR_OK;
}

static void cancel(skr_source *source) {
    skr_source *whole = ((pausing_source *)source)->whole;
    whole->cancel(whole);
}

static skr_status read_in_stretches(feed *stream, uint64_t first_position, exchange *keys, skr_error *error) {
    skr_replay *replay = &stream->replay;
    skr_source *whole = stream->trace.source;
    pausing_source part = {{whole->kind, whole->columns, read_chunk, .cancel = whole->cancel ? cancel : NULL},
                           whole,
                           first_position,
                           .reads_each =
                               (keys ? EXCHANGED_STRETCH_CHUNKS : STRETCH_CHUNKS) / replay->workers + 1};
    replay->source = &part.source;
    replay->observe = NULL;
    skr_status status;
    do {
        memset(part.reads, 0, sizeof part.reads);
        status = agree(part.has_ended ? SKR_OK : skr_replay_run(replay, error), error);
        if (status == SKR_OK && keys)
            status = exchange_deliver(keys, error);
    } while (status == SKR_OK && sum_of_all(!part.has_ended));
    replay->source = NULL;
    return status;
}

static skr_status open_and_start(feed *stream, run_request *request, skr_error *error) {
    SKR_TRY(feed_open(stream, request, error));
    for (size_t i = 0; i < request->plan_count; i++) // so that no two ranks make the same random choices
        request->plans[i].shard = own_rank() * (SKR_WORKERS_MAX + 1);
    return feed_start(stream, NULL, error);
}

// A sample draws by position, and a part's positions follow from the records before it. Only reading the
// trace tells how many those are, so it is read twice.
static skr_status find_first_position(run_request *request, uint64_t *position, skr_error *error) {
    bool is_needed = false;
    for (size_t i = 0; i < request->plan_count; i++)
        is_needed |= request->plans[i].columns & SKR_POSITIONS && request->plans[i].split != SKR_SPLIT_BY_KEY;
    if (!is_needed || rank_count() == 1)
        return SKR_OK;
    feed counter = {0};
    skr_status status = agree(open_and_start(&counter, request, error), error);
    counter.replay.sink_count = 0;
    if (status == SKR_OK)
        status = read_in_stretches(&counter, 0, NULL, error);
    *position = sum_of_lower_ranks(counter.replay.records);
    feed_close(&counter);
    return status;
}

// Groups can be merged across ranks, unless one of their sketches cannot.
static size_t take_out_sinks_by_key(feed *stream, skr_sink *by_key) {
    bool any = false;
    for (size_t i = 0; i < stream->request->plan_count; i++)
        any |= stream->request->plans[i].split == SKR_SPLIT_BY_KEY;
    size_t taken = 0, kept = 0;
    for (size_t i = 0; i < stream->replay.sink_count; i++)
        if (any && rank_count() > 1 && (stream->groups || stream->sinks[i].split == SKR_SPLIT_BY_KEY))
            by_key[taken++] = stream->sinks[i];
        else
            stream->sinks[kept++] = stream->sinks[i];
    stream->replay.sink_count = kept;
    return taken;
}

skr_status feed_own_part(feed *stream, run_request *request, skr_error *error) {
    uint64_t first_position = 0;
    SKR_TRY(find_first_position(request, &first_position, error));
    SKR_TRY(agree(open_and_start(stream, request, error), error));
    skr_sink by_key[RUN_SKETCHES_MAX];
    const size_t by_key_count = take_out_sinks_by_key(stream, by_key);
    if (by_key_count == 0)
        return read_in_stretches(stream, first_position, NULL, error);
    exchange *keys;
    skr_status status = agree(
        exchange_create(by_key, by_key_count, stream->groups, request->how.threads, &keys, error), error);
    if (status == SKR_OK) {
        stream->sinks[stream->replay.sink_count++] = exchange_sink(keys);
        status = read_in_stretches(stream, first_position, keys, error);
    }
    exchange_destroy(keys);
    return status;
}
