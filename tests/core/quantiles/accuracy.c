// Each sketch's guarantee, on every shape of stream: fed in batches, a value at a time, and in unequal
// shards.
#include "core/quantiles/questions.h"
#include "tests/core/quantiles/streams.h"

#include <math.h>

enum { COUNT = 20000 };
enum { IN_BATCHES, ONE_BY_ONE, MERGED, WAYS };

static skr_sketch *fed(const char *spec, uint64_t seed, stream of, unsigned way) {
    return way == MERGED ? merged_sketch_of(spec, seed, of)
                         : sketch_of(spec, seed, of, way == ONE_BY_ONE ? 1 : of.count);
}

typedef struct answers {
    double values[STEPS + 1]; // the true quantiles, whose ranks are asked for
    skr_bounded quantiles[STEPS + 1], ranks[STEPS + 1];
} answers;

static answers ask(const skr_sketch *sketch, stream of) {
    answers found;
    double quantiles[STEPS + 1];
    for (size_t step = 0; step <= STEPS; step++) {
        quantiles[step] = (double)step / STEPS;
        found.values[step] = true_quantile(of, step);
    }
    REQUIRE_OK(skr_sketch_quantiles(sketch, quantiles, STEPS + 1, found.quantiles, &test_error));
    REQUIRE_OK(skr_sketch_ranks(sketch, found.values, STEPS + 1, found.ranks, &test_error));
    bool rises = true;
    for (size_t step = 1; step <= STEPS; step++)
        rises &= found.quantiles[step].estimate >= found.quantiles[step - 1].estimate &&
                 found.ranks[step].estimate >= found.ranks[step - 1].estimate;
    CHECK(rises, "the answers of %s rise", sketch->spec);
    CHECK(found.quantiles[0].estimate == of.sorted[0] &&
              found.quantiles[STEPS].estimate == of.sorted[of.count - 1],
          "%s knows its extremes", sketch->spec);
    return found;
}

static bool holds(skr_bounded bounds, double truth) {
    return bounds.lower <= truth && truth <= bounds.upper;
}

static void check_ddsketch(const skr_sketch *sketch, stream of, unsigned shape) {
    const answers found = ask(sketch, of);
    const double alpha = test_fact(sketch, "alpha");
    for (size_t step = 0; step <= STEPS; step++) {
        const double truth = found.values[step];
        CHECK(fabs(found.quantiles[step].estimate - truth) <= alpha * fabs(truth) &&
                  holds(found.quantiles[step], truth) && holds(found.ranks[step], true_rank(of, truth)),
              "%s on shape %u gives %g for %g", sketch->spec, shape, found.quantiles[step].estimate, truth);
    }
}

TEST(ddsketch, is_within_alpha_and_has_one_state_however_it_is_fed) {
    static const char *const specs[] = {"ddsketch", "ddsketch:alpha=0.3", "ddsketch:memory=2KiB",
                                        "ddsketch:alpha=0.001,memory=64KiB"};
    for (unsigned shape = 0; shape < SHAPES; shape++) {
        const stream of = stream_make(shape, COUNT / 4);
        for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
            skr_sketch *first = fed(specs[i], 1, of, IN_BATCHES);
            check_ddsketch(first, of, shape);
            CHECK(i > 0 || test_fact(first, "alpha") == 0.01, "without a budget, alpha is as asked");
            for (unsigned way = ONE_BY_ONE; way < WAYS; way++) {
                skr_sketch *other = fed(specs[i], 1, of, way);
                CHECK(test_same_state(first, other) && skr_sketch_bytes(first) == skr_sketch_bytes(other),
                      "%s on shape %u, way %u", specs[i], shape, way);
                skr_sketch_destroy(other);
            }
            skr_sketch_destroy(first);
        }
        stream_free(of);
    }
}

