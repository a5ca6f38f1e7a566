// While every sink splits any way, workers never wait for each other. Otherwise they go in rounds: each reads
// a chunk, and after a barrier each takes its part of all the round's chunks, in stream order. A few workers
// each pick out the keys that they own; many sort their own chunk by owner before the barrier.
#include "threads/replay.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "threads/router.h"
#include "threads/team.h"

#include <stdatomic.h>

// Picked a piece at a time, records stay in the first-level cache, and the next piece arrives meanwhile.
// Half of it seldom overflows a batch.
enum { PICKED_AT_ONCE = 960 };

typedef struct worker_state {
    _Alignas(SKR_CACHE_LINE) skr_chunk chunk;
    bool read_failed; // it has a flag to itself, since the others look at it while they take their parts
    _Alignas(SKR_CACHE_LINE) skr_router router;
    uint64_t records, skipped, filtered, bad;
    int64_t clock;
    uint64_t chunk_number; // in hand
    skr_status status;
    skr_error error;
} worker_state;

typedef struct replay_state {
    skr_replay *replay;
    worker_state *lanes;
    bool in_rounds, routes, picks;
    skr_columns routed_columns;
    const skr_kernels *kernels;
    atomic_bool failed;
} replay_state;

// One worker's chunks are the whole stream in order, which suits every sink.
static bool takes_any_chunk(const replay_state *all, const skr_sink *sink) {
    return sink->split == SKR_SPLIT_ANY || sink->split == SKR_SPLIT_WEIGHTED || all->replay->workers == 1;
}

static skr_status read_and_feed(replay_state *all, unsigned worker) {
    const skr_replay *replay = all->replay;
    worker_state *own = &all->lanes[worker];
    SKR_TRY(replay->source->read(replay->source, worker, &own->chunk, &own->error));
    const skr_batch *records = &own->chunk.records;
    own->records += records->count;
    own->skipped += own->chunk.skipped;
    own->filtered += own->chunk.filtered;
    own->bad += own->chunk.bad;
    for (size_t i = 0; i < replay->sink_count && records->count; i++)
        if (takes_any_chunk(all, &replay->sinks[i]) && replay->sinks[i].update)
            SKR_TRY(replay->sinks[i].update(replay->sinks[i].context, worker, records, &own->error));
    if (all->routes && records->count)
        SKR_TRY(skr_route(&own->router, records, all->routed_columns, replay->workers, &own->error));
    return SKR_OK;
}

static skr_status feed_by_key(replay_state *all, unsigned worker, const skr_batch *owned) {
    const skr_replay *replay = all->replay;
    for (size_t i = 0; i < replay->sink_count && owned->count; i++)
        if (replay->sinks[i].split == SKR_SPLIT_BY_KEY)
            SKR_TRY(
                replay->sinks[i].update(replay->sinks[i].context, worker, owned, &all->lanes[worker].error));
    return SKR_OK;
}

// Sinks that need the order are dealt out among the workers.
static skr_status take_part(replay_state *all, unsigned worker, const worker_state *from) {
    const skr_replay *replay = all->replay;
    const skr_batch *records = &from->chunk.records;
    worker_state *own = &all->lanes[worker];
    if (all->routes) {
        const skr_batch routed = skr_routed(&from->router, worker, own->clock);
        own->clock = from->router.latest_time > own->clock ? from->router.latest_time : own->clock;
        SKR_TRY(feed_by_key(all, worker, &routed));
    }
    for (size_t first = 0; all->picks && first < records->count; first += PICKED_AT_ONCE) {
        const skr_batch piece = skr_batch_slice(records, first, PICKED_AT_ONCE);
        SKR_TRY(skr_pick(&own->router, all->kernels, &piece, all->routed_columns, worker, replay->workers,
                         own->clock, &own->error));
        own->clock = own->router.latest_time;
        SKR_TRY(feed_by_key(all, worker, &own->router.sorted));
    }
    for (size_t i = 0, in_order = 0; i < replay->sink_count; i++) {
        const skr_sink *sink = &replay->sinks[i];
        if (sink->take_share)
            SKR_TRY(
                sink->take_share(sink->context, worker, (unsigned)(from - all->lanes), records, &own->error));
        else if (sink->split == SKR_SPLIT_IN_ORDER && replay->workers > 1 &&
                 in_order++ % replay->workers == worker)
            SKR_TRY(sink->update(sink->context, 0, records, &own->error));
    }
    return SKR_OK;
}

