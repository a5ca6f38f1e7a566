// Streams for the window tests, and a plain way to find where a span starts.
#ifndef TESTS_CORE_WINDOW_STREAMS_H
#define TESTS_CORE_WINDOW_STREAMS_H

#include "core/base/batch.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/codec.h"
#include "tests/support/sketches.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { STREAM_MAX = 40000, TIME_STEP_MAX = 7 };

// Its times repeat, jump and step backwards.
typedef struct stream {
    skr_batch records;
    uint64_t ids[STREAM_MAX];
    double values[STREAM_MAX];
    int64_t times[STREAM_MAX], latest[STREAM_MAX];
    uint8_t basket_ends[STREAM_MAX];
} stream;

// The caller fills in the ids and values. Each call reuses one stream.
static inline stream *fresh_stream(size_t count, uint64_t seed) {
    static stream made;
    skr_random random = {seed};
    memset(&made, 0, sizeof made);
    made.records =
        (skr_batch){count, made.ids, NULL, made.values, made.times, .basket_ends = made.basket_ends};
    int64_t time = -1000, latest = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        time += (int64_t)skr_random_below(&random, TIME_STEP_MAX) - 2;
        time += skr_random_below(&random, 700) ? 0 : 500;
        made.times[i] = time;
        made.latest[i] = latest = time > latest ? time : latest;
    }
    return &made;
}

// The first record of the span that ends before record `end`.
static inline size_t span_start(const stream *s, size_t end, skr_span last) {
    if (!last.is_duration)
        return last.amount < end ? end - last.amount : 0;
    size_t low = 0;
    for (size_t high = end; low < high;) {
        const size_t middle = (low + high) / 2;
        if (s->latest[middle] > s->latest[end - 1] - (int64_t)last.amount)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static inline const char *window_spec(const char *name, skr_span window, const char *more) {
    static char spec[SKR_SPEC_MAX];
    snprintf(spec, sizeof spec, "%s:window=%llu%s%s", name, (unsigned long long)window.amount,
             window.is_duration ? "ns" : "", more);
    return spec;
}

static inline void feed(skr_sketch *sketch, const stream *s, size_t first, size_t count) {
    const skr_batch slice = skr_batch_slice(&s->records, first, count);
    REQUIRE_OK(skr_sketch_update(sketch, &slice, &test_error));
}

// It asserts only on failure, since it is called millions of times.
static inline skr_answer ask(const skr_sketch *sketch, skr_span last) {
    skr_answer answer;
    if (skr_sketch_answer(sketch, &last, &answer, &test_error) != SKR_OK)
        REQUIRE(false, "%s", test_error.message);
    return answer;
}

static inline bool holds_truth(skr_answer answer, double truth, double relative_error) {
    return answer.lower <= truth && truth <= answer.upper &&
           fabs(answer.estimate - truth) <= relative_error * truth;
}

// A sketch whose saved state is these varints.
static inline skr_status load_varints(skr_sketch *sketch, const uint64_t *numbers, size_t count) {
    skr_buffer_writer saved = skr_buffer_writer_make();
    for (size_t i = 0; i < count; i++)
        skr_put_varint(&saved.writer, numbers[i]);
    const skr_status status =
        skr_sketch_load_state(sketch, &(skr_reader){saved.data, .left = saved.length}, &test_error);
    skr_free(saved.data);
    return status;
}

#endif
