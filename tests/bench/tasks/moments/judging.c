// The judge of moments, on a stream small enough to work out on paper.
#include "bench/tasks/task.h"
#include "tests/support/sketches.h"
#include "tests/support/workloads.h"

#include <math.h>
#include <string.h>

// Counts of 3, 2 and 1.
static workload with_values(const double *values) {
    static const uint64_t ids[] = {5, 6, 5, 7, 6, 5};
    return test_workload(&(skr_batch){.count = 6, .ids = ids, .values = values}, SKR_KEY_INTEGER,
                         values ? SKR_VALUES : 0);
}

// So few keys meet in none of the sketches, which are then exact.
static void check_moment(const workload *trace, const char *spec, const char *text, double expected) {
    const task_table *moments = task_named("moments");
    const skr_plan plan = test_plan(spec, 1);
    question posed;
    void *truth;
    trial run;
    score result = {.error = NAN};
    double exact = NAN;
    REQUIRE_OK(moments->pose(trace, &plan, &posed, &test_error));
    REQUIRE_OK(moments->exact(trace, &plan, NULL, &exact, NULL, &test_error));
    REQUIRE_OK(moments->solve(trace, &plan, &truth, &test_error));
    REQUIRE_OK(trial_start(&run, trace, NULL, &plan, 2, &test_error));
    REQUIRE_OK(moments->score(&run, truth, &result, &test_error));
    CHECK(strcmp(posed.text, text) == 0 && exact == expected, "%s: %s is %g", spec, posed.text, exact);
    CHECK(result.error == 0 && result.details[0].value == 1, "%s: error %g", spec, result.error);
    trial_end(&run);
    moments->release(truth);
}

TEST(judging, every_order_and_weights_have_their_own_question) {
    workload trace = with_values((double[]){1, 10, 2, 0x1p20, 0, 3});
    check_moment(&trace, "ams:order=1", "F1", 6);
    check_moment(&trace, "ams", "F2", 14);
    check_moment(&trace, "ams:order=15", "F15", 14348907 + 32768 + 1);
    check_moment(&trace, "ams-linear:memory=1MiB", "F2", 14);
    check_moment(&trace, "ams-linear:memory=1MiB,weighted=true", "F2 of the values", 36 + 100 + 0x1p40);
    workload_free(&trace);
}

TEST(judging, unfit_weights_are_refused) {
    const task_table *moments = task_named("moments");
    const skr_plan plan = test_plan("ams-linear:weighted=true", 1);
    workload without = with_values(NULL), halves = with_values((double[]){1, 1, 2.5, 1, 1, 1});
    question posed;
    void *truth;
    CHECK_FAILS(moments->pose(&without, &plan, &posed, &test_error), SKR_UNSUPPORTED, "--value");
    CHECK_FAILS(moments->solve(&halves, &plan, &truth, &test_error), SKR_UNSUPPORTED, "record 3, 2.5,");
    workload_free(&without);
    workload_free(&halves);
}

TEST(judging, an_empty_trace_has_a_moment_of_0) {
    workload trace = workload_make(SKR_KEY_INTEGER, SKR_VALUES, true);
    REQUIRE_OK(workload_settle(&trace, &test_error));
    const char *const specs[] = {"ams", "ams-linear:weighted=true"};
    for (size_t s = 0; s < 2; s++) {
        const skr_plan plan = test_plan(specs[s], 1);
        double exact = NAN;
        REQUIRE_OK(task_named("moments")->exact(&trace, &plan, NULL, &exact, NULL, &test_error));
        CHECK(exact == 0, "%s: %g", specs[s], exact);
    }
    workload_free(&trace);
}
