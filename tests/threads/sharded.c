// The public calls of a sharded sketch.
#include "core/base/batch.h"
#include "core/base/error.h"
#include "tests/support/sketches.h"
#include "threads/team.h"

#include <sketchrate/sharded.h>
#include <sys/wait.h>
#include <unistd.h>

enum { KEYS = 300000, FIRST_CALL = 200001 };

static skr_batch distinct_keys(void) {
    static uint64_t ids[KEYS];
    for (size_t i = 0; i < KEYS && !ids[KEYS - 1]; i++)
        ids[i] = i;
    return (skr_batch){.count = KEYS, .ids = ids};
}

TEST(sharded, two_updates_give_the_one_stream_sketch) {
    const skr_batch all = distinct_keys();
    const skr_batch halves[] = {skr_batch_slice(&all, 0, FIRST_CALL),
                                {KEYS - FIRST_CALL, .ids = all.ids + FIRST_CALL}};
    const char *const specs[] = {"hll", "ams-linear", "kmv", "minwise", "window-distinct:window=1000"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_sketch *single = test_sketch(specs[i], 7);
        test_update(single, all.ids, all.count);
        for (unsigned threads = 0; threads <= 3; threads++) {
            skr_sharded *sharded;
            const skr_sketch *result;
            REQUIRE_OK(skr_sharded_create(specs[i], SKR_KEY_INTEGER, 7, threads, &sharded, &test_error));
            for (size_t half = 0; half < 2; half++) {
                REQUIRE_OK(skr_sharded_update(sharded, &halves[half], &test_error));
                REQUIRE_OK(skr_sharded_result(sharded, &result, &test_error));
                CHECK(skr_sketch_records(result) == (half ? KEYS : FIRST_CALL), "%s: records", specs[i]);
            }
            CHECK(test_same_state(result, single), "%s on %u threads", specs[i], threads);
            skr_sharded_destroy(sharded);
        }
        skr_sketch_destroy(single);
    }
}

TEST(sharded, refusals_name_their_cause) {
    skr_sharded *sharded;
    CHECK_FAILS(skr_sharded_create("hll", SKR_KEY_TEXT, 1, 5000, &sharded, &test_error), SKR_INVALID,
                "5000 threads");
    CHECK(!sharded, "a failure gives NULL");
    CHECK_FAILS(skr_sharded_create("hll:colour=red", SKR_KEY_TEXT, 1, 2, &sharded, &test_error), SKR_INVALID,
                "colour");
    REQUIRE_OK(skr_sharded_create("space-saving", SKR_KEY_TEXT, 1, 2, &sharded, &test_error));
    const skr_batch without_text = distinct_keys();
    CHECK_FAILS(skr_sharded_update(sharded, &without_text, &test_error), SKR_INVALID, "lacks its keys");
    CHECK_FAILS(skr_sharded_update(sharded, &(skr_batch){.count = 1}, &test_error), SKR_INVALID,
                "lacks its ids");
    skr_sharded_destroy(sharded);
}

// Gives it the first half of the keys. It asserts nothing, so any thread or process may call it.
static bool agrees_with(skr_sharded *sharded, double estimate) {
    const skr_batch all = distinct_keys(), half = skr_batch_slice(&all, 0, KEYS / 2);
    const skr_sketch *result;
    skr_answer answer;
    return !skr_sharded_update(sharded, &half, NULL) && !skr_sharded_result(sharded, &result, NULL) &&
           !skr_sketch_answer(result, NULL, &answer, NULL) && answer.estimate == estimate;
}

// Each key comes twice, once with a team and once without; `ams` is exact only if both reach one shard.
TEST(sharded, a_child_of_fork_carries_on_alone) {
    const skr_batch all = distinct_keys(), half = skr_batch_slice(&all, 0, KEYS / 2);
    skr_sharded *sharded;
    REQUIRE_OK(skr_sharded_create("ams:variables=300000", SKR_KEY_INTEGER, 1, 3, &sharded, &test_error));
    REQUIRE_OK(skr_sharded_update(sharded, &half, &test_error));
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        _exit(agrees_with(sharded, 4.0 * KEYS / 2) && skr_team_usual_size() == 1 ? 0 : 1);
    }
    int status = -1;
    CHECK(waitpid(child, &status, 0) == child && status == 0, "the child's status is %d", status);
    skr_sharded_destroy(sharded);
}

static skr_status shard_inside_team(void *context, unsigned worker, skr_error *error) {
    skr_sharded *sharded;
    SKR_TRY(skr_sharded_create("ams:variables=300000", SKR_KEY_INTEGER, 1, 2 * worker, &sharded, error));
    ((bool *)context)[worker] = agrees_with(sharded, KEYS / 2.0);
    skr_sharded_destroy(sharded);
    return SKR_OK;
}

TEST(sharded, inside_a_parallel_region_the_caller_does_the_work) {
    bool agreed[2] = {false, false};
    distinct_keys(); // made before the workers share them
    REQUIRE_OK(skr_team_run(2, shard_inside_team, agreed, &test_error));
    CHECK(agreed[0] && agreed[1], "with 0 threads %d, with 2 threads %d", agreed[0], agreed[1]);
}

TEST(sharded, a_large_filter_is_held_once) {
    const skr_batch all = distinct_keys();
    const skr_plan plan = test_plan("bloom-blocked:memory=33MiB", 7);
    skr_sketch *single = test_sketch_from_plan(&plan);
    test_update(single, all.ids, all.count);
    skr_sharded *sharded;
    const skr_sketch *result = test_sharded(&plan, 3, &all, &sharded);
    CHECK(test_same_state(result, single) && skr_sketch_records(result) == KEYS, "the same filter");
    CHECK(skr_sharded_peak_bytes(sharded) == skr_sketch_bytes(single), "no copies");
    skr_sharded_destroy(sharded);
    skr_sketch_destroy(single);
}
