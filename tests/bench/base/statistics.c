#include "bench/base/statistics.h"

#include "core/base/random.h"
#include "tests/support/test.h"

#include <math.h>

static void check_close(double got, double expected) {
    CHECK(fabs(got / expected - 1) < 1e-3, "%g, not %g", got, expected);
}

TEST(statistics, quantiles_match_the_tables) {
    check_close(student_quantile(0.975, 1), 12.706);
    check_close(student_quantile(0.975, 2), 4.303);
    check_close(student_quantile(0.975, 9), 2.262);
    check_close(student_quantile(0.995, 30), 2.750);
    check_close(student_quantile(0.975, 1000000), 1.960);
    check_close(chi_square_quantile(0.025, 1), 0.000982);
    check_close(chi_square_quantile(0.975, 10), 20.483);
    check_close(chi_square_quantile(0.025, 100), 74.222);
    check_close(chi_square_quantile(0.975, 1e6), 1e6 + 1.96 * sqrt(2e6));
    check_close(rate_interval(0, 1000).high, 3.689e-3);
    check_close(rate_interval(10, 1000).low, 4.795e-3);
}

static double normal(skr_random *random) {
    return sqrt(-2 * log(skr_random_unit(random))) * cos(2 * M_PI * skr_random_unit(random));
}

// Errors of known mean size and root mean square. One in `rarity` is 1, and the others are normal.
typedef struct error_source {
    double deviation, rarity;
} error_source;

static bool holds(interval found, double truth) {
    return found.low <= truth && truth <= found.high;
}

// Three standard errors of a 95% share of this many rounds are 0.033.
enum { ROUNDS = 400, COUNT_MOST = 256 };
#define LEAST_HELD (ROUNDS * (0.95 - 0.033))

static void check_coverage(error_source source, size_t count, skr_random *random) {
    const double chance = 1 / source.rarity, rare = chance > 0;
    const double mean = chance + (1 - chance) * source.deviation * sqrt(2 / M_PI);
    const double rms = sqrt(chance + (1 - chance) * source.deviation * source.deviation);
    int means_held = 0, rms_held = 0;
    for (int round = 0; round < ROUNDS; round++) {
        running_mean sizes = {0}, squares = {0};
        for (size_t i = 0; i < count; i++) {
            const double error = skr_random_unit(random) < chance ? 1 : source.deviation * normal(random);
            running_mean_add(&sizes, fabs(error));
            running_mean_add(&squares, error * error);
        }
        means_held += holds(mean_interval(&sizes, rare), mean);
        rms_held += holds(rms_interval(&squares, rare), rms);
    }
    CHECK(means_held > LEAST_HELD && rms_held > LEAST_HELD, "%zu values, one in %g large: %d and %d", count,
          source.rarity, means_held, rms_held);
}

TEST(statistics, intervals_hold_the_truth_even_if_rare_errors_carry_it) {
    static const error_source sources[] = {{1, INFINITY}, {0.01, 10}, {0.001, 100}, {0, 1000}};
    skr_random random = {1};
    for (size_t i = 0; i < sizeof sources / sizeof *sources; i++)
        for (size_t count = 4; count <= COUNT_MOST; count *= 8)
            check_coverage(sources[i], count, &random);
}

TEST(statistics, intervals_of_many_tame_values_are_nearly_the_normal_ones) {
    enum { COUNT = 10000 };
    skr_random random = {1};
    running_mean halves[2] = {{0}};
    for (size_t i = 0; i < COUNT; i++)
        running_mean_add(&halves[i % 3 == 0], pow(normal(&random), 2));
    running_mean_merge(&halves[0], &halves[1]);
    const interval found = rms_interval(halves, 0);
    const double width = (found.high - found.low) / found.value / (2 * 1.96 / sqrt(2 * COUNT));
    CHECK(halves->count == COUNT && width > 0.99 && width < 1.15, "%g times as wide", width);
}

TEST(statistics, errors_that_never_came_are_bounded_as_garwood_would) {
    const running_mean zeros = {.count = 1000};
    check_close(mean_interval(&zeros, 0.5).high, 0.5 * 3.689e-3);
    check_close(rms_interval(&zeros, 0.5).high, 0.5 * sqrt(3.689e-3));
    CHECK(rms_interval(&zeros, 0).high == 0, "nothing can go wrong");
}

TEST(statistics, a_quantile_has_an_upper_end_only_with_enough_values) {
    double values[1000];
    for (size_t i = 0; i < 1000; i++)
        values[i] = (double)i + 1;
    CHECK(quantile_least_count(0.99) == 368 && quantile_least_count(0.5) == 6, "0.99^368 and 0.5^6 < 0.025");
    CHECK(isnan(quantile_interval(values, 367, 0.99).high), "too few");
    CHECK(quantile_interval(values, 368, 0.99).high == 368, "the highest");
    const interval median = median_interval(values, 100), tail = quantile_interval(values, 1000, 0.99);
    CHECK(median.value == 50.5 && median.low == 40 && median.high == 61, "as in the binomial tables");
    CHECK(tail.low == 983 && tail.high == 997, "%g to %g", tail.low, tail.high);
}

TEST(statistics, the_highest_of_equal_figures_is_still_held) {
    enum { FIGURES = 8 };
    skr_random random = {1};
    int held = 0;
    for (int round = 0; round < ROUNDS; round++) {
        interval each[FIGURES];
        for (size_t i = 0; i < FIGURES; i++) {
            const double value = 10 + normal(&random);
            each[i] = (interval){value, value - 1.96, value + 1.96};
        }
        held += holds(highest_interval(each, FIGURES), 10);
    }
    CHECK(held > LEAST_HELD, "%d times", held);
    const interval unknown[] = {{1, NAN, NAN}, {2, 1, 3}};
    CHECK(highest_interval(unknown, 2).value == 2 && isnan(highest_interval(unknown, 2).high),
          "the first may be high");
}
