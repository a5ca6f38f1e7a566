// Each worker reads a chunk, holds it, and waits for its turn. Turns go round the workers. Whoever holds the
// stream's next chunk hands on as much of it as the ticker and the pacer allow, and the others hand on
// nothing. So records leave in order, and reading and sketching stay parallel.
#include "threads/valve.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/monotonic.h"
#include "threads/turns.h"

#include <math.h>
#include <time.h>

static const double SPIN_SECONDS = 100e-6; // waking a thread can take as long
static const double LONGEST_SLEEP = 50e-3; // between looks at the clock's ticks and at `stop`
static const uint64_t NO_ROUND = UINT64_MAX;

// What a worker has read and not yet handed on.
typedef struct worker_state {
    _Alignas(SKR_CACHE_LINE) _Atomic uint64_t rounds_begun;
    uint64_t units_read;
    bool is_holding, is_in_order;
    skr_chunk chunk;
    size_t used;                                       // of its records
    uint64_t skipped_given, filtered_given, bad_given; // of those that it left out
    int64_t latest_time;
    double read_seconds;
    skr_status status;
    skr_error error;
} worker_state;

typedef enum flow { FLOWING, AT_TICK, ENDED } flow;

typedef struct valve {
    skr_source source;
    skr_valve_options options;
    bool is_paced, watches_times;
    _Atomic uint64_t end_round;
    skr_turns *turns;
    uint64_t first_position;

    // These belong to whoever has the turn.
    _Alignas(SKR_CACHE_LINE) flow flow;
    unsigned holder; // of the stream's next chunk
    bool has_moved;  // since the last tick
    uint64_t position;
    skr_ticker ticker;
    skr_pacer pacer;
    skr_late_watch late;

    worker_state workers[];
} valve;

static bool is_told_to_stop(const valve *self) {
    return self->options.stop && *self->options.stop;
}

// A worker announces its round before it looks at `stop`, so no round that is being read lies past the end.
static bool begin_round(valve *self, unsigned worker) {
    const uint64_t round = self->workers[worker].rounds_begun++;
    if (!is_told_to_stop(self))
        return true;
    uint64_t end = 0, unset = NO_ROUND;
    for (unsigned i = 0; i < self->options.workers; i++) {
        const uint64_t begun = self->workers[i].rounds_begun;
        end = begun > end ? begun : end;
    }
    atomic_compare_exchange_strong(&self->end_round, &unset, end);
    return round < self->end_round;
}

static skr_status read_through(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    valve *self = (valve *)source;
    *chunk = (skr_chunk){.ended = true};
    if (begin_round(self, worker))
        SKR_TRY(self->options.source->read(self->options.source, worker, chunk, error));
    chunk->records.position += self->first_position;
    self->workers[worker].units_read += chunk->records.count + chunk->skipped + chunk->filtered + chunk->bad;
    return SKR_OK;
}

static void read_and_hold(valve *self, unsigned worker) {
    worker_state *own = &self->workers[worker];
    const double start = self->is_paced ? skr_monotonic_seconds() : 0;
    own->status = read_through(&self->source, worker, &own->chunk, &own->error);
    own->read_seconds = self->is_paced ? skr_monotonic_seconds() - start : 0;
    own->is_holding = true;
    own->used = own->skipped_given = own->filtered_given = own->bad_given = 0;
    if (own->status != SKR_OK)
        own->chunk = (skr_chunk){.ended = true};
    const skr_batch *records = &own->chunk.records;
    if (!self->watches_times || records->count == 0)
        return;
    own->is_in_order = skr_times_are_in_order(records->times, records->count);
    int64_t latest = records->times[records->count - 1];
    for (size_t row = 0; !own->is_in_order && row < records->count; row++)
        latest = records->times[row] > latest ? records->times[row] : latest;
    own->latest_time = latest;
}

static void cancel(skr_source *source) {
    valve *self = (valve *)source;
    skr_turns_cancel(self->turns);
    if (self->options.source->cancel)
        self->options.source->cancel(self->options.source);
}

