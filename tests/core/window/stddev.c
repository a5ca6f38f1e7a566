#include "tests/core/window/streams.h"

enum { NOISE, FAR_FROM_ZERO, STEPS, OUTLIERS, RAMP, DYING_AWAY, SHAPES };

static stream *value_stream(int shape, size_t count) {
    stream *s = fresh_stream(count, (uint64_t)shape);
    skr_random random = {77};
    for (size_t i = 0; i < count; i++) {
        const double noise = skr_random_unit(&random) - 0.5;
        const double values[SHAPES] = {noise,
                                       1e9 + 100 * noise,
                                       (double)(skr_mix(i / 211) % 4) * 0.1,
                                       i % 499 ? noise : 1e6,
                                       (double)i,
                                       noise * exp2(-(double)(i % 300))};
        s->values[i] = values[shape];
    }
    return s;
}

static double true_stddev(const stream *s, size_t first, size_t end) {
    double sum = 0, squares = 0;
    for (size_t i = first; i < end; i++)
        sum += s->values[i] - s->values[first];
    for (size_t i = first; i < end; i++) {
        const double distance = s->values[i] - s->values[first] - sum / (double)(end - first);
        squares += distance * distance;
    }
    return sqrt(squares / (double)(end - first));
}

// Without `epsilon`, the answer's own error bound is the one checked.
static void check_spans(const char *more, double epsilon) {
    enum { COUNT = 8000 };
    for (int run = 0; run < 2 * SHAPES; run++) {
        const skr_span window = {2000, run % 2};
        const stream *s = value_stream(run / 2, COUNT);
        skr_sketch *sketch = test_sketch(window_spec("window-stddev", window, more), 1);
        size_t wrong = 0;
        for (size_t end = 40; end <= COUNT; end += 40) {
            feed(sketch, s, end - 40, 40);
            for (skr_span last = window; last.amount; last.amount -= 1 + last.amount / 8) {
                const skr_answer answer = ask(sketch, last);
                const double truth = true_stddev(s, span_start(s, end, last), end);
                const double stated = skr_answer_fact(&answer, "error_bound");
                wrong += epsilon ? !holds_truth(answer, truth, epsilon) || stated != epsilon
                                 : !holds_truth(answer, truth, isnan(stated) ? 1e300 : stated) && truth > 0;
            }
        }
        CHECK(wrong == 0, "%s, shape %d: %zu answers break the bound", sketch->spec, run / 2, wrong);
        skr_sketch_destroy(sketch);
    }
}

TEST(stddev, every_span_is_within_epsilon) {
    check_spans(",epsilon=0.3", 0.3);
    check_spans(",epsilon=0.03", 0.03);
}

TEST(stddev, a_tight_budget_widens_the_bounds_honestly) {
    check_spans(",epsilon=0.01,memory=1KiB", 0);
}

TEST(stddev, a_budget_keeps_its_epsilon_on_steady_data) {
    const stream *s = value_stream(NOISE, STREAM_MAX);
    const skr_plan plan = test_plan("window-stddev:window=30000,memory=16KiB", 1);
    skr_sketch *sketch = test_sketch_from_plan(&plan);
    feed(sketch, s, 0, STREAM_MAX);
    const skr_answer answer = test_answer(sketch);
    CHECK(skr_answer_fact(&answer, "error_bound") == skr_plan_value(&plan, "epsilon")->real, "%s",
          sketch->spec);
    CHECK(skr_answer_fact(&answer, "count") == 30000, "count");
    skr_sketch_destroy(sketch);
}

TEST(stddev, gives_the_mean_and_refuses_what_it_cannot_square) {
    stream *s = fresh_stream(10, 1);
    memcpy(s->values, (const double[]){100, 2, 4, 4, 4, 5, 5, 7, 9, -1e101}, 10 * sizeof(double));
    skr_sketch *sketch = test_sketch("window-stddev:window=8", 1);
    feed(sketch, s, 0, 9);
    const skr_answer answer = test_answer(sketch);
    CHECK(fabs(answer.estimate - 2) < 1e-12 && fabs(skr_answer_fact(&answer, "mean") - 5) < 1e-12, "%g",
          answer.estimate);
    CHECK_FAILS(skr_sketch_update(sketch, &s->records, &test_error), SKR_LIMIT, "1e100");
    skr_sketch_destroy(sketch);
}
