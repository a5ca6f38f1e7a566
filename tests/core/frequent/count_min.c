#include "tests/support/sketches.h"

#include <math.h>

TEST(count_min, estimates_are_the_same_on_any_number_of_threads) {
    skr_batch stream = test_stream("zipf:n=60000,keys=3000", 4);
    const skr_plan plan = test_plan("count-min:width=200", 3);
    skr_sketch *alone = test_sketch_from_plan(&plan);
    test_update(alone, stream.ids, stream.count);
    for (unsigned threads = 2; threads <= 8; threads += 3) {
        skr_sharded *sharded;
        const skr_sketch *merged = test_sharded(&plan, threads, &stream, &sharded);
        int different = 0;
        for (uint64_t id = 0; id < 20000; id++)
            different += test_lookup(merged, id).estimate != test_lookup(alone, id).estimate;
        CHECK(different == 0, "%d estimates differ on %u threads", different, threads);
        skr_sharded_destroy(sharded);
    }
    skr_sketch_destroy(alone);
    test_stream_free(&stream);
}

// With independent rows, another key shares all four counters of one key with probability 8^-4.
TEST(count_min, sequential_keys_that_meet_in_one_row_part_in_the_others) {
    enum { SEEDS = 40, KEYS = 25 * 4096 };
    double met = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        skr_sketch *sketch = test_sketch("count-min:width=8", seed);
        test_update_range(sketch, 0, 1);
        for (uint64_t id = 1; id <= KEYS; id++)
            met += test_lookup(sketch, id).estimate;
        skr_sketch_destroy(sketch);
    }
    CHECK(fabs(met - 25 * SEEDS) < 4 * sqrt(25 * SEEDS), "%g keys met it, not about %d", met, 25 * SEEDS);
}

// Markov's inequality is tightest when a few keys have all the weight, and one such is enough to break it.
TEST(count_min, the_lower_bound_holds_for_95_keys_in_100) {
    enum { KEYS = 20000 };
    skr_sketch *sketch = test_sketch("count-min:rows=2,width=1000", 1);
    for (int round = 0; round < 100; round++)
        test_update_range(sketch, KEYS, 223); // 1000 / sqrt(20)
    double broken = 0;
    for (uint64_t id = 0; id < KEYS; id++) {
        const skr_answer found = test_lookup(sketch, id);
        broken += found.lower > 0;
    }
    CHECK(broken > 0 && broken <= 0.05 * KEYS, "%g of %d absent keys are said to be there", broken, KEYS);
    skr_sketch_destroy(sketch);
}
