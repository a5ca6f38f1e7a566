#include "threads/sharded.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/extension.h"
#include "core/sketch.h"
#include "threads/batch_source.h"
#include "threads/router.h"
#include "threads/team.h"

#include <string.h>

// Below this many bytes in all, one thread merges sooner than a team can start.
enum { STRIPED_FROM_BYTES = 4 << 20, STRIPE_STEP = 32 << 10 };

// A sketch this large is not copied for each worker, if they can share it. Giving each a range pays sooner,
// once a copy would outgrow the caches, but only for a few workers, since each of them hashes every key.
enum {
    SHARED_FROM_BYTES = 256 << 20,
    RANGES_FROM_BYTES = 32 << 20,
    QUICK_RANGES_FROM_BYTES = 16 << 20,
    RANGES_FEW = 4
};

typedef enum sharing { SHARING_NONE, SHARING_BY_RANGE, SHARING_BY_ATOMICS } sharing;

typedef struct shard {
    _Alignas(SKR_CACHE_LINE) skr_sketch *sketch; // only shard 0 has one if it is shared, or in order
    uint64_t shared_records;                     // that this worker put in the shared sketch
    size_t peak_bytes;
} shard;

struct skr_sharded {
    skr_plan plan;
    unsigned workers, sketch_count;
    sharing sharing;
    skr_sketch *merged;
    size_t merged_peak_bytes;
    skr_replay updates; // carries the count and the clock from one skr_sharded_update to the next
    shard shards[];
};

static void note_bytes(size_t *peak, const skr_sketch *sketch) {
    const size_t bytes = skr_sketch_bytes(sketch);
    *peak = bytes > *peak ? bytes : *peak;
}

static skr_status create_shard(void *context, unsigned worker, skr_error *error) {
    skr_sharded *sharded = context;
    shard *own = &sharded->shards[worker];
    skr_plan plan = sharded->plan;
    plan.shard += worker;
    SKR_TRY(skr_sketch_from_plan(&plan, &own->sketch, error));
    note_bytes(&own->peak_bytes, own->sketch);
    return SKR_OK;
}

// The workers allocate at once, so each alone would find room that all together lack.
static skr_status check_room(const skr_plan *plan, unsigned copies, skr_error *error) {
    const double needed = (double)plan->bytes * copies;
    if (copies == 1 || needed < SHARED_FROM_BYTES || needed < (double)skr_memory_available())
        return SKR_OK;
    return SKR_FAIL(error, SKR_NO_MEMORY,
                    "%s: out of memory: %u shards need %.0f MiB, and %.0f MiB is available; choose a smaller "
                    "size or fewer threads",
                    plan->type->name, copies, needed / 0x1p20, (double)skr_memory_available() / 0x1p20);
}

static sharing sharing_for(const skr_plan *plan, unsigned workers) {
    const skr_extension *extension = skr_type_extension(plan->type);
    const uint64_t few_from = extension->has_quick_ranges ? QUICK_RANGES_FROM_BYTES : RANGES_FROM_BYTES;
    if (workers > 1 && extension->update_range &&
        plan->bytes >= (workers <= RANGES_FEW ? few_from : SHARED_FROM_BYTES))
        return SHARING_BY_RANGE;
    return workers > 1 && plan->type->update_shared && plan->bytes >= SHARED_FROM_BYTES ? SHARING_BY_ATOMICS
                                                                                        : SHARING_NONE;
}

skr_status skr_sharded_from_plan(const skr_plan *plan, unsigned workers, skr_sharded **sharded,
                                 skr_error *error) {
    *sharded = NULL;
    SKR_TRY(skr_team_check_size(workers, error));
    const sharing shared = sharing_for(plan, workers);
    const unsigned sketch_count = shared != SHARING_NONE || plan->split == SKR_SPLIT_IN_ORDER ? 1 : workers;
    SKR_TRY(check_room(plan, sketch_count, error));
    skr_sharded *made = skr_alloc(sizeof *made + workers * sizeof(shard));
    if (!made)
        return SKR_OUT_OF_MEMORY(error);
    *made = (skr_sharded){.plan = *plan, .workers = workers, .sketch_count = sketch_count, .sharing = shared};
    const skr_status status = skr_team_run_apart(sketch_count, create_shard, made, error);
    if (status == SKR_OK)
        *sharded = made;
    else
        skr_sharded_destroy(made);
    return status;
}

skr_status skr_sharded_create(const char *spec, skr_key_kind kind, uint64_t seed, unsigned threads,
                              skr_sharded **sharded, skr_error *error) {
    skr_plan plan;
    *sharded = NULL;
    SKR_TRY(skr_plan_make(spec, &(skr_plan_options){kind, seed, skr_isa_best(), NULL}, &plan, error));
    return skr_sharded_from_plan(&plan, threads ? threads : skr_team_usual_size(), sharded, error);
}

