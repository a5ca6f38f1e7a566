// The sorter against its definition, on awkward chunks, with baskets that span them.
#include "threads/sorter.h"

#include "core/base/error.h"
#include "core/base/random.h"
#include "tests/support/test.h"
#include "threads/replay.h"

#include <string.h>

enum { RECORDS = 2000, WORKERS_MAX = 4, LATENESS = 40 };

// Record i has id i, and those eight bytes as its key.
typedef struct trial {
    skr_source source;
    unsigned workers;
    size_t chunk_records, end;
    bool fails;
    uint64_t reads[WORKERS_MAX], ids[RECORDS], key_bytes[WORKERS_MAX][RECORDS];
    skr_bytes keys[WORKERS_MAX][RECORDS];
    int64_t times[RECORDS], ranks[RECORDS];
    uint8_t basket_ends[RECORDS];
    size_t arrived, wrong;
    uint64_t last_id;
} trial;

static skr_status read_chunk(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    trial *run = (trial *)source;
    const size_t first = (run->reads[worker]++ * run->workers + worker) * run->chunk_records;
    *chunk = (skr_chunk){.ended = first >= run->end};
    if (chunk->ended)
        return run->fails ? SKR_FAIL(error, SKR_BAD_DATA, "a bad record") : SKR_OK;
    const skr_batch all = {run->end, run->ids, .times = run->times, .basket_ends = run->basket_ends};
    chunk->records = skr_batch_slice(&all, first, run->chunk_records);
    for (size_t row = 0; row < chunk->records.count; row++) {
        run->key_bytes[worker][row] = first + row;
        run->keys[worker][row] = (skr_bytes){&run->key_bytes[worker][row], sizeof(uint64_t)};
    }
    chunk->records.keys = run->keys[worker];
    chunk->skipped = 1;
    return SKR_OK;
}

static skr_status check_order(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
    (void)shard, (void)error;
    trial *run = context;
    run->wrong += batch->position != run->arrived;
    for (size_t row = 0; row < batch->count; row++) {
        const uint64_t id = batch->ids[row], last = run->last_id;
        const bool follows =
            run->ranks[last] < run->ranks[id] || (run->ranks[last] == run->ranks[id] && last < id);
        run->wrong += run->arrived && (!follows || (!run->basket_ends[last] && id != last + 1));
        run->wrong += batch->times[row] != run->times[id] ||
                      batch->basket_ends[row] != run->basket_ends[id] ||
                      memcmp(batch->keys[row].data, &id, sizeof id) != 0;
        run->last_id = id;
        run->arrived++;
    }
    return SKR_OK;
}

static void draw_stream(trial *run, uint64_t lateness) {
    int64_t clock = -1000;
    for (size_t i = 0; i < RECORDS; i++) {
        const bool starts_basket = i == 0 || run->basket_ends[i - 1];
        run->ids[i] = i;
        run->times[i] =
            starts_basket ? (int64_t)i / 4 - (int64_t)(skr_mix(i) % (2 * LATENESS)) : run->times[i - 1];
        run->basket_ends[i] = skr_mix(~i) % 3 || i == RECORDS - 1;
        clock = run->times[i] > clock ? run->times[i] : clock;
        const bool is_too_late = lateness != SKR_LATENESS_ALL && run->times[i] < clock - LATENESS;
        run->ranks[i] = is_too_late ? clock - LATENESS : run->times[i];
    }
}

static void sort_and_check(uint64_t lateness, unsigned workers, size_t chunk_records, bool fails) {
    static trial run;
    run = (trial){{SKR_KEY_BYTES, SKR_KEYS | SKR_TIMES | SKR_BASKETS, .read = read_chunk},
                  workers,
                  chunk_records,
                  RECORDS,
                  .fails = fails};
    draw_stream(&run, lateness);
    const skr_sink sink = {SKR_SPLIT_IN_ORDER, .update = check_order, .context = &run};
    skr_replay replay = {.workers = workers, .sinks = &sink, .sink_count = 1};
    const skr_sorter_options options = {&run.source, workers, lateness, .memory_limit = UINT64_MAX};
    REQUIRE_OK(skr_sorter_open(&options, &replay.source, &test_error));
    const skr_status status = skr_replay_run(&replay, &test_error);
    replay.source->close(replay.source);
    CHECK(status == (fails ? SKR_BAD_DATA : SKR_OK) && run.arrived == RECORDS && run.wrong == 0 &&
              replay.skipped == (RECORDS + chunk_records - 1) / chunk_records,
          "%u workers, chunks of %zu: status %d, %zu arrived, %zu wrong", workers, chunk_records, status,
          run.arrived, run.wrong);
}

TEST(sorter, the_order_is_the_same_for_any_chunks_and_nothing_is_lost) {
    const size_t lengths[] = {7, 64, 701, RECORDS};
    for (unsigned workers = 1; workers <= WORKERS_MAX; workers++)
        for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
            sort_and_check(LATENESS, workers, lengths[i], i % 2);
            sort_and_check(SKR_LATENESS_ALL, workers, lengths[i], workers % 2);
        }
}
