// What must hold exactly.
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/codec.h"
#include "core/moments/variables.h"
#include "tests/support/sketches.h"

#include <math.h>

// Few chains and fewer keys, the id 0 among them, so that every case of the lists comes up.
TEST(variables, count_as_a_loop_over_all_of_them_would) {
    enum { CAPACITY = 24 };
    for (uint64_t seed = 1; seed <= 40; seed++) {
        skr_random random = {seed};
        skr_variables variables = {skr_alloc(skr_variables_bytes(CAPACITY)), seed % 4 ? skr_mix(seed) | 1 : 1,
                                   CAPACITY, 0};
        REQUIRE(variables.all, "memory");
        skr_counted_variable plain[CAPACITY] = {0}, listed[CAPACITY];
        size_t wrong = 0;
        for (unsigned step = 0; step < 300; step++) {
            uint64_t ids[SKR_BATCH_MAX];
            const size_t count = 1 + skr_random_below(&random, step % 8 ? 40 : SKR_BATCH_MAX);
            for (size_t i = 0; i < count; i++) {
                ids[i] = skr_random_below(&random, seed);
                for (size_t v = 0; v < variables.held; v++)
                    plain[v].count += plain[v].id == ids[i];
            }
            const uint32_t index = step < CAPACITY ? step : (uint32_t)skr_random_below(&random, CAPACITY);
            plain[index] = (skr_counted_variable){.id = ids[count - 1], .count = 1};
            skr_variables_count(&variables, ids, count - 1);
            skr_variables_start(&variables, index + 1, ids[count - 1]);
            skr_variables_list(&variables, listed);
            for (size_t v = 0; v < variables.held; v++)
                wrong += listed[v].id != plain[v].id || listed[v].count != plain[v].count;
            if (step % 50 == 7)
                skr_variables_assign(&variables, listed, variables.held);
        }
        CHECK(wrong == 0, "seed %u", (unsigned)seed);
        skr_free(variables.all);
    }
}

static double exact_answer(const char *spec, const uint64_t *ids, size_t count, unsigned threads) {
    const skr_plan plan = test_plan(spec, 1);
    skr_sharded *sharded;
    const skr_answer answer =
        test_answer(test_sharded(&plan, threads, &(skr_batch){.count = count, .ids = ids}, &sharded));
    skr_sharded_destroy(sharded);
    CHECK(answer.lower == answer.estimate && answer.upper == answer.estimate, "%s is unsure", spec);
    return answer.estimate;
}

TEST(ams, is_exact_with_a_variable_for_each_record) {
    uint64_t even[100], uneven[100];
    for (uint64_t i = 0; i < 100; i++) {
        even[i] = i % 11;
        uneven[i] = i % 10 ? 1000 : i;
    }
    for (unsigned threads = 1; threads <= 3; threads++) {
        CHECK(exact_answer("ams:variables=100", even, 100, threads) == 910, "one 10 and ten 9s");
        CHECK(exact_answer("ams:groups=7", uneven, 100, threads) == 8110, "one 90 and ten 1s");
        CHECK(exact_answer("ams:order=3", uneven, 100, threads) == 729010, "the third moment");
        CHECK(exact_answer("ams:variables=3,order=1", uneven, 100, threads) == 100, "the length");
    }
}

// With one key, a variable's count tells where it started, and one variable's estimate tells its count.
TEST(ams, start_positions_are_uniform_also_across_a_merge) {
    enum { LENGTH = 40, TRIALS = 20000 };
    const uint64_t zeros[LENGTH] = {0}, other[] = {1, 2, 3, 4};
    double starts[LENGTH + 1] = {0}, chi_square = 0;
    skr_plan plan = test_plan("ams:variables=1", 0);
    for (unsigned seed = 0; seed < TRIALS; seed++) {
        skr_plan_set_seed(&plan, seed);
        skr_sketch *shards[2];
        for (plan.shard = 0; plan.shard < 2; plan.shard++)
            shards[plan.shard] = test_sketch_from_plan(&plan);
        test_update(shards[0], zeros, 12);
        test_update(shards[1], other, 4);
        REQUIRE_OK(skr_sketch_merge_shard(shards[0], shards[1], &test_error));
        test_update(shards[0], zeros, LENGTH - 12);
        const double count = (test_answer(shards[0]).estimate / (LENGTH + 4) + 1) / 2;
        REQUIRE(count >= 1 && count <= LENGTH, "count %g", count);
        starts[(size_t)count]++;
        skr_sketch_destroy(shards[0]);
        skr_sketch_destroy(shards[1]);
    }
    for (size_t count = 1; count <= LENGTH; count++) {
        const double expected = TRIALS * (count == 1 ? 5.0 : 1.0) / (LENGTH + 4);
        chi_square += (starts[count] - expected) * (starts[count] - expected) / expected;
    }
    CHECK(chi_square < 72.1, "chi-square %g; 72.1 is passed one time in 1000", chi_square);
}