void skr_sharded_destroy(skr_sharded *sharded) {
    if (!sharded)
        return;
    for (unsigned i = 0; i < sharded->sketch_count; i++)
        skr_sketch_destroy(sharded->shards[i].sketch);
    skr_sketch_destroy(sharded->merged);
    skr_free(sharded);
}

void skr_sharded_adopt(skr_sharded *sharded, skr_sketch *sketch) {
    skr_sketch_destroy(sharded->shards[0].sketch);
    sharded->shards[0].sketch = sketch;
    note_bytes(&sharded->shards[0].peak_bytes, sketch);
    if (sharded->plan.split != SKR_SPLIT_BY_KEY)
        return;
    sharded->plan.split = SKR_SPLIT_IN_ORDER;
    while (sharded->sketch_count > 1) {
        shard *last = &sharded->shards[--sharded->sketch_count];
        skr_sketch_destroy(last->sketch);
        last->sketch = NULL;
    }
}

static skr_status update_shard(void *context, unsigned worker, const skr_batch *batch, skr_error *error) {
    shard *own = &((skr_sharded *)context)->shards[worker];
    SKR_TRY(skr_sketch_update(own->sketch, batch, error));
    note_bytes(&own->peak_bytes, own->sketch);
    return SKR_OK;
}

static skr_status update_shared(void *context, unsigned worker, const skr_batch *batch, skr_error *error) {
    skr_sharded *sharded = context;
    const skr_sketch *sketch = sharded->shards[0].sketch;
    SKR_TRY(skr_sketch_check_batch(sketch, batch, error));
    for (size_t first = 0; first < batch->count; first += SKR_BATCH_MAX) {
        const skr_batch slice = skr_batch_slice(batch, first, SKR_BATCH_MAX);
        sketch->type->update_shared(sketch->state, &slice);
    }
    sharded->shards[worker].shared_records += batch->count;
    return SKR_OK;
}

static skr_status update_range(void *context, unsigned worker, unsigned reader, const skr_batch *chunk,
                               skr_error *error) {
    skr_sharded *sharded = context;
    const skr_sketch *sketch = sharded->shards[0].sketch;
    SKR_TRY(skr_sketch_check_batch(sketch, chunk, error));
    skr_extensions[sketch->extension_number]->update_range(sketch->state, chunk,
                                                           (skr_cell_range){worker, sharded->workers});
    sharded->shards[worker].shared_records += worker == reader ? chunk->count : 0;
    return SKR_OK;
}

skr_sink skr_sharded_sink(skr_sharded *sharded) {
    skr_sink sink = {sharded->plan.split, sharded->plan.columns, .context = sharded,
                     .kernels = sharded->plan.kernels};
    if (sharded->sharing == SHARING_BY_RANGE)
        sink.take_share = update_range;
    else
        sink.update = sharded->sharing == SHARING_BY_ATOMICS ? update_shared : update_shard;
    return sink;
}

// For a caller that cannot start a team. Shard 0 takes everything, unless each shard has keys of its own.
static skr_status update_alone(skr_sharded *sharded, const skr_batch *batch, skr_error *error) {
    skr_replay *so_far = &sharded->updates;
    so_far->records += batch->count;
    if (sharded->plan.split != SKR_SPLIT_BY_KEY)
        return update_shard(sharded, 0, batch, error);
    skr_router router = {.latest_time = so_far->has_clock ? so_far->clock : INT64_MIN};
    skr_status status = SKR_OK;
    for (size_t first = 0; first < batch->count && status == SKR_OK; first += SKR_BATCH_MAX) {
        const skr_batch slice = skr_batch_slice(batch, first, SKR_BATCH_MAX);
        const int64_t clock = router.latest_time;
        for (unsigned i = 0; i < sharded->workers && status == SKR_OK; i++) {
            status = skr_pick(&router, sharded->plan.kernels, &slice, sharded->plan.columns, i,
                              sharded->workers, clock, error);
            if (status == SKR_OK)
                status = update_shard(sharded, i, &router.sorted, error);
        }
    }
    so_far->has_clock = true;
    so_far->clock = router.latest_time;
    skr_router_free(&router);
    return status;
}

typedef struct ranges_job {
    skr_sharded *sharded;
    const skr_batch *batch;
} ranges_job;

static skr_status update_own_range(void *context, unsigned worker, skr_error *error) {
    const ranges_job *job = context;
    return update_range(job->sharded, worker, 0, job->batch, error);
}

