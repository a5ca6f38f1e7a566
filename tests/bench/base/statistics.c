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

// Three standard errors of a 95% share of this many rounds are 0.021.
TEST(statistics, intervals_cover_the_truth) {
    enum { ROUNDS = 1000 };
    skr_random random = {1};
    for (size_t count = 6; count <= 96; count *= 4) {
        double covered[3] = {0};
        for (int round = 0; round < ROUNDS; round++) {
            double values[96];
            for (size_t i = 0; i < count; i++)
                values[i] =
                    sqrt(-2 * log(skr_random_unit(&random))) * cos(2 * M_PI * skr_random_unit(&random));
            const interval found[] = {mean_interval(values, count), rms_interval(values, count),
                                      median_interval(values, count)};
            for (size_t i = 0; i < 3; i++)
                covered[i] += found[i].low <= (i == 1) && (i == 1) <= found[i].high;
        }
        for (size_t i = 0; i < 3; i++)
            CHECK(covered[i] / ROUNDS > 0.95 - 0.021 && covered[i] < ROUNDS, "kind %zu, %zu values: %g", i,
                  count, covered[i] / ROUNDS);
    }
}
