// The judge of filters, on sound ones and on one that is not.
#include "bench/tasks/task.h"
#include "tests/support/sketches.h"
#include "tests/support/workloads.h"

#include <math.h>
#include <string.h>

enum { KEYS = 10000 };

static workload counting_up(void) {
    static uint64_t ids[3 * KEYS];
    for (size_t i = 0; i < 3 * KEYS; i++)
        ids[i] = i % KEYS;
    return test_workload(&(skr_batch){.count = 3 * KEYS, .ids = ids}, SKR_KEY_INTEGER, 0);
}

// `fed` is NULL, or what the filter gets instead of the trace. Also gives the filter's own idea of its rate.
static score judged(const workload *trace, const char *spec, const skr_batch *fed, double *fpr) {
    const task_table *membership = task_named("membership");
    const skr_plan plan = test_plan(spec, 1);
    void *truth;
    trial run;
    score result = {0};
    const skr_sketch *sketch;
    uint64_t queries = 0;
    REQUIRE_OK(membership->solve(trace, &plan, &truth, &test_error));
    REQUIRE_OK(trial_start(&run, trace, fed, &plan, 2, &test_error));
    REQUIRE_OK(membership->score(&run, truth, &result, &test_error));
    REQUIRE_OK(trial_feed(&run, TRIAL_END, &sketch, &test_error));
    REQUIRE_OK(membership->query(sketch, truth, &queries, &test_error));
    REQUIRE(queries > 0 && strcmp(result.details[0].name, "worst_false_negatives") == 0, "%s", spec);
    const skr_answer answer = test_answer(sketch);
    *fpr = skr_answer_fact(&answer, "fpr");
    trial_end(&run);
    membership->release(truth);
    return result;
}

TEST(judging, the_error_is_the_share_of_absent_keys_let_through) {
    const char *const specs[] = {"bloom:bits=8e4",         "bloom-partitioned:bits=8e4",
                                 "bloom-blocked:bits=8e4", "bloom-counting:counters=8e4",
                                 "bloom:bits=8",           "bloom:bits=1e7"};
    workload trace = counting_up();
    for (size_t s = 0; s < sizeof specs / sizeof *specs; s++) {
        double fpr;
        const score result = judged(&trace, specs[s], NULL, &fpr);
        CHECK(fabs(result.error - fpr) <= 4 * sqrt(fpr * (1 - fpr) / (double)result.chances),
              "%s: %g against %g", specs[s], result.error, fpr);
        CHECK(result.error == (double)result.events / (double)result.chances, "%s: its counts", specs[s]);
        CHECK(result.details[0].value == 0, "%s lost keys", specs[s]);
    }
    workload_free(&trace);
}

TEST(judging, lost_keys_are_counted) {
    workload trace = counting_up();
    const skr_batch most = {.count = KEYS - 300, .ids = trace.records.ids};
    double fpr;
    const score result = judged(&trace, "bloom:bits=1e7", &most, &fpr);
    CHECK(result.details[0].value == 300, "%g false negatives", result.details[0].value);
    CHECK(result.details[1].value == 0, "the bounds should miss the number of keys");
    workload_free(&trace);
}

TEST(judging, the_exact_answer_is_the_distinct_keys) {
    workload trace = counting_up();
    const skr_plan plan = test_plan("bloom", 1);
    question posed;
    double exact = NAN;
    REQUIRE_OK(task_named("membership")->pose(&trace, &plan, &posed, &test_error));
    REQUIRE_OK(task_named("membership")->exact(&trace, &plan, NULL, &exact, NULL, &test_error));
    CHECK(exact == KEYS && posed.ignores_repeats, "%g", exact);
    workload_free(&trace);
}
