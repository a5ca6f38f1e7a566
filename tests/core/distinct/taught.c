// The taught combiners, and the parameters of `fm` and `minhash`.
#include "tests/core/distinct/errors.h"

#include <math.h>
#include <string.h>

static double estimate_of(const char *spec, const uint8_t *ranks, size_t count) {
    skr_sketch *sketch = test_sketch(spec, 1);
    REQUIRE_OK(skr_sketch_load_state(sketch, &(skr_reader){ranks, count, false}, &test_error));
    const skr_answer answer = test_answer(sketch);
    CHECK(answer.lower <= answer.estimate && answer.estimate <= answer.upper, "%s", spec);
    skr_sketch_destroy(sketch);
    return answer.estimate;
}

TEST(taught, combiners_on_a_worked_example) {
    const uint8_t ranks[] = {1, 4, 2, 8, 3, 5}; // 2^R is 1, 8, 2, 128, 4, 16
    CHECK(estimate_of("fm:hashes=1,combine=mean", ranks + 3, 1) == 128, "plain 2^R");
    CHECK(estimate_of("fm:hashes=6,combine=mean", ranks, 6) == 159.0 / 6, "mean");
    CHECK(estimate_of("fm:hashes=5,combine=median", ranks, 5) == 4, "median of an odd count");
    CHECK(estimate_of("fm:hashes=6,combine=median", ranks, 6) == 6, "median of an even count");
    CHECK(estimate_of("fm:hashes=6,combine=median-of-means,groups=3", ranks, 6) == 10, "of 4.5, 65 and 10");
    CHECK(estimate_of("fm:hashes=6,combine=mean-of-medians,groups=2", ranks, 6) == 9, "of 2 and 16");
}

TEST(taught, tails_and_minima_have_their_distributions) {
    enum { KEYS = 20, TRIALS = 4000 };
    double shorter[8] = {0}, minima = 0;
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        skr_sketch *fm = test_sketch("fm:hashes=1,combine=mean", seed),
                   *minhash = test_sketch("minhash:hashes=1", seed);
        test_update_range(fm, 0, KEYS);
        test_update_range(minhash, 0, KEYS);
        const double power = test_answer(fm).estimate;
        for (int r = 0; r < 8; r++)
            shorter[r] += power < ldexp(1, r);
        const skr_answer answer = test_answer(minhash);
        minima += skr_answer_fact(&answer, "mean_minimum");
        skr_sketch_destroy(fm);
        skr_sketch_destroy(minhash);
    }
    for (int r = 3; r < 8; r++) {
        const double chance = pow(1 - ldexp(1, -r), KEYS);
        CHECK(fabs(shorter[r] / TRIALS - chance) < DEVIATIONS * sqrt(chance * (1 - chance) / TRIALS),
              "R < %d", r);
    }
    CHECK(fabs(minima / TRIALS * (KEYS + 1) - 1) < DEVIATIONS / sqrt(TRIALS), "mean %g", minima / TRIALS);
}

TEST(taught, estimates_without_a_variance_say_so) {
    static const struct {
        const char *spec;
        bool heavy_tailed, has_theory;
    } rows[] = {
        {"fm", false, true},
        {"fm:hashes=2", true, false},
        {"fm:combine=mean", true, false},
        {"fm:hashes=4,combine=median", true, false},
        {"fm:hashes=5,combine=median", false, true},
        {"fm:combine=median-of-means,groups=4", true, false},
        {"fm:combine=median-of-means,groups=8", false, false},
        {"fm:combine=mean-of-medians,groups=16", true, false},
        {"fm:combine=mean-of-medians,groups=8", false, true},
        {"minhash:hashes=2", true, false},
        {"minhash:hashes=3", false, true},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const skr_plan plan = test_plan(rows[i].spec, 1);
        const bool has_theory = isfinite(errors_theory(&(errors){.keys = 1000}, &plan));
        CHECK(plan.heavy_tailed == rows[i].heavy_tailed && has_theory == rows[i].has_theory, "%s",
              rows[i].spec);
    }
}

TEST(taught, sizes_and_groups_are_worked_out_or_refused) {
    static const char *const rows[][2] = {
        {"fm", "fm:hashes=64"},
        {"fm:hashes=256,combine=median-of-means", "fm:hashes=256,combine=median-of-means,groups=16"},
        {"fm:hashes=14,combine=mean-of-medians", "fm:hashes=14,combine=mean-of-medians,groups=2"},
        {"fm:memory=100,combine=mean-of-medians,groups=7", "fm:hashes=98,combine=mean-of-medians,groups=7"},
        {"minhash:memory=64", "minhash:hashes=16"},
        {"hll", "hll:registers=16384"},
        {"hll:memory=1000", "hll:registers=1000"},
        {"pcsa:memory=64", "pcsa:bitmaps=16"},
        {"exaloglog:memory=64", "exaloglog:registers=18"},
        {"kmv:memory=64", "kmv:k=5"},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        skr_sketch *sketch = test_sketch(rows[i][0], 1);
        CHECK(strcmp(sketch->spec, rows[i][1]) == 0, "%s became %s", rows[i][0], sketch->spec);
        skr_sketch_destroy(sketch);
    }
    skr_sketch *refused;
    CHECK_FAILS(skr_sketch_create("fm:groups=4", SKR_KEY_INTEGER, 1, &refused, &test_error), SKR_INVALID,
                "combine=median-of-means");
    CHECK_FAILS(skr_sketch_create("fm:hashes=10,groups=4,combine=mean-of-medians", SKR_KEY_INTEGER, 1,
                                  &refused, &test_error),
                SKR_INVALID, "must divide");
    CHECK_FAILS(
        skr_sketch_create("hll:registers=4096,memory=1KiB", SKR_KEY_INTEGER, 1, &refused, &test_error),
        SKR_INVALID, "needs memory");
}
