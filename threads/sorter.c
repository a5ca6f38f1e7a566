// Workers read in parallel, and then take turns to add their chunk and to release what is due.
#include "threads/sorter.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "threads/held_records.h"
#include "threads/turns.h"

enum { DRAINED_AT_ONCE = 16384 };

typedef struct worker_state {
    _Alignas(SKR_CACHE_LINE) skr_released released;
    bool has_read_all;
} worker_state;

typedef struct sorter {
    skr_source source;
    skr_sorter_options options;
    skr_turns *turns;

    // These belong to whoever has the turn.
    _Alignas(SKR_CACHE_LINE) skr_sorter_state state;
    skr_error cause;
    skr_held_records held;
    int64_t *scratch; // a chunk's times and ranks
    size_t room;
    int64_t last_time, last_rank;
    bool is_inside_basket;
    uint64_t position;

    worker_state workers[];
} sorter;

// A record's rank is its time, but no earlier than what may have left.
static void rank_records(sorter *self, const skr_batch *records, int64_t *times, int64_t *ranks) {
    int64_t settled = self->state.settled, time = self->last_time, rank = self->last_rank;
    bool is_inside_basket = self->is_inside_basket;
    for (size_t row = 0; row < records->count; row++) {
        if (!is_inside_basket) {
            time = records->times[row];
            const int64_t due = skr_time_before(time, self->options.lateness);
            settled = due > settled ? due : settled;
            rank = time > settled ? time : settled;
        }
        times[row] = time;
        ranks[row] = rank;
        is_inside_basket = records->basket_ends && !records->basket_ends[row];
    }
    self->state.settled = settled;
    self->last_time = time;
    self->last_rank = rank;
    self->is_inside_basket = is_inside_basket;
}

static skr_status hold(sorter *self, skr_chunk *chunk, skr_error *error) {
    skr_batch *records = &chunk->records;
    if (records->count == 0)
        return SKR_OK;
    if (records->count > self->room) {
        self->room = 2 * records->count;
        skr_free(self->scratch);
        self->scratch = skr_alloc(2 * self->room * sizeof *self->scratch);
        if (!self->scratch)
            return SKR_OUT_OF_MEMORY(error);
    }
    int64_t *times = self->scratch, *ranks = times + self->room;
    const int64_t settled = self->state.settled;
    rank_records(self, records, times, ranks);
    records->times = times;
    const skr_status status = skr_held_add(&self->held, records, ranks, self->options.memory_limit, error);
    if (status != SKR_OK) {
        self->state.settled = settled;
        self->state.is_full = status == SKR_LIMIT;
    } else if (self->options.lateness != SKR_LATENESS_ALL) {
        skr_late_watch_see(&self->state.late, chunk, 0, records->count,
                           skr_times_are_in_order(times, records->count));
    }
    return status;
}

static void end_input(sorter *self, skr_status status, const skr_error *cause) {
    self->state.has_ended = true;
    self->state.failure = status;
    if (status == SKR_OK)
        return;
    self->cause = *cause;
    if (self->options.source->cancel)
        self->options.source->cancel(self->options.source);
}

// `chunk` comes as it was read. Its counts of what the reader left out pass straight on.
static skr_status take_turn(sorter *self, worker_state *own, skr_chunk *chunk, skr_status status,
                            skr_error *error) {
    if (!self->state.has_ended) {
        status = status == SKR_OK ? hold(self, chunk, error) : status;
        if (status != SKR_OK || chunk->ended)
            end_input(self, status, error);
    }
    if (self->state.has_ended) {
        *chunk = (skr_chunk){.ended = self->held.run_count == 0};
        own->has_read_all = true;
    }
    const bool waits_for_basket = self->is_inside_basket && self->last_rank == self->state.settled;
    const int64_t last =
        self->state.has_ended ? INT64_MAX : skr_time_before(self->state.settled, waits_for_basket);
    SKR_TRY(skr_held_release(&self->held, last, self->state.has_ended ? DRAINED_AT_ONCE : SIZE_MAX,
                             &own->released, error));
    chunk->records = own->released.records;
    chunk->records.position = self->position;
    chunk->skipped_at = chunk->filtered_at = chunk->bad_at = NULL;
    chunk->origin = (skr_origin){0};
    self->position += chunk->records.count;
    if (chunk->ended && self->state.failure != SKR_OK)
        return SKR_FAIL(error, self->state.failure, "%s", self->cause.message);
    return SKR_OK;
}

static skr_status read_in_order(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    sorter *self = (sorter *)source;
    worker_state *own = &self->workers[worker];
    skr_source *inner = self->options.source;
    skr_error cause = {""};
    *chunk = (skr_chunk){.ended = true};
    skr_status status = own->has_read_all ? SKR_OK : inner->read(inner, worker, chunk, &cause);
    if (!skr_turns_await(self->turns, worker)) {
        *chunk = (skr_chunk){.ended = true};
        return SKR_OK;
    }
    status = take_turn(self, own, chunk, status, &cause);
    skr_turns_pass(self->turns, worker);
    return status == SKR_OK ? SKR_OK : SKR_FAIL(error, status, "%s", cause.message);
}

static void cancel(skr_source *source) {
    sorter *self = (sorter *)source;
    skr_turns_cancel(self->turns);
    if (self->options.source->cancel)
        self->options.source->cancel(self->options.source);
}

static void close_sorter(skr_source *source) {
    sorter *self = (sorter *)source;
    for (unsigned worker = 0; worker < self->options.workers; worker++)
        skr_released_free(&self->workers[worker].released);
    skr_held_free(&self->held);
    skr_free(self->scratch);
    skr_turns_destroy(self->turns);
    skr_free(self);
}

skr_status skr_sorter_open(const skr_sorter_options *options, skr_source **source, skr_error *error) {
    sorter *self = skr_alloc(sizeof *self + options->workers * sizeof(worker_state));
    skr_turns *turns = self ? skr_turns_create(options->workers) : NULL;
    if (!turns) {
        skr_free(self);
        return SKR_OUT_OF_MEMORY(error);
    }
    self->source = (skr_source){options->source->kind, options->source->columns, read_in_order, cancel,
                                .close = close_sorter};
    self->options = *options;
    self->turns = turns;
    self->state =
        (skr_sorter_state){skr_late_watch_make(options->late_rule, options->lateness), .settled = INT64_MIN};
    *source = &self->source;
    return SKR_OK;
}

const skr_sorter_state *skr_sorter_state_of(const skr_source *source) {
    return &((const sorter *)source)->state;
}
