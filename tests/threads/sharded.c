// The public calls of a sharded sketch.
#include "core/base/batch.h"
#include "tests/support/sketches.h"

#include <sketchrate/sharded.h>

enum { KEYS = 300000, FIRST_CALL = 200001 };

static skr_batch distinct_keys(void) {
    static uint64_t ids[KEYS];
    for (size_t i = 0; i < KEYS; i++)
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
