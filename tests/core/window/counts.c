// dgim, dgim-sum and the two taught failures.
#include "tests/core/window/streams.h"

enum { RANDOM, ALL_ONES, BURSTS, LONE_ONE_THEN_RUN, PATTERNS };

// In the last, a large bucket keeps only its newest one inside a span, which is the worst case.
static stream *bit_stream(int pattern, size_t count, uint64_t seed) {
    stream *s = fresh_stream(count, seed);
    skr_random random = {seed + 1000};
    for (size_t i = 0; i < count; i++) {
        const uint64_t chance = pattern == RANDOM ? 50 : skr_mix(seed + i / 97) % 2 * 96 + 2;
        s->ids[i] = pattern == ALL_ONES            ? 1
                    : pattern == LONE_ONE_THEN_RUN ? i % 300 < 127 || i % 300 == 200 || i % 300 > 236
                                                   : skr_random_below(&random, 100) < chance;
        s->values[i] = (double)(s->ids[i] * (skr_random_bits(&random) >> (24 + i / 50 % 40)));
    }
    return s;
}

static const double *running_totals(const stream *s, bool of_values) {
    static double totals[STREAM_MAX + 1];
    for (size_t i = 0; i < s->records.count; i++)
        totals[i + 1] = totals[i] + (of_values ? s->values[i] : (double)s->ids[i]);
    return totals;
}

static size_t wrong_spans(const skr_sketch *sketch, const stream *s, const double *totals, size_t end,
                          skr_span window, double relative_error) {
    size_t wrong = 0;
    for (skr_span last = {0, window.is_duration}; last.amount <= window.amount; last.amount++)
        wrong +=
            !holds_truth(ask(sketch, last), totals[end] - totals[span_start(s, end, last)], relative_error);
    return wrong;
}

static void check_every_query(const char *name, const char *more, double relative_error, size_t count) {
    for (int run = 0; run < 2 * PATTERNS; run++) {
        const skr_span window = {200, run % 2};
        const stream *s = bit_stream(run / 2, count, (uint64_t)run);
        const double *totals = running_totals(s, strcmp(name, "dgim-sum") == 0);
        skr_sketch *sketch = test_sketch(window_spec(name, window, more), 1);
        size_t wrong = 0;
        for (size_t end = 1; end <= count; end++) {
            feed(sketch, s, end - 1, 1);
            wrong += wrong_spans(sketch, s, totals, end, window, relative_error);
        }
        CHECK(wrong == 0, "%s, pattern %d: %zu answers break the bound", sketch->spec, run / 2, wrong);
        skr_sketch *at_once = test_sketch(sketch->spec, 1);
        feed(at_once, s, 0, count);
        CHECK(test_same_state(sketch, at_once), "%s depends on its batches", sketch->spec);
        skr_sketch_destroy(sketch);
        skr_sketch_destroy(at_once);
    }
}

TEST(dgim, every_query_is_within_the_bound) {
    check_every_query("dgim", "", 1.0 / 2, 1500);
    check_every_query("dgim", ",r=3", 1.0 / 3, 1500);
    check_every_query("dgim", ",r=10", 1.0 / 10, 1500);
    check_every_query("dgim-sum", ",r=4", 1.0 / 4, 500);
}

TEST(dgim, the_bound_holds_on_several_threads) {
    for (int run = 0; run < 2 * PATTERNS; run++) {
        const skr_span window = {3000, run % 2};
        const stream *s = bit_stream(run / 2, STREAM_MAX, (uint64_t)run);
        for (int sums = 0; sums < 2; sums++) {
            const skr_plan plan = test_plan(window_spec(sums ? "dgim-sum" : "dgim", window, ""), 1);
            skr_sharded *sharded;
            const skr_sketch *sketch = test_sharded(&plan, 3, &s->records, &sharded);
            CHECK(!wrong_spans(sketch, s, running_totals(s, sums), STREAM_MAX, window, 0.5), "%s",
                  sketch->spec);
            skr_sharded_destroy(sharded);
        }
    }
}

TEST(dgim, gives_the_lectures_example) {
    skr_sketch *sketch = test_sketch("dgim:window=22", 1);
    for (const char *bit = "1011000101110110010110"; *bit; bit++)
        test_update(sketch, &(uint64_t){*bit == '1'}, 1);
    const skr_answer answer = ask(sketch, (skr_span){10, false});
    CHECK(answer.estimate == 6 && answer.lower == 5 && answer.upper == 8, "%g", answer.estimate);
    CHECK(skr_answer_fact(&answer, "buckets") == 4, "buckets");
    skr_sketch_destroy(sketch);
}

