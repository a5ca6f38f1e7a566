// The task's errors against the samplers' theory, and the lectures' example of repeated queries.
#include "bench/tasks/task.h"
#include "tests/support/sketches.h"
#include "tests/support/workloads.h"

#include <math.h>
#include <string.h>

typedef struct verdict {
    double error, squared_error, bias, theory;
    question posed;
} verdict;

enum { TRIALS = 200 };

static verdict judged(const workload *trace, const char *spec) {
    const task_table *sampling = task_named("sampling");
    skr_plan plan = test_plan(spec, 0);
    verdict mean = {.theory = skr_plan_theory(&plan, &trace->profile, trace->key_lengths)};
    void *truth;
    REQUIRE_OK(sampling->pose(trace, &plan, &mean.posed, &test_error));
    REQUIRE_OK(sampling->solve(trace, &plan, &truth, &test_error));
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        skr_plan_set_seed(&plan, seed);
        trial run;
        score one = {0};
        REQUIRE_OK(trial_start(&run, trace, NULL, &plan, 1, &test_error));
        REQUIRE_OK(sampling->score(&run, truth, &one, &test_error));
        trial_end(&run);
        mean.error += one.error / TRIALS;
        mean.squared_error += one.error * one.error / TRIALS;
        mean.bias += one.bias / TRIALS;
    }
    sampling->release(truth);
    return mean;
}

TEST(judging, queries_repeat_as_asked) {
    workload trace = test_generated_workload("queries:n=30000,repeated=0.25,times=3", 1, 0);
    const skr_frequency_class *classes = trace.profile.classes;
    REQUIRE(trace.profile.class_count == 2 && classes[0].count == 3 && classes[1].count == 1, "two counts");
    CHECK(fabs((double)classes[0].keys - 5000) <= 4, "each of the four blocks is within one");
    workload_free(&trace);
}

TEST(judging, a_record_sample_gets_the_duplicate_share_wrong_and_a_key_sample_right) {
    workload trace = test_generated_workload("queries:n=30000", 1, 0);
    const verdict naive = judged(&trace, "sample-naive:fraction=0.1");
    CHECK(fabs(naive.bias + 0.5 - 1.0 / 29) < 4.5 * sqrt(1.0 / 29 / 2900 / TRIALS), "it shows %g",
          naive.bias + 0.5);
    CHECK(fabs(naive.theory - (0.5 - 1.0 / 29)) < 0.001, "theory says %g", naive.theory);
    static const char *const by_key[] = {"sample-key:fraction=0.1", "sample-key:fraction=0.3",
                                         "sample-key:size=900"};
    for (size_t i = 0; i < 3; i++) {
        const verdict keys = judged(&trace, by_key[i]);
        // The size of a normal error has a mean of 0.8 deviations, and a deviation of 0.6.
        const double deviation = keys.theory / 0.8;
        CHECK(fabs(keys.bias) < 4.5 * deviation / sqrt(TRIALS), "%s has a bias of %g", by_key[i], keys.bias);
        CHECK(fabs(keys.error - keys.theory) < 4.5 * 0.6 * deviation / sqrt(TRIALS), "%s: %g against %g",
              by_key[i], keys.error, keys.theory);
        CHECK(strcmp(keys.posed.text, naive.posed.text) == 0, "both answer one question");
    }
    workload_free(&trace);
}

// A squared error is a weighted sum of squared normals, so its deviation is at most sqrt(2) of its mean.
TEST(judging, uniform_samples_have_the_error_that_theory_gives) {
    static const char *const specs[] = {"reservoir:size=500", "minwise:memory=12000", "reservoir:size=8000"};
    workload trace = test_generated_workload("zipf:n=10000,keys=1000,skew=0.7", 1, 0);
    for (size_t i = 0; i < 3; i++) {
        const verdict mean = judged(&trace, specs[i]);
        // No key has more than a third of the variance, since none has 5% of the records.
        CHECK(fabs(mean.squared_error / pow(mean.theory, 2) - 1) < 4.5 * sqrt(2.0 / 3 / TRIALS),
              "%s: %g against %g", specs[i], sqrt(mean.squared_error), mean.theory);
    }
    CHECK(judged(&trace, "minwise:size=10000").error == 0, "the whole trace has no error");
    workload_free(&trace);
}

TEST(judging, a_biased_sample_is_judged_on_recent_records) {
    workload trace = test_generated_workload("drift:n=40000,keys=1000,skew=2,phases=4", 1, 0);
    const verdict biased = judged(&trace, "reservoir-biased:lambda=0.001,size=400");
    CHECK(biased.squared_error < 1.0 / 400 / 4, "an error of %g", biased.error);
    CHECK(strcmp(biased.posed.text, judged(&trace, "reservoir:size=400").posed.text) != 0,
          "its own question");
    workload_free(&trace);
}
