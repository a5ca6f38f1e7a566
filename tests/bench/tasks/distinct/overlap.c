// The bounds of an overlap, from each kind of counter, on sets that are alike, apart and unequal.
#include "bench/tasks/distinct/overlap.h"

#include "tests/support/sketches.h"

#include <math.h>

enum { SEEDS = 100, PARTS = 5 };

typedef struct sets {
    uint64_t only_first, both, only_second;
} sets;

static overlap overlap_with(const char *spec, sets sizes, uint64_t seed) {
    skr_sketch *first = test_sketch(spec, seed), *second = test_sketch(spec, seed);
    const uint64_t start = seed << 32; // twins take no seed
    test_update_range(first, start, sizes.only_first + sizes.both);
    test_update_range(second, start + sizes.only_first, sizes.both + sizes.only_second);
    overlap found;
    REQUIRE_OK(overlap_of(first, second, &found, &test_error));
    skr_sketch_destroy(first);
    skr_sketch_destroy(second);
    return found;
}

// Each part is held to three and a half standard errors below 95%.
TEST(overlap, bounds_hold_the_truth) {
    static const char *const specs[] = {"hll:registers=64",     "hll:registers=2048",
                                        "kmv:memory=1KiB",      "pcsa:memory=256",
                                        "exaloglog:memory=256", "datasketches-theta:lgk=7"};
    static const sets cases[] = {{1500, 1500, 1500}, {2000, 0, 2000}, {30, 3000, 100},
                                 {3000, 60, 20},     {0, 1000, 2000}, {5, 20, 3}};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++)
        for (const sets *sizes = cases; sizes < cases + sizeof cases / sizeof *cases; sizes++) {
            const double either = (double)(sizes->only_first + sizes->both + sizes->only_second);
            const double truths[PARTS] = {either, (double)sizes->both, (double)sizes->only_first,
                                          (double)sizes->only_second, (double)sizes->both / either};
            double covered[PARTS] = {0};
            for (uint64_t seed = 0; seed < SEEDS; seed++) {
                const overlap found = overlap_with(specs[i], *sizes, seed);
                const bounded parts[PARTS] = {found.either, found.both, found.only_first, found.only_second,
                                              found.jaccard};
                for (size_t n = 0; n < PARTS; n++)
                    covered[n] += parts[n].lower <= truths[n] && truths[n] <= parts[n].upper;
            }
            for (size_t n = 0; n < PARTS; n++)
                CHECK(covered[n] / SEEDS >= 0.95 - 3.5 * sqrt(0.95 * 0.05 / SEEDS),
                      "%s, case %d, part %zu: %g", specs[i], (int)(sizes - cases), n, covered[n] / SEEDS);
        }
}

// Each estimate alone is good to 1.7%, but their errors are the same.
TEST(overlap, equal_sets_differ_by_far_less_than_the_error_of_either) {
    const overlap found = overlap_with("hll:registers=16384", (sets){0, 200000, 0}, 1);
    CHECK(found.only_first.estimate == 0 && found.only_first.upper > 0 && found.only_first.upper < 400 &&
              found.jaccard.lower > 0.995,
          "up to %g keys differ", found.only_first.upper);
}
