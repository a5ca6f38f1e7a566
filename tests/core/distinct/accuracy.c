// Errors and bounds over many seeds, on real keys.
#include "core/saved/saved.h"
#include "tests/core/distinct/errors.h"
#include "threads/router.h"

#include <math.h>

static const uint64_t counts[] = {2, 3, 10, 30, 100, 200, 400, 1000, 3000, 20000};
enum { COUNTS = sizeof counts / sizeof *counts, KEYS_MOST = 20000, TRIALS = 1000 };

static const uint64_t *spaced_ids(uint64_t step) {
    static uint64_t ids[KEYS_MOST];
    for (uint64_t i = 0; i < KEYS_MOST; i++)
        ids[i] = i * step;
    return ids;
}

static void measure(const char *spec, const uint64_t *ids, unsigned trials, errors seen[COUNTS]) {
    skr_plan plan = test_plan(spec, 0);
    for (size_t i = 0; i < COUNTS; i++)
        seen[i] = (errors){.keys = (double)counts[i]};
    for (unsigned seed = 0; seed < trials; seed++) {
        skr_plan_set_seed(&plan, seed);
        skr_sketch *sketch = test_sketch_from_plan(&plan);
        for (size_t i = 0, fed = 0; i < COUNTS; fed = counts[i++]) {
            test_update(sketch, ids + fed, counts[i] - fed);
            errors_add(&seen[i], sketch);
        }
        skr_sketch_destroy(sketch);
    }
}

static const char *const unbiased[] = {"hll:memory=64",    "hll:registers=333",   "pcsa:memory=64",
                                       "pcsa:bitmaps=100", "exaloglog:memory=64", "exaloglog:registers=101",
                                       "kmv:k=50",         "fm:hashes=32"};
enum { UNBIASED = sizeof unbiased / sizeof *unbiased };

TEST(accuracy, no_keys_give_zero_and_one_gives_one) {
    static const char *const specs[] = {"hll",       "hll:registers=8",       "pcsa", "pcsa:bitmaps=8",
                                        "exaloglog", "exaloglog:registers=8", "kmv",  "fm:hashes=256"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++)
        for (uint64_t seed = 0; seed < 50; seed++) {
            skr_sketch *sketch = test_sketch(specs[i], seed);
            skr_answer answer = test_answer(sketch);
            CHECK(answer.estimate == 0 && answer.lower == 0 && answer.upper == 0, "%s", specs[i]);
            test_update(sketch, (const uint64_t[]){seed, seed, seed}, 3);
            answer = test_answer(sketch);
            CHECK(answer.estimate == 1 && answer.lower == 1 && answer.upper <= 2, "%s: %g", specs[i],
                  answer.estimate);
            skr_sketch_destroy(sketch);
        }
}

TEST(accuracy, errors_and_bounds_agree_with_theory_at_every_count) {
    double covered = 0, trials = 0;
    for (size_t s = 0; s < UNBIASED; s++) {
        errors seen[COUNTS];
        measure(unbiased[s], spaced_ids(1), TRIALS, seen);
        for (size_t i = 0; i < COUNTS; i++) {
            check_bias(&seen[i], unbiased[s], 0);
            check_coverage(&seen[i], unbiased[s]);
            check_width(&seen[i], unbiased[s]);
            if (counts[i] >= 10) // below that, errors are a few rare events
                check_theory(&seen[i], unbiased[s]);
        }
        covered += seen[COUNTS - 1].covered;
        trials += seen[COUNTS - 1].trials;
    }
    CHECK(covered / trials >= 0.95 && covered / trials <= 0.97, "coverage %g", covered / trials);
}

static void check_keys(const uint64_t *ids) {
    for (size_t s = 0; s < UNBIASED; s++) {
        errors seen[COUNTS];
        measure(unbiased[s], ids, TRIALS / 4, seen);
        check_bias(&seen[COUNTS - 1], unbiased[s], 0);
        check_theory(&seen[COUNTS - 1], unbiased[s]);
    }
}

TEST(accuracy, keys_that_differ_only_in_high_bits_do_as_well) {
    check_keys(spaced_ids(UINT64_C(1) << 48));
}

TEST(accuracy, the_keys_of_one_shard_do_as_well) {
    static uint64_t ids[KEYS_MOST];
    for (uint64_t id = 0, count = 0; count < KEYS_MOST; id++)
        if (skr_shard_of(id, 64) == 0)
            ids[count++] = id;
    check_keys(ids);
}

TEST(accuracy, taught_estimates_have_their_predicted_errors) {
    static const char *const specs[] = {"minhash:hashes=32", "fm:hashes=15,combine=median",
                                        "fm:hashes=16,combine=median",
                                        "fm:hashes=48,combine=mean-of-medians,groups=3"};
    for (size_t s = 0; s < sizeof specs / sizeof *specs; s++) {
        errors seen[COUNTS];
        measure(specs[s], spaced_ids(1), TRIALS, seen);
        for (size_t i = 0; i < COUNTS; i++) {
            check_theory(&seen[i], specs[s]);
            check_coverage(&seen[i], specs[s]);
        }
        if (s == 0) {
            check_bias(&seen[COUNTS - 1], specs[s], 1.0 / 31);
            check_width(&seen[COUNTS - 1], specs[s]);
        }
    }
}

TEST(accuracy, bounds_hold_for_the_smallest_sketches_and_for_heavy_tails) {
    static const char *const specs[] = {
        "hll:registers=8", "pcsa:bitmaps=8",   "exaloglog:registers=8",   "kmv:k=3",
        "fm:hashes=1",     "minhash:hashes=1", "fm:hashes=8,combine=mean"};
    for (size_t s = 0; s < sizeof specs / sizeof *specs; s++) {
        errors seen[COUNTS];
        measure(specs[s], spaced_ids(1), TRIALS / 2, seen);
        for (size_t i = 0; i < COUNTS; i++)
            check_coverage(&seen[i], specs[s]);
    }
}

TEST(accuracy, theory_tends_to_the_published_errors) {
    static const struct {
        const char *spec;
        double constant;
    } rows[] = {{"hll:registers=4096", 1.037},       {"fm:hashes=4096", 1.037}, {"pcsa:bitmaps=4096", 0.649},
                {"exaloglog:registers=4096", 0.362}, {"kmv:k=4096", 1},         {"minhash:hashes=4096", 1}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const skr_plan plan = test_plan(rows[i].spec, 0);
        const double constant = 64 * errors_theory(&(errors){.keys = 1e9}, &plan);
        CHECK(fabs(constant - rows[i].constant) < 0.002, "%s: %g", rows[i].spec, constant);
    }
}

TEST(accuracy, bits_times_variance_meet_their_targets) {
    skr_plan plan = test_plan("exaloglog", 1);
    skr_sketch *sketch = test_sketch_from_plan(&plan);
    double error = errors_theory(&(errors){.keys = 1e9}, &plan);
    CHECK(8 * (double)skr_sketch_bytes(sketch) * error * error < 3.75, "exaloglog in memory");
    skr_sketch_destroy(sketch);

    plan = test_plan("pcsa", 1);
    sketch = test_sketch_from_plan(&plan);
    test_update_range(sketch, 0, 4000000);
    uint64_t bytes;
    REQUIRE_OK(skr_saved_size(sketch, &bytes, &test_error));
    error = errors_theory(&(errors){.keys = 4e6}, &plan);
    CHECK(8 * (double)bytes * error * error < 2.1, "pcsa saves %g bytes", (double)bytes);
    skr_sketch_destroy(sketch);
}
