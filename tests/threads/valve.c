// Ticks, stopping and pacing, between a source with awkward chunks and sinks of each split.
#include "threads/valve.h"

#include "core/base/error.h"
#include "tests/support/test.h"
#include "threads/replay.h"

#include <math.h>

enum { RECORDS = 3000, WORKERS_MAX = 5, SKIP_EVERY = 7, SECOND = 1000000000 };

static uint64_t ids[RECORDS];
static int64_t times[RECORDS];

// Record i has id i, and a skipped line before it if SKIP_EVERY divides i. Chunk c holds c * 37 % 90 records.
typedef struct uneven_source {
    skr_source source;
    unsigned workers;
    uint64_t fails_from, reads[WORKERS_MAX];
    uint32_t skipped_at[WORKERS_MAX][90];
} uneven_source;

static skr_status read_uneven(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    uneven_source *self = (uneven_source *)source;
    const uint64_t number = self->reads[worker]++ * self->workers + worker;
    size_t first = 0;
    for (uint64_t earlier = 0; earlier < number; earlier++)
        first += earlier * 37 % 90;
    *chunk = (skr_chunk){.skipped_at = self->skipped_at[worker], .ended = first >= RECORDS};
    if (chunk->ended)
        return SKR_OK;
    if (first >= self->fails_from)
        return SKR_FAIL(error, SKR_BAD_DATA, "a bad record");
    chunk->records = skr_batch_slice(&(skr_batch){RECORDS, ids, .times = times}, first, number * 37 % 90);
    for (uint32_t row = 0; row < chunk->records.count; row++)
        if ((first + row) % SKIP_EVERY == 0)
            self->skipped_at[worker][chunk->skipped++] = row;
    return SKR_OK;
}

typedef struct trial {
    uneven_source input;
    skr_sink sink;
    skr_replay replay;
    atomic_bool stop;
    uint64_t stop_at, next_id;
    _Atomic uint64_t id_sum, misplaced;
} trial;

static skr_status note(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
    (void)shard, (void)error;
    trial *run = context;
    for (size_t row = 0; row < batch->count; row++) {
        run->id_sum += batch->ids[row] + 1;
        run->misplaced += skr_batch_position(batch, row) != batch->ids[row];
        if (run->sink.split == SKR_SPLIT_IN_ORDER)
            run->misplaced += batch->ids[row] != run->next_id++;
        if (run->stop_at && batch->ids[row] == run->stop_at)
            run->stop = true;
    }
    return SKR_OK;
}

// A record every 10 ms from -2 s, but every tenth is late by 3 s, and an hour passes before record 2000.
static void begin(trial *run, unsigned workers, skr_split split, skr_valve_options options) {
    for (int64_t i = 0; i < RECORDS; i++) {
        ids[i] = (uint64_t)i;
        times[i] = (i - 200 - (i % 10 == 9 ? 300 : 0) + (i >= 2000 ? 360000 : 0)) * (SECOND / 100);
    }
    *run = (trial){.input = {{.columns = SKR_TIMES, .read = read_uneven}, workers, .fails_from = RECORDS}};
    run->sink = (skr_sink){.split = split, .columns = SKR_POSITIONS, .update = note, .context = run};
    run->replay = (skr_replay){.workers = workers, .sinks = &run->sink, .sink_count = 1};
    options.source = &run->input.source;
    options.workers = workers;
    options.stop = &run->stop;
    REQUIRE_OK(skr_valve_open(&options, &run->replay.source, &test_error));
}

// Only the first `records` ids have that sum with that count.
static void check_prefix(const trial *run, uint64_t records) {
    CHECK(run->replay.records == records && run->id_sum == records * (records + 1) / 2 && !run->misplaced,
          "%u workers, split %d: %lu records, not the first %lu in place", run->replay.workers,
          run->sink.split, run->replay.records, records);
}

static void each_way(void (*check)(unsigned workers, skr_split split)) {
    const skr_split splits[] = {SKR_SPLIT_ANY, SKR_SPLIT_IN_ORDER, SKR_SPLIT_BY_KEY};
    for (unsigned workers = 1; workers <= WORKERS_MAX; workers += workers < 3 ? 1 : 2)
        for (size_t i = 0; i < sizeof splits / sizeof *splits; i++)
            check(workers, splits[i]);
}

static void check_counted_ticks(unsigned workers, skr_split split) {
    const uint64_t periods[] = {37, 250, 1001}; // the first ends with a chunk, the second with the stream
    for (size_t i = 0; i < sizeof periods / sizeof *periods; i++) {
        trial run;
        begin(&run, workers, split, (skr_valve_options){.every = {periods[i], false}});
        for (uint64_t due = periods[i];; due += periods[i]) {
            REQUIRE_OK(skr_replay_run(&run.replay, &test_error));
            const uint64_t records = due < RECORDS ? due : RECORDS;
            check_prefix(&run, records);
            CHECK(run.replay.skipped == (records + SKIP_EVERY - 1) / SKIP_EVERY, "skipped before record %lu",
                  records);
            REQUIRE(skr_valve_is_at_tick(run.replay.source) == (due <= RECORDS), "the tick at %lu", due);
            if (due > RECORDS)
                break;
            skr_valve_resume(run.replay.source, false);
        }
        run.replay.source->close(run.replay.source);
    }
}

TEST(valve, counted_ticks_are_exact) {
    each_way(check_counted_ticks);
}

