// The generator's planted patterns, and what the judge makes of sketches of them.
#include "bench/tasks/task.h"
#include "core/registry.h"
#include "tests/bench/tasks/itemsets/helpers.h"

#include <math.h>
#include <string.h>

static score judged(const workload *trace, const char *spec, uint64_t seed, unsigned trials) {
    const task_table *itemsets = task_named("itemsets");
    skr_plan plan = test_plan(spec, seed);
    void *truth;
    REQUIRE_OK(itemsets->solve(trace, &plan, &truth, &test_error));
    score mean = {0};
    for (unsigned i = 0; i < trials; i++) {
        skr_plan_set_seed(&plan, seed + i);
        trial run;
        score one = {0};
        REQUIRE_OK(trial_start(&run, trace, NULL, &plan, 1, &test_error));
        REQUIRE_OK(itemsets->score(&run, truth, &one, &test_error));
        trial_end(&run);
        mean.error += one.error / trials;
        for (size_t j = 0; j < one.detail_count; j++)
            mean.details[j].value += one.details[j].value / trials;
    }
    itemsets->release(truth);
    return mean;
}

enum { F1, PRECISION, RECALL, COUNT_ERROR, WORST_COUNT_ERROR, COVERAGE, EXACT_ITEMSETS };

// The estimate for the pattern that follows that id, or 0.
static double pattern_estimate(const skr_sketch *sketch, uint64_t after_id) {
    skr_item_list list = test_items(sketch);
    double estimate = 0;
    for (size_t i = 0; i < list.count; i++)
        if (list.items[i].key_count == 3 && list.items[i].ids[0] == after_id + 1 &&
            list.items[i].ids[2] == after_id + 3)
            estimate = list.items[i].estimate;
    skr_item_list_free(&list);
    return estimate;
}

TEST(judging, sketches_that_forget_follow_drift_and_lossy_does_not) {
    static const char *const forgetting[] = {"itemsets-decay:support=0.1,c=0.005",
                                             "itemsets-sample:support=0.1,lambda=0.005"};
    workload trace = generated_baskets("baskets:n=100k,keys=1000,patterns=1,share=0.4,phases=2");
    for (size_t spec = 0; spec < 2; spec++) {
        skr_sketch *sketch = fed_sketch(forgetting[spec], 1, &trace);
        // The baskets weigh 200 in all; the variance is at most that of 200 draws and of 400 baskets.
        const double share = pattern_estimate(sketch, 1003) / 200;
        CHECK(pattern_estimate(sketch, 1000) == 0 && fabs(share - 0.4) < 4.5 * sqrt(0.24 / 200 + 0.24 / 400),
              "%s gives the new pattern %g", forgetting[spec], share);
        skr_sketch_destroy(sketch);
    }
    skr_sketch *lossy = fed_sketch("itemsets-lossy:support=0.1", 1, &trace);
    const double baskets = test_fact(lossy, "baskets"), share = pattern_estimate(lossy, 1000) / baskets;
    CHECK(fabs(share - 0.2) < 4.5 * sqrt(0.16 / baskets), "the old pattern has %g", share);
    skr_sketch_destroy(lossy);
    workload_free(&trace);
}

// Item 1 is in 60 of 100 baskets and item 2 in the last 45, where it starts with a slack of 9.
TEST(judging, a_false_positive_costs_precision) {
    uint64_t ids[200];
    uint8_t ends[200];
    for (size_t i = 0; i < 200; i++) {
        ids[i] = i % 2 ? (i / 2 >= 55 ? 2 : 100 + i) : (i / 2 < 60 ? 1 : 100 + i);
        ends[i] = i % 2;
    }
    workload trace = test_workload(&(skr_batch){200, ids, .basket_ends = ends}, SKR_KEY_INTEGER, SKR_BASKETS);
    const score result = judged(&trace, "itemsets-lossy:support=0.5,epsilon=0.2,segment=50", 1, 1);
    CHECK(result.details[PRECISION].value == 0.5 && result.details[RECALL].value == 1 &&
              result.details[COUNT_ERROR].value == 0 && result.details[EXACT_ITEMSETS].value == 1 &&
              fabs(result.error - 1.0 / 3) < 1e-12,
          "an error of %g", result.error);
    workload_free(&trace);
}

// Each of the 70 planted sets is in 20% of the baskets, and no other is near the support.
TEST(judging, a_sample_has_the_error_and_the_coverage_that_theory_gives) {
    enum { TRIALS = 200 };
    static const char *const specs[] = {"itemsets-sample:support=0.12,size=1000",
                                        "itemsets-sample:support=0.12,size=1000,lambda=0.001"};
    workload trace = generated_baskets("baskets:n=100k,keys=1M,skew=0,size=1,share=0.2");
    for (size_t spec = 0; spec < 2; spec++) {
        const score mean = judged(&trace, specs[spec], 1, TRIALS);
        // A biased sample of 1 / lambda holds baskets with chances p = exp(-lambda * age), and the sum of
        // p (1 - p) is half its size.
        const double draws = 10 * TRIALS, error = sqrt(2 / M_PI * 0.8 / 0.2 / 1000 * (spec ? 0.5 : 1));
        CHECK(mean.details[EXACT_ITEMSETS].value > 69.9 && mean.error < 0.001, "%s: %g", specs[spec],
              mean.error);
        CHECK(mean.details[COVERAGE].value > 0.96 - 4.5 * sqrt(0.96 * 0.04 / draws), "%s covers %g",
              specs[spec], mean.details[COVERAGE].value);
        // Drawing without replacement takes off up to 4%, and the shares are 20% give or take 3%.
        CHECK(fabs(mean.details[COUNT_ERROR].value / error - 1) < 0.07 + 4.5 * 0.76 / sqrt(draws),
              "%s has a count error of %g", specs[spec], mean.details[COUNT_ERROR].value);
    }
    workload_free(&trace);
}

TEST(judging, the_suggested_specs_do_not_explode_on_large_baskets_that_are_all_alike) {
    workload trace = generated_baskets("baskets:n=20k,size=2,patterns=1,pattern-size=90,share=0.9");
    size_t tried = 0;
    for (size_t i = 0; skr_registry_at(i); i++) {
        if (strcmp(skr_registry_at(i)->task, "itemsets") != 0)
            continue;
        suggestions specs = {.count = 1};
        task_named("itemsets")->suggest(&trace, skr_registry_at(i), &specs);
        for (size_t j = 0; j < specs.count; j++, tried++)
            CHECK(judged(&trace, specs.specs[j], 1, 1).details[EXACT_ITEMSETS].value >= 90, "%s",
                  specs.specs[j]);
    }
    CHECK(tried == 5, "%zu specs", tried);
    workload_free(&trace);
}
