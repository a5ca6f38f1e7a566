// The replay loop gives each sink what its split promises.
#include "threads/replay.h"

#include "core/base/error.h"
#include "tests/support/sketches.h"
#include "threads/batch_source.h"
#include "threads/router.h"

#include <math.h>
#include <stdlib.h>

enum { RECORDS = 150001, WORKERS_MOST = 7 };

typedef struct witness {
    skr_split split;
    unsigned workers;
    const skr_batch *stream;
    const int64_t *clock; // the latest time up to each record
    uint64_t fail_from;   // position
    uint8_t seen[RECORDS];
    uint64_t next[WORKERS_MOST], faults[WORKERS_MOST];
} witness;

static skr_status watch(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
    witness *w = context;
    for (size_t i = 0; i < batch->count; i++) {
        const uint64_t position = skr_batch_position(batch, i);
        if (position >= w->fail_from)
            return SKR_FAIL(error, SKR_BAD_DATA, "failed at %llu", (unsigned long long)position);
        bool right = position >= w->next[shard] && batch->ids[i] == w->stream->ids[position] &&
                     batch->values[i] == w->stream->values[position] && batch->keys[i].length == position;
        if (w->split == SKR_SPLIT_IN_ORDER)
            right &= shard == 0 && position == w->next[0];
        if (w->split == SKR_SPLIT_BY_KEY && w->workers > 1)
            right &=
                shard == skr_shard_of(batch->ids[i], w->workers) && batch->times[i] == w->clock[position];
        w->faults[shard] += !right;
        w->next[shard] = position + 1;
        w->seen[position]++;
    }
    return SKR_OK;
}

static uint64_t ids[RECORDS];
static skr_bytes keys[RECORDS];
static double values[RECORDS];
static int64_t times[RECORDS], clock_at[RECORDS];
static const skr_batch stream = {RECORDS, ids, keys, values, .times = times};

// Times wander, and now and then leap far enough ahead to hold the clock for several chunks.
static void make_stream(void) {
    skr_random random = {5};
    for (size_t i = 0; i < RECORDS; i++) {
        ids[i] = skr_random_below(&random, 1000);
        keys[i].length = i;
        values[i] = (double)i / 2;
        times[i] = (int64_t)(i + skr_random_below(&random, 50) + (i % 70000 == 9 ? 40000 : 0));
        clock_at[i] = i && clock_at[i - 1] > times[i] ? clock_at[i - 1] : times[i];
    }
}

static skr_status replay_to(witness *witnesses, const skr_split *splits, size_t count, unsigned workers,
                            uint64_t fail_from) {
    // With the scalar kernels, three workers or more sort their records instead of picking them.
    const skr_kernels *kernels = skr_kernels_for(count % 2 ? SKR_ISA_SCALAR : skr_isa_best());
    skr_sink sinks[4];
    for (size_t i = 0; i < count; i++) {
        witnesses[i] = (witness){splits[i], workers, &stream, clock_at, .fail_from = fail_from};
        sinks[i] = (skr_sink){splits[i], SKR_KEYS | SKR_VALUES | SKR_TIMES | SKR_POSITIONS, watch,
                              &witnesses[i], .kernels = kernels};
    }
    skr_replay replay = {.workers = workers, .sinks = sinks, .sink_count = count};
    REQUIRE_OK(skr_batch_source_open(&stream, 1, workers, false, &replay.source, &test_error));
    const skr_status status = skr_replay_run(&replay, &test_error);
    CHECK(status != SKR_OK || replay.records == RECORDS, "it counts the records");
    replay.source->close(replay.source);
    return status;
}

static const skr_split every_split[] = {SKR_SPLIT_ANY, SKR_SPLIT_BY_KEY, SKR_SPLIT_IN_ORDER,
                                        SKR_SPLIT_IN_ORDER};
static witness witnesses[4];

TEST(replay, every_sink_gets_every_record_once_as_its_split_allows) {
    make_stream();
    for (unsigned workers = 1; workers <= WORKERS_MOST; workers += workers < 3 ? 1 : 4)
        for (size_t count = 1; count <= 4; count++) {
            REQUIRE_OK(replay_to(witnesses, every_split, count, workers, UINT64_MAX));
            for (size_t i = 0; i < count; i++) {
                uint64_t faults = 0;
                for (size_t j = 0; j < RECORDS; j++)
                    faults += (witnesses[i].seen[j] != 1) + (j < workers ? witnesses[i].faults[j] : 0);
                CHECK(faults == 0, "sink %zu of %zu, on %u workers", i, count, workers);
            }
        }
}

TEST(replay, a_failure_ends_the_run_with_its_message) {
    make_stream();
    for (unsigned workers = 1; workers <= 3; workers++)
        for (size_t i = 0; i < 3; i++)
            CHECK_FAILS(replay_to(witnesses, &every_split[i], 1, workers, 70000), SKR_BAD_DATA,
                        every_split[i] == SKR_SPLIT_IN_ORDER ? "failed at 70000" : "failed at");
}

// A fair split gives each shard a binomial count; six standard deviations cover all the comparisons.
TEST(replay, patterned_keys_spread_over_the_shards) {
    enum { KEYS = 1 << 16 };
    for (unsigned shift = 0; shift <= 48; shift += 8)
        for (unsigned shards = 2; shards <= 128; shards = shards * 4 - 1) {
            unsigned counts[128] = {0};
            for (uint64_t key = 0; key < KEYS; key++)
                counts[skr_shard_of(key << shift, shards)]++;
            const double mean = (double)KEYS / shards;
            for (unsigned i = 0; i < shards; i++)
                CHECK(fabs(counts[i] - mean) < 6 * sqrt(mean), "shift %u, shard %u of %u has %u", shift, i,
                      shards, counts[i]);
        }
}

// If routing told the sketch's hash anything, a shard would use only some of its registers.
TEST(replay, each_shard_is_accurate_on_its_own_keys) {
    enum { SHARDS = 4, KEYS = 200000 };
    for (unsigned shard = 0; shard < SHARDS; shard++) {
        skr_sketch *sketch = test_sketch("hll:registers=4096", 1);
        double count = 0;
        for (uint64_t key = 0; key < KEYS; key++)
            if (skr_shard_of(key, SHARDS) == shard) {
                skr_sketch_update(sketch, &(skr_batch){.count = 1, .ids = &key}, NULL);
                count++;
            }
        const double error = test_answer(sketch).estimate / count - 1;
        CHECK(fabs(error) < 4 * 1.04 / 64, "shard %u is off by %g", shard, error);
        skr_sketch_destroy(sketch);
    }
}
