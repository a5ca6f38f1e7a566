// Bounds at sizes where errors are far from normal, and weights that cancel.
#include "tests/support/sketches.h"

#include <math.h>

enum { SEEDS = 500, RECORDS = 120 };

// Three standard errors below 95%.
static void check_coverage(const char *spec, uint64_t keys) {
    uint64_t ids[RECORDS];
    for (size_t i = 0; i < RECORDS; i++)
        ids[i] = i % keys;
    const double f2 = (double)RECORDS * RECORDS / (double)keys;
    skr_plan plan = test_plan(spec, 0);
    double covered = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        skr_plan_set_seed(&plan, seed);
        skr_sketch *sketch = test_sketch_from_plan(&plan);
        test_update(sketch, ids, RECORDS);
        const skr_answer answer = test_answer(sketch);
        covered += answer.lower <= f2 && f2 <= answer.upper;
        skr_sketch_destroy(sketch);
    }
    CHECK(covered / SEEDS >= 0.95 - 3 * sqrt(0.95 * 0.05 / SEEDS), "%s on %d keys covers %g", spec, (int)keys,
          covered / SEEDS);
}

TEST(tiny, bounds_hold_on_a_few_equal_keys) {
    static const char *const specs[] = {"ams:variables=1",
                                        "ams:variables=2",
                                        "ams:variables=3",
                                        "ams:variables=5",
                                        "ams:variables=9,groups=3",
                                        "ams-linear:rows=1,width=1",
                                        "ams-linear:rows=1,width=12",
                                        "ams-linear:rows=1,width=20",
                                        "ams-linear:rows=2,width=4",
                                        "ams-linear:rows=4,width=2"};
    static const uint64_t key_counts[] = {1, 2, 3, 4, 40, 60};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++)
        for (size_t j = 0; j < sizeof key_counts / sizeof *key_counts; j++)
            check_coverage(specs[i], key_counts[j]);
}

TEST(tiny, negative_weights_cancel_and_the_bounds_follow) {
    skr_sketch *sketch = test_sketch("ams-linear:weighted=true", 1);
    REQUIRE_OK(test_add_weight(sketch, 1, 1000));
    REQUIRE_OK(test_add_weight(sketch, 2, -4));
    REQUIRE_OK(test_add_weight(sketch, 1, -997));
    const skr_answer answer = test_answer(sketch);
    CHECK(answer.estimate == 25 && answer.lower <= 25 && answer.upper >= 25 && answer.upper < 30,
          "F2 is %g, up to %g", answer.estimate, answer.upper);
    skr_sketch_destroy(sketch);
}