// The margin holds at each quantile 19 times in 20. It is 2.7 times a standard deviation that is itself too
// high, so twice the margin fails less than once in a million.
TEST(kll, keeps_to_its_margin) {
    enum { SEEDS = 6 };
    for (unsigned shape = 0; shape < SHAPES; shape++) {
        const stream of = stream_make(shape, COUNT);
        for (unsigned way = 0; way < WAYS; way++) {
            double covered = 0, worst = 0, margin = 0;
            for (uint64_t seed = 0; seed < SEEDS; seed++) {
                skr_sketch *sketch = fed("kll", seed, of, way);
                const answers found = ask(sketch, of);
                margin = test_fact(sketch, "rank_margin");
                for (size_t step = 0; step <= STEPS; step++) {
                    covered += holds(found.quantiles[step], found.values[step]);
                    covered += holds(found.ranks[step], true_rank(of, found.values[step]));
                    worst = fmax(worst, rank_error(of, step, found.quantiles[step].estimate));
                }
                skr_sketch_destroy(sketch);
            }
            covered /= 2 * SEEDS * (STEPS + 1);
            CHECK(covered >= 0.95 && worst <= 2 * margin && margin < 0.0133, // DataSketches' own, at this k
                  "shape %u, way %u: %g covered, worst %g, margin %g", shape, way, covered, worst, margin);
        }
        stream_free(of);
    }
}

// A step has mean 0 and is at most its level's weight, so the mean error has a deviation below margin / 2.7 /
// root of the seeds. A coin that always fell one way would add the steps up instead.
TEST(kll, is_unbiased) {
    enum { SEEDS = 400 };
    const stream of = stream_make(SKEWED, 5000);
    double error = 0, margin = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        skr_sketch *sketch = sketch_of("kll:k=32", seed, of, 300);
        error += (rank_of(sketch, true_quantile(of, STEPS / 2)).estimate - 0.5) / SEEDS;
        margin = test_fact(sketch, "rank_margin");
        skr_sketch_destroy(sketch);
    }
    CHECK(fabs(error) < 4 * margin / 2.7 / sqrt(SEEDS), "off by %g with a margin of %g", error, margin);
    stream_free(of);
}

// Files that are merged share a seed, and at worst their values too, so that their coins all fall alike.
TEST(kll, a_merge_keeps_the_margin_of_its_parts_even_if_they_err_alike) {
    enum { SEEDS = 20, PARTS = 64 };
    const stream of = stream_make(SKEWED, 5000);
    double covered = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        skr_sketch *part = fed("kll", seed, of, IN_BATCHES), *merged = test_sketch("kll", seed);
        for (int i = 0; i < PARTS; i++) {
            REQUIRE_OK(skr_sketch_merge(merged, part, &test_error));
            CHECK(i > 0 || test_fact(merged, "rank_margin") == test_fact(part, "rank_margin"), "of one part");
        }
        const answers found = ask(merged, of);
        for (size_t step = 0; step <= STEPS; step++)
            covered += holds(found.ranks[step], true_rank(of, found.values[step]));
        skr_sketch_destroy(part);
        skr_sketch_destroy(merged);
    }
    CHECK(covered >= 0.95 * SEEDS * (STEPS + 1), "%g are covered", covered / SEEDS / (STEPS + 1));
    stream_free(of);
}

// The scale lets a centroid at q span (4 ln(n / compression) + 24) / compression times q (1 - q) of the
// ranks. An estimate lies between the means of two, and so is off by no more than one's span. To miss a value
// that has ties, however narrowly, can add their share.
TEST(tdigest, is_within_a_centroid_and_sharpest_in_the_tails) {
    const double span = (4 * log(COUNT / 200.0) + 24) / 200;
    for (unsigned shape = 0; shape < SHAPES; shape++) {
        const stream of = stream_make(shape, COUNT);
        for (unsigned way = 0; way < WAYS; way++) {
            skr_sketch *sketch = fed("tdigest", 1, of, way);
            const answers found = ask(sketch, of);
            // Means of values that differ by hundreds of powers of ten, or of a few kinds, say little of
            // ranks.
            for (size_t step = 0; step <= STEPS && shape != WIDEST && shape != FEW_KINDS; step++) {
                const double q = (double)step / STEPS, truth = found.values[step];
                const double ties = true_rank(of, truth) - true_rank(of, nextafter(truth, -INFINITY));
                const double most = span * q * (1 - q) + ties + 1.0 / COUNT;
                const double error = rank_error(of, step, found.quantiles[step].estimate);
                CHECK(error <= most && isnan(found.quantiles[step].lower), "shape %u, way %u: %g at %g",
                      shape, way, error, q);
            }
            CHECK(shape != FEW_KINDS || (found.quantiles[STEPS / 4].estimate == 40 &&
                                         found.quantiles[STEPS * 9 / 10].estimate == 1500),
                  "way %u: a common value comes out exactly", way);
            skr_sketch_destroy(sketch);
        }
        stream_free(of);
    }
}
