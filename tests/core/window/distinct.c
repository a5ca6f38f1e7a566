#include "tests/core/window/streams.h"

TEST(window_distinct, a_span_answers_as_if_nothing_had_come_before) {
    stream *s = fresh_stream(9000, 1);
    for (size_t i = 0; i < 9000; i++)
        s->ids[i] = skr_mix(i) % 3000;
    for (int by_time = 0; by_time < 2; by_time++) {
        const skr_span window = {5000, by_time};
        skr_sketch *whole = test_sketch(window_spec("window-distinct", window, ",registers=64"), 1);
        feed(whole, s, 0, 9000);
        for (skr_span last = window; last.amount; last.amount /= 2) {
            skr_sketch *part = test_sketch(whole->spec, 1);
            const skr_batch tail = skr_batch_slice(&s->records, span_start(s, 9000, last), 9000);
            REQUIRE_OK(skr_sketch_update(part, &tail, &test_error));
            CHECK(ask(whole, last).estimate == test_answer(part).estimate, "the last %d", (int)last.amount);
            skr_sketch_destroy(part);
        }
        skr_sketch_destroy(whole);
    }
}

// Each key comes twice, so that the number of records gives nothing away.
TEST(window_distinct, the_error_is_that_of_pcsa_at_every_span) {
    enum { TRIALS = 400, SPANS = 5 };
    const double predicted = 0.65 / sqrt(64);
    stream *s = fresh_stream(STREAM_MAX, 1);
    for (size_t i = 0; i < STREAM_MAX; i++)
        s->ids[i] = i / 2;
    double sums[SPANS] = {0}, squares[SPANS] = {0}, covered = 0;
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        skr_sketch *sketch = test_sketch("window-distinct:window=20000,registers=64", seed);
        feed(sketch, s, 0, STREAM_MAX);
        for (uint64_t i = 0, keys = 1; i < SPANS; i++, keys *= 10) {
            const skr_answer answer = ask(sketch, (skr_span){2 * keys, false});
            const double error = answer.estimate / (double)keys - 1;
            sums[i] += error;
            squares[i] += error * error;
            covered += holds_truth(answer, (double)keys, INFINITY);
        }
        skr_sketch_destroy(sketch);
    }
    CHECK(squares[0] == 0, "one key must give 1");
    for (size_t i = 1; i < SPANS; i++) { // four standard errors each
        CHECK(fabs(sums[i] / TRIALS) < 4 * predicted / sqrt(TRIALS), "bias %g", sums[i] / TRIALS);
        CHECK(sqrt(squares[i] / TRIALS) < predicted * (1 + 4 / sqrt(2 * TRIALS)), "%g",
              sqrt(squares[i] / TRIALS));
    }
    CHECK(covered / (TRIALS * SPANS) >= 0.95, "coverage %g", covered / (TRIALS * SPANS));
}