static void wait_for(double seconds) {
    if (seconds > SPIN_SECONDS)
        nanosleep(
            &(struct timespec){.tv_nsec = (long)(1e9 * fmin(seconds - SPIN_SECONDS / 2, LONGEST_SLEEP))},
            NULL);
    else
        for (const double end = skr_monotonic_seconds() + seconds; skr_monotonic_seconds() < end;)
            ;
}

// How many of those that a chunk left out lie before a row and have not been handed on yet.
static uint64_t give_before(size_t row, uint64_t count, const uint32_t *places, uint64_t *given) {
    uint64_t before = 0;
    for (uint64_t i = 0; places && i < count; i++)
        before += places[i] < row;
    const uint64_t more = before - *given;
    *given = before;
    return more;
}

// A tick that is counted falls right after a record, and one in trace time right before one.
static void pause_at_tick(valve *self, worker_state *own, skr_chunk *out) {
    const size_t rows = own->used + (self->ticker.rule == SKR_TICK_TRACE_TIME);
    const skr_chunk *held = &own->chunk;
    *out = (skr_chunk){.skipped = give_before(rows, held->skipped, held->skipped_at, &own->skipped_given),
                       .filtered = give_before(rows, held->filtered, held->filtered_at, &own->filtered_given),
                       .bad = give_before(rows, held->bad, held->bad_at, &own->bad_given),
                       .ended = true};
    self->flow = AT_TICK;
}

static size_t to_end_of_basket(const skr_batch *records, size_t count) {
    while (records->basket_ends && count && count < records->count && !records->basket_ends[count - 1])
        count++;
    return count;
}

// Gives how many of the records to hand on now, of `room` at most.
static size_t pace(valve *self, worker_state *own, const skr_batch *records, size_t room) {
    double now = skr_monotonic_seconds();
    const skr_batch allowed = skr_batch_slice(records, 0, room);
    skr_pacer_step step = skr_pacer_next(&self->pacer, &allowed, now);
    if (step.wait > 0) {
        wait_for(step.wait);
        now = skr_monotonic_seconds();
        step = skr_pacer_next(&self->pacer, &allowed, now);
    }
    const size_t drop = to_end_of_basket(records, step.drop), take = to_end_of_basket(records, step.take);
    const double share = (double)drop / (double)own->chunk.records.count / self->options.workers;
    if (drop)
        skr_pacer_drop(&self->pacer, records, drop, now, share * own->read_seconds);
    if (take)
        skr_pacer_take(&self->pacer, records, take, now);
    own->used += drop;
    return take;
}

static void hand_on(valve *self, worker_state *own, skr_chunk *out, double now) {
    const skr_batch rest = skr_batch_slice(&own->chunk.records, own->used, SIZE_MAX);
    if (rest.count) {
        const size_t room = skr_ticker_room(&self->ticker, &rest, own->latest_time);
        if (room == 0) {
            pause_at_tick(self, own, out);
            return;
        }
        const size_t count = self->is_paced ? pace(self, own, &rest, room) : to_end_of_basket(&rest, room);
        out->records = skr_batch_slice(&rest, 0, count);
        out->records.position = self->position;
        if (self->watches_times)
            skr_late_watch_see(&self->late, &own->chunk, own->used, count, own->is_in_order);
        self->position += count;
        self->ticker.records += count;
        own->used += count;
    } else if (!own->used && !own->chunk.skipped && !own->chunk.filtered && !own->chunk.bad) {
        skr_pacer_idle(&self->pacer);
    }
    if (own->used == own->chunk.records.count && !skr_ticker_is_due(&self->ticker, now)) {
        out->skipped = own->chunk.skipped - own->skipped_given;
        out->filtered = own->chunk.filtered - own->filtered_given;
        out->bad = own->chunk.bad - own->bad_given;
        own->is_holding = false;
        self->holder = (self->holder + 1) % self->options.workers;
    }
}

static skr_status take_turn(valve *self, unsigned worker, skr_chunk *out, skr_error *error) {
    worker_state *own = &self->workers[worker];
    *out = (skr_chunk){.ended = self->flow != FLOWING};
    if (out->ended || worker != self->holder)
        return SKR_OK;
    // However short a period of the clock is, it gets one turn.
    const double now = self->has_moved ? skr_monotonic_seconds() : -INFINITY;
    self->has_moved = true;
    if (skr_ticker_is_due(&self->ticker, now)) {
        pause_at_tick(self, own, out);
    } else if (own->chunk.ended || (self->is_paced && is_told_to_stop(self))) {
        self->flow = ENDED;
        out->ended = true;
        if (own->status != SKR_OK)
            return SKR_FAIL(error, own->status, "%s", own->error.message);
    } else {
        hand_on(self, own, out, now);
    }
    return SKR_OK;
}