// One key so far, and one variable of it.
static skr_status load_ams(skr_sketch *sketch, uint64_t records, uint64_t count) {
    skr_buffer_writer saved = skr_buffer_writer_make();
    skr_put_varint(&saved.writer, records);
    skr_put_varint(&saved.writer, 1000);
    skr_put_u64(&saved.writer, 1);
    skr_put_u64(&saved.writer, 7);
    skr_put_varint(&saved.writer, count);
    const skr_status status =
        skr_sketch_load_state(sketch, &(skr_reader){saved.data, saved.length, false}, &test_error);
    skr_free(saved.data);
    return status;
}

TEST(ams, counts_past_2_to_the_32) {
    skr_sketch *sketch = test_sketch("ams:variables=1", 1),
               *highest = test_sketch("ams:variables=1,order=15", 1);
    CHECK_FAILS(load_ams(sketch, 5, 6), SKR_BAD_DATA, "impossible");
    CHECK_FAILS(load_ams(sketch, 5, 0), SKR_BAD_DATA, "impossible");
    REQUIRE_OK(load_ams(sketch, (UINT64_C(1) << 33) - 2, UINT32_MAX));
    test_update(sketch, (uint64_t[]){7, 7}, 2);
    CHECK(test_answer(sketch).estimate == 0x1p33 * (0x1p33 + 1), "%g", test_answer(sketch).estimate);
    REQUIRE_OK(load_ams(highest, UINT64_MAX, UINT64_MAX));
    CHECK(isfinite(test_answer(highest).upper), "the highest moment of the longest stream");
    skr_sketch_destroy(sketch);
    skr_sketch_destroy(highest);
}

TEST(ams_linear, a_weight_equals_as_many_records) {
    skr_sketch *weighted = test_sketch("ams-linear:width=10,weighted=true", 1);
    skr_sketch *plain = test_sketch("ams-linear:width=10", 1);
    for (uint64_t id = 0; id < 100; id++) {
        REQUIRE_OK(test_add_weight(weighted, id, (double)id));
        test_update_range(plain, id + 1, 99 - id);
    }
    CHECK_FAILS(test_add_weight(weighted, 1, 0.5), SKR_BAD_DATA, "whole number");
    CHECK_FAILS(test_add_weight(weighted, 1, -0x1p54), SKR_BAD_DATA, "whole number");
    CHECK(test_same_state(weighted, plain), "the cells differ");
    skr_sketch_destroy(weighted);
    skr_sketch_destroy(plain);
}

TEST(ams_linear, huge_weights_are_right_or_refused_also_after_a_merge) {
    skr_sketch *part = test_sketch("ams-linear:weighted=true", 1),
               *sum = test_sketch("ams-linear:weighted=true", 1);
    for (int i = 0; i < 1023; i++)
        REQUIRE_OK(test_add_weight(part, 7, 0x1p53));
    CHECK_FAILS(test_add_weight(part, 7, 0x1p53), SKR_LIMIT, "2^63");
    CHECK(test_answer(part).estimate == 1023.0 * 1023 * 0x1p106, "%g", test_answer(part).estimate);
    REQUIRE_OK(skr_sketch_merge(sum, part, &test_error));
    for (int parts = 2; parts <= 4; parts++) { // the third wraps the total back below 2^63
        skr_answer answer;
        REQUIRE_OK(skr_sketch_merge(sum, part, &test_error));
        CHECK_FAILS(skr_sketch_answer(sum, NULL, &answer, &test_error), SKR_LIMIT, "2^63");
    }
    skr_sketch_destroy(part);
    skr_sketch_destroy(sum);
}

TEST(moments, impossible_sizes_name_the_remedy) {
    skr_sketch *sketch;
    CHECK_FAILS(skr_sketch_create("ams:variables=4,groups=5", SKR_KEY_INTEGER, 1, &sketch, &test_error),
                SKR_INVALID, "lower groups");
    CHECK_FAILS(skr_sketch_create("ams-linear:width=3e6", SKR_KEY_INTEGER, 1, &sketch, &test_error),
                SKR_INVALID, "try width=2097152");
}