// Returns whether the stream goes on, which every worker finds alike.
static bool finish_round(replay_state *all, unsigned worker) {
    const unsigned workers = all->replay->workers;
    worker_state *own = &all->lanes[worker];
    own->read_failed = own->status != SKR_OK;
    skr_team_barrier(workers);
    bool ended = false;
    const uint64_t first_chunk = own->chunk_number - worker;
    for (unsigned i = 0; i < workers && !all->lanes[i].read_failed; i++) {
        ended |= all->lanes[i].chunk.ended;
        const skr_status status =
            all->lanes[i].chunk.records.count ? take_part(all, worker, &all->lanes[i]) : SKR_OK;
        if (status != SKR_OK) {
            own->status = status;
            own->chunk_number = first_chunk + i;
            break;
        }
    }
    // Set only between the barriers and read only outside them, so that all agree.
    if (own->status != SKR_OK)
        all->failed = true;
    skr_team_barrier(workers);
    return !ended && !all->failed;
}

static skr_status replay_as_worker(void *context, unsigned worker, skr_error *error) {
    (void)error; // failures are ranked by their place in the stream, afterwards
    replay_state *all = context;
    const skr_replay *replay = all->replay;
    worker_state *own = &all->lanes[worker];
    own->clock = replay->has_clock ? replay->clock : INT64_MIN;
    for (own->chunk_number = worker;; own->chunk_number += replay->workers) {
        own->status = read_and_feed(all, worker);
        if (own->status != SKR_OK && !all->in_rounds) {
            all->failed = true;
            if (replay->source->cancel)
                replay->source->cancel(replay->source);
            break;
        }
        if (worker == 0 && replay->observe)
            replay->observe(replay->observer);
        // A source that can be cancelled ends itself, and until then may need every worker to go on reading.
        if (all->in_rounds ? !finish_round(all, worker)
                           : own->chunk.ended || (all->failed && !replay->source->cancel))
            break;
    }
    skr_router_free(&own->router);
    return SKR_OK;
}

skr_status skr_replay_run(skr_replay *replay, skr_error *error) {
    replay_state all = {replay, .lanes = skr_alloc(replay->workers * sizeof(worker_state))};
    if (!all.lanes)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < replay->sink_count; i++) {
        const skr_sink *sink = &replay->sinks[i];
        all.in_rounds |= !takes_any_chunk(&all, sink) || sink->take_share;
        if (sink->split == SKR_SPLIT_BY_KEY && replay->workers > 1) {
            all.routes = true;
            all.routed_columns |= sink->columns;
            all.kernels = all.kernels ? all.kernels : sink->kernels;
        }
    }
    all.kernels = all.kernels ? all.kernels : skr_kernels_for(skr_isa_best());
    all.picks = all.routes && replay->workers <= all.kernels->pick_shards_most;
    all.routes &= !all.picks;
    skr_status status = skr_team_run(replay->workers, replay_as_worker, &all, error);
    if (status == SKR_OK) {
        const worker_state *first_failed = NULL;
        for (const worker_state *each = all.lanes; each < all.lanes + replay->workers; each++) {
            replay->records += each->records;
            replay->skipped += each->skipped;
            replay->filtered += each->filtered;
            replay->bad += each->bad;
            if (each->status != SKR_OK && (!first_failed || each->chunk_number < first_failed->chunk_number))
                first_failed = each;
        }
        replay->has_clock = true;
        replay->clock = all.lanes->clock;
        if (first_failed)
            status = SKR_FAIL(error, first_failed->status, "%s", first_failed->error.message);
    }
    skr_free(all.lanes);
    return status;
}
