#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/codec.h"
#include "tests/support/sketches.h"

#include <float.h>
#include <math.h>

enum { MOST = 40001 };
static const uint64_t ids[MOST];

static skr_sketch *summary_of(const double *values, size_t count) {
    skr_sketch *sketch = test_sketch("summary", 1);
    REQUIRE_OK(skr_sketch_update(sketch, &(skr_batch){count, ids, .values = values}, &test_error));
    return sketch;
}

static void check_sum(const double *values, size_t count, double expected) {
    skr_sketch *sketch = summary_of(values, count), *loaded = test_sketch("summary", 1);
    skr_buffer_writer saved = test_saved_state(sketch);
    REQUIRE_OK(skr_sketch_load_state(loaded, &(skr_reader){saved.data, saved.length, false}, &test_error));
    CHECK(test_fact(sketch, "sum") == expected && test_fact(loaded, "sum") == expected,
          "%a, and %a once loaded, not %a", test_fact(sketch, "sum"), test_fact(loaded, "sum"), expected);
    skr_free(saved.data);
    skr_sketch_destroy(sketch);
    skr_sketch_destroy(loaded);
}

TEST(summary, the_extremes_are_found_wherever_they_stand) {
    for (size_t count = 2; count <= 20; count++)
        for (size_t place = 0; place < count; place++) {
            double values[20] = {0};
            values[place] = -3;
            values[(place + 1) % count] = 8;
            skr_sketch *sketch = summary_of(values, count);
            CHECK(test_fact(sketch, "min") == -3 && test_fact(sketch, "max") == 8 &&
                      test_fact(sketch, "last") == values[count - 1] &&
                      test_fact(sketch, "count") == (double)count &&
                      test_fact(sketch, "mean") == 5 / (double)count,
                  "%zu values, the least at %zu", count, place);
            skr_sketch_destroy(sketch);
        }
}

TEST(summary, the_sum_is_rounded_once) {
    check_sum((double[]){1e100, 1, -1e100}, 3, 1);
    check_sum((double[]){0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1}, 10, 1);
    check_sum((double[]){-1, -0x1p-53}, 2, -1);
    check_sum((double[]){-1, -0x1p-53, -DBL_TRUE_MIN}, 3, -1 - 0x1p-52);
    check_sum((double[]){DBL_MAX, DBL_MAX, -DBL_MAX}, 3, DBL_MAX);
    check_sum((double[]){DBL_MIN, -DBL_TRUE_MIN}, 2, DBL_MIN - DBL_TRUE_MIN);
    check_sum((double[]){5, -5}, 2, 0);
    for (int exponent = -1074; exponent <= 1023; exponent++)
        check_sum((double[]){ldexp(exponent % 3 ? 1 : -1, exponent)}, 1,
                  ldexp(exponent % 3 ? 1 : -1, exponent));
}

// Each value is cancelled far away, in a batch of other company, and only one in the middle is left.
TEST(summary, values_of_any_spread_cancel_exactly_on_any_number_of_threads) {
    static double values[MOST];
    skr_random random = {9};
    const skr_plan plan = test_plan("summary", 1);
    for (uint64_t spread = 1; spread < 2000; spread *= 3) {
        for (size_t i = 0; i < MOST / 2; i++) {
            values[i] =
                ldexp(1 + skr_random_unit(&random), (int)skr_random_below(&random, 2 * spread) - (int)spread);
            values[MOST / 2 + 1 + i * 7 % (MOST / 2)] = -values[i];
        }
        values[MOST / 2] = 1e-30;
        check_sum(values, MOST, 1e-30);
        skr_sketch *alone = summary_of(values, MOST);
        skr_sharded *sharded;
        const skr_sketch *merged =
            test_sharded(&plan, 3, &(skr_batch){MOST, ids, .values = values}, &sharded);
        CHECK(test_same_state(merged, alone) && test_fact(merged, "last") == values[MOST - 1],
              "shards differ");
        skr_sharded_destroy(sharded);
        skr_sketch_destroy(alone);
    }
}

TEST(summary, a_sum_out_of_range_is_left_out_but_the_mean_stands) {
    skr_sketch *sketch = summary_of((double[]){0x1p1023, 0x1p1023, 0x1p1023, 0}, 4);
    CHECK(isnan(test_fact(sketch, "sum")) && test_fact(sketch, "mean") == 0x3p1021, "the mean is %g",
          test_fact(sketch, "mean"));
    skr_sketch_destroy(sketch);
}

TEST(summary, a_separate_stream_is_merged_as_coming_later) {
    skr_sketch *first = summary_of((double[]){1, 2, 3}, 3), *second = summary_of((double[]){9}, 1);
    skr_sketch *whole = summary_of((double[]){1, 2, 3, 9}, 4);
    REQUIRE_OK(skr_sketch_merge(first, second, &test_error));
    CHECK(test_same_state(first, whole) && test_fact(first, "last") == 9, "the last is %g",
          test_fact(first, "last"));
    skr_sketch_destroy(first);
    skr_sketch_destroy(second);
    skr_sketch_destroy(whole);
}
