// The judge of quantiles, on a sketch that is exact and on ones that were fed other values.
#include "bench/tasks/quantiles/sorted_values.h"
#include "bench/tasks/task.h"
#include "core/base/memory.h"
#include "core/base/order.h"
#include "core/base/random.h"
#include "tests/support/workloads.h"

#include <math.h>
#include <string.h>

enum { COUNT = 5000 };
static const uint64_t ids[COUNT];

// The sketch has room for every value, and gets `fed` in place of the trace's.
static score judged(const double *values, const double *fed) {
    const task_table *task = task_named("quantiles");
    const skr_plan plan = test_plan("kll:k=2000", 1);
    workload trace = test_workload(&(skr_batch){COUNT, ids, .values = values}, SKR_KEY_INTEGER, SKR_VALUES);
    const skr_batch records = {COUNT, ids, .values = fed};
    void *truth;
    trial run;
    score result = {0};
    REQUIRE_OK(task->solve(&trace, &plan, &truth, &test_error));
    REQUIRE_OK(trial_start(&run, &trace, &records, &plan, 1, &test_error));
    REQUIRE_OK(task->score(&run, truth, &result, &test_error));
    trial_end(&run);
    task->release(truth);
    workload_free(&trace);
    return result;
}

static bool has(const score *result, const char *name, double value) {
    for (size_t i = 0; i < result->detail_count; i++)
        if (strcmp(result->details[i].name, name) == 0)
            return fabs(result->details[i].value - value) < 1e-12;
    return false;
}

TEST(judging, errors_are_those_of_a_known_shift) {
    static double values[COUNT], shifted[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        values[i] = (double)(i + 1);
        shifted[i] = values[i] + 50;
    }
    const score exact = judged(values, values), off = judged(values, shifted);
    CHECK(exact.error == 0 && has(&exact, "value_error", 0) && has(&exact, "coverage", 1), "the exact one");
    // At 0.001 it says 55 for 5. At 0.999 it is past the last value, which is 5 places on.
    CHECK(off.error == 0.01 && has(&off, "rank_error", 0.01) && has(&off, "value_error", 10), "the worst");
    CHECK(has(&off, "tail_error", 6.0 / COUNT) && has(&off, "coverage", 0), "the tail and the bounds");
    CHECK(off.curves[0][5] == 0.01 && fabs(off.curves[1][5] - 0.02) < 1e-12, "the curves at the median");
}

TEST(judging, a_tie_is_right_at_all_its_places) {
    static double values[COUNT], near[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        values[i] = i % 2 ? 100 : 0;
        near[i] = i % 2 ? 99 : 0;
    }
    const score exact = judged(values, values), off = judged(values, near);
    CHECK(exact.error == 0 && has(&exact, "value_error", 0), "the exact one");
    CHECK(off.error == 0.499 && has(&off, "value_error", 0.01), "a near miss has the rank error %g",
          off.error);
}

TEST(judging, values_of_any_sign_and_size_are_sorted) {
    static double values[COUNT];
    skr_random random = {1};
    for (size_t i = 0; i < COUNT; i++)
        values[i] = ldexp(skr_random_unit(&random) - 0.5, (int)skr_random_below(&random, 2100) - 1080);
    sorted_values sorted;
    REQUIRE_OK(sorted_values_make(values, COUNT, &sorted, &test_error));
    skr_sort_doubles(values, COUNT);
    size_t same = 0;
    for (size_t i = 0; i < COUNT; i++)
        same += values[i] == sorted.each[i];
    CHECK(same == COUNT, "%zu are in place", same);
    sorted.count = 100;
    CHECK(place_of_quantile(sorted, 0.07) == 7 && place_of_quantile(sorted, 0.0701) == 8,
          "7 of 100 are 0.07");
    CHECK(place_of_quantile(sorted, 0) == 1 && place_of_quantile(sorted, 1) == 100, "the ends");
    skr_free(sorted.each);
}