static void check_timed_ticks(unsigned workers, skr_split split) {
    trial run;
    begin(&run, workers, split, (skr_valve_options){.every = {SECOND, true}});
    for (uint64_t due = 100; due <= RECORDS; due += 100) {
        REQUIRE_OK(skr_replay_run(&run.replay, &test_error));
        check_prefix(&run, due);
        CHECK(run.replay.skipped == due / SKIP_EVERY + 1, "skipped before record %lu", due);
        CHECK(skr_valve_ticker(run.replay.source)->period_end == times[due - 100] + SECOND,
              "the period up to %lu", due);
        REQUIRE(skr_valve_is_at_tick(run.replay.source) == (due < RECORDS), "the tick at %lu", due);
        skr_valve_resume(run.replay.source, false);
    }
    run.replay.source->close(run.replay.source);
}

TEST(valve, timed_ticks_pass_over_late_records_and_gaps) {
    each_way(check_timed_ticks);
}

static void check_stop(unsigned workers, skr_split split) {
    for (uint64_t every = 0; every <= RECORDS; every += RECORDS) {
        trial run;
        begin(&run, workers, split, (skr_valve_options){.every = {every, false}});
        run.stop_at = 500;
        REQUIRE_OK(skr_replay_run(&run.replay, &test_error));
        check_prefix(&run, run.replay.records);
        const bool may_run_ahead = !every && split == SKR_SPLIT_ANY && workers > 1;
        CHECK(run.replay.records > 500 && (may_run_ahead || run.replay.records < 500 + 3 * 90 * workers),
              "stopped at %lu", run.replay.records);
        run.replay.source->close(run.replay.source);
    }
}

TEST(valve, a_stop_leaves_no_gap) {
    each_way(check_stop);
}

static void check_failure(unsigned workers, skr_split split) {
    trial run;
    begin(&run, workers, split, (skr_valve_options){.every = {1000, false}});
    run.input.fails_from = 1000;
    REQUIRE_OK(skr_replay_run(&run.replay, &test_error));
    check_prefix(&run, 1000);
    skr_valve_resume(run.replay.source, false);
    CHECK_FAILS(skr_replay_run(&run.replay, &test_error), SKR_BAD_DATA, "a bad record");
    run.replay.source->close(run.replay.source);
}

TEST(valve, a_failure_that_was_read_ahead_waits_for_the_tick) {
    each_way(check_failure);
}

static void check_overflow(unsigned workers, skr_split split) {
    trial run;
    begin(&run, workers, split, (skr_valve_options){.pace = {.rate = 1e18, .buffer = 400}});
    REQUIRE_OK(skr_replay_run(&run.replay, &test_error));
    const uint64_t dropped = skr_valve_pacer(run.replay.source)->dropped;
    CHECK(run.replay.records + dropped == RECORDS && run.replay.skipped == RECORDS / SKIP_EVERY + 1,
          "all are counted");
    CHECK(run.replay.records == 400 || run.replay.records == 401, "%lu fitted",
          run.replay.records); // the first may leave at once
    run.replay.source->close(run.replay.source);
}

TEST(valve, a_burst_fills_the_buffer_and_the_rest_is_dropped) {
    each_way(check_overflow);
}

// Plays a million records to one worker that takes `cost` seconds for each, and stalls once, on a made-up
// clock.
static skr_pacer play(skr_pace pace, double cost, double stall) {
    enum { TOTAL = 1000000, CHUNK = 500 };
    skr_pacer pacer = {.pace = pace};
    double now = 100;
    for (size_t done = 0; done < TOTAL;) {
        int64_t microseconds[CHUNK];
        const skr_batch next = {CHUNK - done % CHUNK, .times = microseconds};
        for (size_t i = 0; i < next.count; i++)
            microseconds[i] = 1000 * (int64_t)(done + i);
        const skr_pacer_step step = skr_pacer_next(&pacer, &next, now);
        if (step.drop)
            skr_pacer_drop(&pacer, &next, step.drop, now, 0);
        if (step.take)
            skr_pacer_take(&pacer, &next, step.take, now);
        done += step.drop + step.take;
        now += step.wait + 1e-9 + cost * (double)step.take + (done >= TOTAL / 2 ? stall : 0);
        stall = done >= TOTAL / 2 ? 0 : stall;
    }
    CHECK(pacer.taken + pacer.dropped == TOTAL, "all are counted");
    return pacer;
}

// Both send a million records a second.
static const skr_pace links[] = {{.rate = 1e6, .buffer = 6400}, {.speed = 1, .buffer = 6400}};

TEST(pacer, a_quick_worker_holds_the_rate) {
    for (size_t i = 0; i < 2; i++) {
        const skr_pacer link = play(links[i], 0.5e-6, 0);
        CHECK(link.dropped == 0 && link.worst_lag < 300e-6, "%lu dropped, lag %g", link.dropped,
              link.worst_lag);
        CHECK(fabs(link.elapsed - 1) < 300e-6, "it took %g s", link.elapsed);
    }
}

// It is off by a chunk that is in hand, and one step of the buffer.
TEST(pacer, a_slow_worker_loses_what_a_queue_would) {
    for (size_t i = 0; i < 2; i++) {
        const skr_pacer link = play(links[i], 4e-6, 0);
        CHECK(fabs((double)link.taken - (250000 + 6400)) <= 600, "%lu taken", link.taken);
        CHECK(fabs(link.worst_lag - 6400 * 4e-6) <= 600 * 4e-6, "lag %g", link.worst_lag);
    }
}

TEST(pacer, a_stall_costs_what_the_buffer_cannot_hold) {
    for (size_t i = 0; i < 2; i++) {
        CHECK(play(links[i], 0, 0.006).dropped == 0, "6,000 records fit");
        const skr_pacer link = play(links[i], 0, 0.010);
        CHECK(fabs((double)link.dropped - 3600) <= 101, "%lu dropped of 10,000", link.dropped);
    }
}
