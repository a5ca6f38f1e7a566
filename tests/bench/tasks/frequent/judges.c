// The judges of frequent keys, decay and summaries, on streams small enough to work out by hand.
#include "bench/tasks/task.h"
#include "tests/support/sketches.h"
#include "tests/support/workloads.h"

#include <math.h>
#include <string.h>

static score judged(const char *spec, const skr_batch *records) {
    workload trace = test_workload(records, SKR_KEY_INTEGER, SKR_VALUES);
    const skr_plan plan = test_plan(spec, 1);
    const task_table *task = task_named(plan.type->task);
    void *truth;
    trial run;
    score result = {.error = NAN};
    REQUIRE_OK(task->solve(&trace, &plan, &truth, &test_error));
    REQUIRE_OK(trial_start(&run, &trace, NULL, &plan, 1, &test_error));
    REQUIRE_OK(task->score(&run, truth, &result, &test_error));
    trial_end(&run);
    task->release(truth);
    workload_free(&trace);
    return result;
}

static double detail(const score *result, const char *name) {
    for (size_t i = 0; i < result->detail_count; i++)
        if (strcmp(result->details[i].name, name) == 0)
            return result->details[i].value;
    return NAN;
}

static const skr_batch records = {8, (const uint64_t[]){1, 1, 1, 1, 2, 2, 3, 4},
                                  .values = (const double[]){1, 1, 1, 1, 0, 2, 10, 0}};

// With one counter, every key is estimated at the total.
TEST(judges, frequent_keys_get_precision_recall_and_count_error) {
    score got = judged("count-min:rows=1,width=1,top=9,support=0.25", &records);
    CHECK(got.error == 7.0 / 8 && detail(&got, "precision") == 0.5 && detail(&got, "recall") == 1 &&
              detail(&got, "count_error") == (1 + 3) / 2.0,
          "the error is %g", got.error);
    got = judged("count-min:rows=1,width=1,top=9,support=0.25,weighted=true", &records);
    CHECK(got.error == 1 && detail(&got, "precision") == 2.0 / 3 &&
              detail(&got, "count_error") == (3 + 0.6) / 2,
          "the error is %g", got.error);
    got = judged("space-saving:counters=1,support=0.25", &records);
    CHECK(got.error == 2.0 / 8 && detail(&got, "recall") == 0.5 && detail(&got, "coverage") == 1,
          "the error is %g", got.error);
}

// At c = 1/2, key 1 weighs 15/32 when it is dropped, and then halves; key 2 is dropped at 3/8.
TEST(judges, decayed_keys_get_a_mean_and_a_worst_error) {
    const double errors[] = {15.0 / 32 / (63.0 / 32), 15.0 / 64 / (127.0 / 64), 3.0 / 8 / (255.0 / 128)};
    const score got = judged("decay-items:c=0.5", &records);
    CHECK(fabs(got.error - (errors[0] + errors[1] + errors[2]) / 8) < 1e-14 &&
              fabs(detail(&got, "worst_error") - errors[0]) < 1e-14,
          "the error is %g", got.error);
}

TEST(judges, exact_sketches_agree_with_the_independent_answers) {
    static double values[50000];
    skr_batch stream = test_stream("sequential:n=50000", 1);
    skr_batch valued = stream;
    for (size_t i = 0; i < stream.count; i++)
        values[i] = sin((double)i) * pow(10, (double)(i % 40) - 20);
    valued.values = values;
    CHECK(judged("summary", &valued).error == 0, "the summary is off");
    CHECK(judged("decay-sum:half-life=300", &valued).error < 1e-13, "the decayed sum is off");
    valued = (skr_batch){3, stream.ids, .values = (const double[]){1, 0x1p-53, 0x1p-100}};
    CHECK(judged("summary", &valued).error == 0, "a sum just past a tie is rounded twice");
    test_stream_free(&stream);
}