skr_status skr_sharded_update(skr_sharded *sharded, const skr_batch *batch, skr_error *error) {
    if (batch->count && !batch->ids) // routing reads them before any sketch has checked the batch
        return skr_sketch_check_batch(sharded->shards[0].sketch, batch, error);
    const skr_sink sink = skr_sharded_sink(sharded);
    skr_replay *replay = &sharded->updates;
    replay->workers = sink.split == SKR_SPLIT_IN_ORDER ? 1 : sharded->workers;
    skr_batch placed = *batch;
    placed.position = batch->position ? batch->position : replay->records;
    if (replay->workers > skr_team_largest_size())
        return update_alone(sharded, &placed, error);
    if (sharded->sharing == SHARING_BY_RANGE) { // every worker takes it all, so none need wait for another
        replay->records += batch->count;
        return skr_team_run(sharded->workers, update_own_range, &(ranges_job){sharded, batch}, error);
    }
    replay->sinks = &sink;
    replay->sink_count = 1;
    skr_status status = skr_batch_source_open(&placed, 1, replay->workers, sink.split == SKR_SPLIT_ANY,
                                              &replay->source, error);
    if (status == SKR_OK) {
        status = skr_replay_run(replay, error);
        replay->source->close(replay->source);
    }
    replay->sinks = NULL;
    return status;
}

// Moves bytes [first, end) of every shard's cells into shard 0, in steps that stay in its cache meanwhile.
// Merging twice changes nothing, except in sums, so those are cleared.
static void gather_cells(skr_sharded *sharded, size_t first, size_t end) {
    for (; first < end; first += STRIPE_STEP) {
        const size_t bytes = end - first < STRIPE_STEP ? end - first : STRIPE_STEP;
        for (unsigned i = 1; i < sharded->sketch_count; i++) {
            skr_sketch *from = sharded->shards[i].sketch;
            skr_sketch_merge_cells(sharded->shards[0].sketch, from, first, bytes);
            const skr_cells cells = from->type->cells(from->state);
            if (cells.merge == SKR_CELLS_ADD64)
                memset((uint8_t *)cells.data + first, 0, bytes);
        }
    }
}

static size_t cell_bytes(const skr_sharded *sharded) {
    return sharded->plan.type->cells(sharded->shards[0].sketch->state).bytes;
}

static skr_status gather_stripe(void *context, unsigned worker, skr_error *error) {
    (void)error;
    skr_sharded *sharded = context;
    const size_t bytes = cell_bytes(sharded);
    const size_t stripe = (bytes / sharded->workers / SKR_CACHE_LINE + 1) * SKR_CACHE_LINE;
    const size_t end = (worker + 1) * stripe;
    gather_cells(sharded, worker * stripe, end < bytes ? end : bytes);
    return SKR_OK;
}

static skr_status gather_in_first_shard(skr_sharded *sharded, skr_error *error) {
    if (sharded->sketch_count > 1 && cell_bytes(sharded) * sharded->sketch_count >= STRIPED_FROM_BYTES)
        SKR_TRY(skr_team_run_apart(sharded->workers, gather_stripe, sharded, error));
    else if (sharded->sketch_count > 1)
        gather_cells(sharded, 0, cell_bytes(sharded));
    skr_sketch *first = sharded->shards[0].sketch;
    for (unsigned i = 0; i < sharded->workers; i++) {
        shard *each = &sharded->shards[i];
        first->records += each->shared_records;
        each->shared_records = 0;
        if (i > 0 && each->sketch) {
            first->records += each->sketch->records;
            each->sketch->records = 0;
        }
    }
    return SKR_OK;
}

// The shards stay as they are, so asking for a result never changes a later one.
static skr_status merge_into_copy(skr_sharded *sharded, skr_error *error) {
    skr_sketch_destroy(sharded->merged);
    skr_plan plan = sharded->plan;
    plan.shard += sharded->workers;
    SKR_TRY(skr_sketch_from_plan(&plan, &sharded->merged, error));
    for (unsigned i = 0; i < sharded->sketch_count; i++) {
        SKR_TRY(skr_sketch_merge_shard(sharded->merged, sharded->shards[i].sketch, error));
        note_bytes(&sharded->merged_peak_bytes, sharded->merged);
    }
    return SKR_OK;
}

static bool needs_finishing(const skr_sharded *sharded) {
    return skr_type_extension(sharded->plan.type)->finish != NULL;
}

skr_status skr_sharded_unfinished_result(skr_sharded *sharded, const skr_sketch **sketch, skr_error *error) {
    const bool in_place =
        !needs_finishing(sharded) && (sharded->sketch_count == 1 || sharded->plan.type->cells);
    *sketch = NULL;
    SKR_TRY(in_place ? gather_in_first_shard(sharded, error) : merge_into_copy(sharded, error));
    *sketch = in_place ? sharded->shards[0].sketch : sharded->merged;
    return SKR_OK;
}

skr_status skr_sharded_result(skr_sharded *sharded, const skr_sketch **sketch, skr_error *error) {
    SKR_TRY(skr_sharded_unfinished_result(sharded, sketch, error));
    return needs_finishing(sharded)
               ? skr_sketch_finish_noting(sharded->merged, &sharded->merged_peak_bytes, error)
               : SKR_OK;
}

uint64_t skr_sharded_peak_bytes(const skr_sharded *sharded) {
    uint64_t bytes = sharded->merged_peak_bytes;
    for (unsigned i = 0; i < sharded->sketch_count; i++)
        bytes += sharded->shards[i].peak_bytes;
    return bytes;
}
