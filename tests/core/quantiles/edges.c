#include "core/base/memory.h"
#include "tests/core/quantiles/streams.h"

#include <float.h>
#include <math.h>

static const char *const specs[] = {"ddsketch", "kll", "tdigest"};
enum { SPECS = sizeof specs / sizeof *specs };

TEST(edges, a_few_small_whole_numbers_are_answered_exactly) {
    double values[] = {7, -2, 0, 7, 3, 1, 20, 7, 4, 12};
    static const double sorted[] = {-2, 0, 1, 3, 4, 7, 7, 7, 12, 20};
    for (size_t i = 0; i < SPECS; i++) {
        skr_sketch *sketch = sketch_of(specs[i], 1, (stream){values, .count = 10}, 3);
        for (size_t place = 1; place <= 10; place++)
            CHECK(quantile_of(sketch, (double)place / 10).estimate == sorted[place - 1] &&
                      quantile_of(sketch, (double)place / 10 - 0.09).estimate == sorted[place - 1],
                  "%s at place %zu", specs[i], place);
        static const double ranks[][2] = {{-INFINITY, 0}, {-2, 0.1}, {0, 0.2}, {0.5, 0.2},   {6.99, 0.5},
                                          {7, 0.8},       {19, 0.9}, {20, 1},  {INFINITY, 1}};
        for (size_t n = 0; n < sizeof ranks / sizeof *ranks; n++)
            CHECK(rank_of(sketch, ranks[n][0]).estimate == ranks[n][1], "%s ranks %g", specs[i], ranks[n][0]);
        skr_sketch_destroy(sketch);
    }
}

TEST(edges, the_ends_of_the_doubles_stay_finite) {
    static const double kinds[] = {DBL_MAX, -DBL_MAX, 5e-324, -5e-324, DBL_MIN, -0.0, DBL_MAX / 3};
    double values[3000];
    for (size_t i = 0; i < 3000; i++)
        values[i] = kinds[i % 7];
    for (size_t i = 0; i < SPECS; i++) {
        skr_sketch *sketch = merged_sketch_of(specs[i], 1, (stream){values, .count = 3000});
        for (size_t step = 0; step <= STEPS; step++) {
            const double value = quantile_of(sketch, (double)step / STEPS).estimate,
                         rank = rank_of(sketch, value).estimate;
            CHECK(isfinite(value) && rank >= 0 && rank <= 1, "%s gives %g, of rank %g", specs[i], value,
                  rank);
        }
        skr_sketch_destroy(sketch);
    }
}

// Doubling by merges reaches counts that no stream in a test could.
TEST(edges, counts_are_right_up_to_2_to_the_63_and_then_refused) {
    const stream of = stream_make(RISING, 1024);
    for (size_t i = 0; i < SPECS; i++) {
        skr_sketch *sketch = sketch_of(specs[i], 1, of, of.count), *twin;
        for (int power = 10; power < 63; power++) {
            REQUIRE_OK(skr_sketch_clone(sketch, &twin, &test_error));
            const skr_status status = skr_sketch_merge(sketch, twin, &test_error);
            CHECK(status == (power < 62 ? SKR_OK : SKR_LIMIT), "%s at 2^%d: %s", specs[i], power,
                  test_error.message);
            skr_sketch_destroy(twin);
        }
        const skr_answer median = test_answer(sketch);
        CHECK(test_fact(sketch, "count") == 0x1p62 && !(median.lower > 511) && !(median.upper < 511) &&
                  median.estimate > 0 && median.estimate < 1023,
              "%s gives %g in [%g, %g]", specs[i], median.estimate, median.lower, median.upper);
        skr_sketch_destroy(sketch);
    }
    stream_free(of);
}

TEST(edges, bad_questions_and_values_are_refused) {
    skr_answer answer;
    for (size_t i = 0; i < SPECS; i++) {
        skr_sketch *sketch = test_sketch(specs[i], 1);
        CHECK(isnan(quantile_of(sketch, 0.5).estimate) && isnan(rank_of(sketch, 1).estimate), "%s is empty",
              specs[i]);
        CHECK_FAILS(skr_sketch_quantile(sketch, 99, &answer, &test_error), SKR_INVALID, "from 0 to 1");
        CHECK_FAILS(skr_sketch_quantile(sketch, NAN, &answer, &test_error), SKR_INVALID, "from 0 to 1");
        CHECK_FAILS(skr_sketch_rank(sketch, NAN, &answer, &test_error), SKR_INVALID, "no rank");
        CHECK_FAILS(skr_sketch_add_values(sketch, (double[]){1, NAN}, 2, &test_error), SKR_BAD_DATA,
                    "not finite");
        CHECK(skr_sketch_records(sketch) == 0, "%s took nothing", specs[i]);
        skr_sketch_destroy(sketch);
    }
    skr_sketch *other = test_sketch("hll", 1);
    CHECK_FAILS(skr_sketch_quantile(other, 0.5, &answer, &test_error), SKR_UNSUPPORTED,
                "not a sketch of quantiles");
    CHECK_FAILS(skr_sketch_add_values(other, &(double){1}, 1, &test_error), SKR_UNSUPPORTED,
                "not a sketch of quantiles");
    skr_sketch_destroy(other);
}

static void use_if_it_loads(const char *spec, const skr_buffer_writer *saved, stream of) {
    skr_sketch *loaded = test_sketch(spec, 1);
    if (skr_sketch_load_state(loaded, &(skr_reader){saved->data, saved->length, false}, NULL) == SKR_OK) {
        bool is_sound = true;
        for (size_t step = 0; step <= STEPS; step += 25)
            is_sound &= isfinite(quantile_of(loaded, (double)step / STEPS).estimate) &&
                        fabs(rank_of(loaded, true_quantile(of, step)).estimate - 0.5) <= 0.5;
        CHECK(is_sound, "%s", spec);
        REQUIRE_OK(skr_sketch_add_values(loaded, of.values, of.count, &test_error));
    }
    skr_sketch_destroy(loaded);
}

// The generic suite damages states too, but asks for no rank and samples the bytes.
TEST(edges, a_state_damaged_at_any_byte_is_refused_or_answers) {
    static const char *const small[] = {"ddsketch:alpha=0.1", "kll:k=32", "tdigest:compression=20"};
    const stream of = stream_make(AROUND_ZERO, 200);
    for (size_t i = 0; i < SPECS; i++) {
        skr_sketch *sketch = sketch_of(small[i], 1, of, 7);
        skr_buffer_writer saved = test_saved_state(sketch);
        for (size_t bit = 0; bit < 8 * saved.length; bit += bit < 400 ? 1 : 3) {
            saved.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
            use_if_it_loads(small[i], &saved, of);
            saved.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        }
        skr_free(saved.data);
        skr_sketch_destroy(sketch);
    }
    stream_free(of);
}