TEST(dgim, a_window_of_zeros_gives_exactly_zero) {
    static const char *const specs[] = {"dgim:window=1000",          "dgim-sum:window=1000",
                                        "window-stddev:window=1000", "dgim:window=1us",
                                        "dgim-sum:window=1us",       "window-stddev:window=1us"};
    stream *s = fresh_stream(6000, 1);
    for (size_t i = 0; i < 6000; i++) {
        s->ids[i] = i < 5000;
        s->values[i] = i < 5000 ? (double)i + 1 : 0;
        s->times[i] = (int64_t)i;
    }
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_sketch *sketch = test_sketch(specs[i], 1);
        feed(sketch, s, 0, 5999);
        CHECK(test_answer(sketch).estimate > 0, "%s forgot too soon", specs[i]);
        feed(sketch, s, 5999, 1);
        const skr_answer answer = test_answer(sketch);
        CHECK(answer.estimate == 0 && answer.lower == 0 && answer.upper == 0, "%s", specs[i]);
        skr_sketch_destroy(sketch);
    }
}

static const char *const names[] = {
    "dgim",         "dgim-sum", "window-uniform", "window-blocks", "window-distinct", "window-stddev",
    "window-items", NULL};

TEST(windows, a_time_that_steps_back_counts_as_the_latest) {
    const stream *s = bit_stream(BURSTS, 5000, 1);
    skr_batch raised = s->records;
    raised.times = s->latest;
    for (const char *const *name = names; *name; name++) {
        skr_sketch *a = test_sketch(window_spec(*name, (skr_span){900, true}, ""), 1),
                   *b = test_sketch(a->spec, 1);
        for (size_t first = 0; first < 5000; first += 7)
            feed(a, s, first, 7);
        REQUIRE_OK(skr_sketch_update(b, &raised, &test_error));
        CHECK(test_same_state(a, b), "%s", *name);
        skr_sketch_destroy(a);
        skr_sketch_destroy(b);
    }
}

TEST(windows, times_may_span_the_whole_range) {
    const skr_batch batch = {3, (const uint64_t[]){1, 1, 1}, NULL, (const double[]){1, 1, 1},
                             .times = (const int64_t[]){INT64_MIN, 0, INT64_MAX}};
    static const char *const specs[] = {"dgim:window=1h", "dgim-sum:window=1h", "window-distinct:window=1h"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_sketch *sketch = test_sketch(specs[i], 1);
        for (size_t row = 0; row < batch.count; row++) {
            const skr_batch one = skr_batch_slice(&batch, row, 1);
            REQUIRE_OK(skr_sketch_update(sketch, &one, &test_error));
            CHECK(test_answer(sketch).estimate == 1, "%s after record %zu", specs[i], row);
        }
        skr_sketch_destroy(sketch);
    }
}

TEST(windows, a_span_that_is_too_long_or_in_the_wrong_unit_is_refused) {
    for (const char *const *name = names; *name; name++)
        for (int by_time = 0; by_time < 2; by_time++) {
            skr_sketch *sketch = test_sketch(window_spec(*name, (skr_span){100, by_time}, ""), 1);
            skr_answer answer;
            CHECK_FAILS(skr_sketch_answer(sketch, &(skr_span){101, by_time}, &answer, &test_error),
                        SKR_INVALID, "window=100");
            CHECK_FAILS(skr_sketch_answer(sketch, &(skr_span){5, !by_time}, &answer, &test_error),
                        SKR_INVALID, by_time ? "is a duration" : "counts records");
            CHECK(ask(sketch, (skr_span){100, by_time}).estimate == 0, "%s is not empty", *name);
            skr_sketch_destroy(sketch);
        }
}

// The state after 2^33 - 1 ones has a bucket of each size, and each stamp follows the older by its size.
TEST(dgim, counts_past_two_to_the_32) {
    const uint64_t start = (UINT64_C(1) << 33) - 1;
    uint64_t state[2 + 33] = {start, start, 0};
    for (int level = 1; level < 33; level++)
        state[2 + level] = UINT64_C(1) << (level - 1);
    skr_sketch *sketch = test_sketch("dgim:window=1e10", 1);
    REQUIRE_OK(load_varints(sketch, state, 2 + 33));
    const stream *s = bit_stream(ALL_ONES, STREAM_MAX, 1);
    feed(sketch, s, 0, STREAM_MAX);
    CHECK(test_answer(sketch).upper == (double)(start + STREAM_MAX), "%.0f", test_answer(sketch).upper);
    for (uint64_t last = 1; last < start; last += 1 + last / 9)
        CHECK(holds_truth(ask(sketch, (skr_span){last, false}), (double)last, 0.5), "the last %g",
              (double)last);
    skr_sketch_destroy(sketch);
}

// A clock that starts just short of 2^32 must give the answers of one that starts at 0.
TEST(windows, records_are_numbered_past_two_to_the_32) {
    enum { COUNT = 5000, START = 1024 };
    const uint64_t now = (UINT64_C(1) << 32) - START;
    const struct {
        const char *spec;
        size_t numbers;
        uint64_t state[16];
    } cases[] = {{"dgim:window=1000", 2, {now}},
                 {"dgim-sum:window=1000", 2, {now}},
                 {"window-blocks:window=1000", 14, {now, 1}},
                 {"window-items:window=1000", 2, {now}}};
    const stream *s = bit_stream(BURSTS, COUNT, 1);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        skr_sketch *late = test_sketch(cases[i].spec, 1), *early = test_sketch(cases[i].spec, 1);
        REQUIRE_OK(load_varints(late, cases[i].state, cases[i].numbers));
        for (size_t first = 0; first < COUNT; first += 500) {
            feed(late, s, first, 500);
            feed(early, s, first, 500);
            const skr_span last = {450, false};
            CHECK(ask(late, last).estimate == ask(early, last).estimate, "%s at %zu", cases[i].spec, first);
        }
        skr_sketch_destroy(late);
        skr_sketch_destroy(early);
    }
}