static skr_status read_in_turn(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    valve *self = (valve *)source;
    if (!self->workers[worker].is_holding)
        read_and_hold(self, worker);
    *chunk = (skr_chunk){.ended = true};
    if (!skr_turns_await(self->turns, worker))
        return SKR_OK;
    const skr_status status = take_turn(self, worker, chunk, error);
    skr_turns_pass(self->turns, worker);
    return status;
}

static void close_valve(skr_source *source) {
    valve *self = (valve *)source;
    skr_turns_destroy(self->turns);
    skr_free(self);
}

skr_status skr_valve_open(const skr_valve_options *options, skr_source **source, skr_error *error) {
    valve *self = skr_alloc(sizeof *self + options->workers * sizeof(worker_state));
    skr_turns *turns = self ? skr_turns_create(options->workers) : NULL;
    if (!turns) {
        skr_free(self);
        return SKR_OUT_OF_MEMORY(error);
    }
    self->turns = turns;
    const skr_source *inner = options->source;
    self->options = *options;
    self->is_paced = options->pace.rate > 0 || options->pace.speed > 0;
    self->end_round = NO_ROUND;
    self->ticker = skr_ticker_make(options->every, inner->columns & SKR_TIMES, skr_monotonic_seconds());
    self->pacer.pace = options->pace;
    const skr_late_rule rule = {self->ticker.rule == SKR_TICK_TRACE_TIME ? self->ticker.period : 0,
                                inner->columns & SKR_TIMES ? options->time_span : 0};
    self->late = skr_late_watch_make(rule, 0);
    self->watches_times = rule.period || rule.span;
    const bool takes_turns = self->is_paced || options->every.amount || self->watches_times;
    self->source = (skr_source){inner->kind, inner->columns, takes_turns ? read_in_turn : read_through,
                                takes_turns || inner->cancel ? cancel : NULL, .close = close_valve};
    *source = &self->source;
    return SKR_OK;
}

void skr_valve_carry_on(skr_source *source, const skr_valve_past *past) {
    valve *self = (valve *)source;
    skr_ticker *ticker = &self->ticker;
    self->position = self->first_position = past->records;
    self->late.clock.time = past->latest_time;
    if (ticker->rule == SKR_TICK_RECORDS)
        ticker->records = past->is_one_period ? past->records : past->records % ticker->period;
    if (ticker->rule == SKR_TICK_TRACE_TIME && past->has_period) {
        const __int128_t start = (__int128_t)past->period_number * ticker->period;
        ticker->has_period = true;
        ticker->period_end = start + ticker->period;
        self->late.clock.time = start > past->latest_time ? (int64_t)start : past->latest_time;
    }
}

bool skr_valve_is_at_tick(const skr_source *source) {
    return ((const valve *)source)->flow == AT_TICK;
}

const skr_ticker *skr_valve_ticker(const skr_source *source) {
    return &((const valve *)source)->ticker;
}

const skr_pacer *skr_valve_pacer(const skr_source *source) {
    return &((const valve *)source)->pacer;
}

const skr_late_watch *skr_valve_late_watch(const skr_source *source) {
    return &((const valve *)source)->late;
}

uint64_t skr_valve_units_read(const skr_source *source) {
    const valve *self = (const valve *)source;
    uint64_t units = 0;
    for (unsigned worker = 0; worker < self->options.workers; worker++)
        units += self->workers[worker].units_read;
    return units;
}

void skr_valve_resume(skr_source *source, bool afresh) {
    valve *self = (valve *)source;
    skr_ticker_advance(&self->ticker, skr_monotonic_seconds());
    self->flow = FLOWING;
    self->has_moved = false;
    skr_turns_restart(self->turns);
    if (afresh) {
        self->position = 0;
        self->pacer.worst_lag = 0;
    }
}