TEST(dgim, overlapping_buckets_are_not_loaded) {
    skr_sketch *sketch = test_sketch("dgim:window=100", 1);
    CHECK_FAILS(load_varints(sketch, (const uint64_t[]){50, 7, 0, 1, 1}, 5), SKR_BAD_DATA, "overlaps");
    skr_sketch_destroy(sketch);
}

TEST(windows, memory_does_not_grow_with_ten_times_the_stream) {
    enum { SHORT = 50000 };
    skr_batch records = test_stream("values:n=500k,keys=1e9,length=300", 1);
    for (size_t i = 0; i < records.count; i += 2)
        ((uint64_t *)records.ids)[i] = 1;
    for (const char *const *name = names; *name; name++)
        for (int by_time = 0; by_time < 2; by_time++) {
            skr_sketch *sketch =
                test_sketch(window_spec(*name, (skr_span){by_time ? 3000000000 : 3000, by_time}, ""), 1);
            const skr_batch start = skr_batch_slice(&records, 0, SHORT),
                            rest = skr_batch_slice(&records, SHORT, SIZE_MAX);
            REQUIRE_OK(skr_sketch_update(sketch, &start, &test_error));
            const size_t before = skr_sketch_bytes(sketch);
            REQUIRE_OK(skr_sketch_update(sketch, &rest, &test_error));
            // An array may double once more, when the window happens to be at its fullest.
            CHECK(skr_sketch_bytes(sketch) <= 2 * before, "%s: %zu, then %zu", sketch->spec, before,
                  skr_sketch_bytes(sketch));
            skr_sketch_destroy(sketch);
        }
    test_stream_free(&records);
}

TEST(dgim_sum, gives_the_mean_and_refuses_what_it_cannot_count) {
    skr_sketch *sketch = test_sketch("dgim-sum:window=3,r=4,bits=8", 1);
    stream *s = fresh_stream(7, 1);
    memcpy(s->values, (const double[]){200, 7, 9, 20, 256, -1, 0.5}, 7 * sizeof(double));
    feed(sketch, s, 0, 4);
    const skr_answer answer = test_answer(sketch);
    CHECK(answer.estimate == 36 && skr_answer_fact(&answer, "mean") == 12, "%g", answer.estimate);
    for (size_t row = 4; row < 7; row++) {
        const skr_batch bad = skr_batch_slice(&s->records, row, 1);
        CHECK_FAILS(skr_sketch_update(sketch, &bad, &test_error), row == 4 ? SKR_LIMIT : SKR_BAD_DATA,
                    row == 4 ? "bits=9" : "whole number");
    }
    skr_sketch_destroy(sketch);
}

TEST(blocks, the_bounds_hold_on_every_query) {
    for (int run = 0; run < 2 * PATTERNS; run++) {
        const skr_span window = {200, run % 2};
        const stream *s = bit_stream(run / 2, 3000, (uint64_t)run);
        const double *totals = running_totals(s, false);
        skr_sketch *sketch = test_sketch(window_spec("window-blocks", window, ""), 1);
        size_t wrong = 0;
        for (size_t end = 0, step = 1; end + step <= 3000; step = step % 17 + 1) {
            feed(sketch, s, end, step);
            end += step;
            for (skr_span last = {1, window.is_duration}; last.amount <= window.amount; last.amount++) {
                const skr_answer answer = ask(sketch, last);
                const double truth = totals[end] - totals[span_start(s, end, last)];
                wrong += answer.lower > truth || truth > answer.upper;
                if (run / 2 == ALL_ONES &&
                    !window.is_duration) // even ones suit it, and no block outgrows a span
                    wrong += fabs(answer.estimate - truth) > 1e-9 || answer.upper - answer.lower > 2 * truth;
            }
        }
        CHECK(wrong == 0, "%s, pattern %d: %zu wrong", sketch->spec, run / 2, wrong);
        skr_sketch_destroy(sketch);
    }
}

TEST(uniform, scales_the_share_of_the_whole_stream) {
    stream *s = fresh_stream(1000, 1);
    for (size_t i = 0; i < 1000; i++) {
        s->ids[i] = i < 250;
        s->times[i] = 5000 + (int64_t)i;
    }
    for (int by_time = 0; by_time < 2; by_time++) {
        skr_sketch *sketch = test_sketch(window_spec("window-uniform", (skr_span){2000, by_time}, ""), 1);
        feed(sketch, s, 0, 1000);
        CHECK(ask(sketch, (skr_span){100, by_time}).estimate == 25, "%s", sketch->spec);
        CHECK(test_answer(sketch).estimate == 250, "%s", sketch->spec);
        skr_sketch_destroy(sketch);
    }
}
