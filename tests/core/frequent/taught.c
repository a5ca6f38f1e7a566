// Both kinds of lossy counting against their descriptions, followed one record at a time.
#include "core/base/batch.h"
#include "tests/support/sketches.h"

#include <math.h>

enum { KEYS = 400, BUCKET = 40, STEP = 97 };

typedef struct model {
    uint64_t counts[KEYS + 1], marks[KEYS + 1], now;
} model;

static void manku_motwani(model *m, uint64_t key) {
    if (m->counts[key]++ == 0)
        m->marks[key] = m->now / BUCKET;
    if (++m->now % BUCKET == 0)
        for (size_t each = 0; each <= KEYS; each++)
            m->counts[each] *= m->counts[each] + m->marks[each] > m->now / BUCKET;
}

static void as_in_the_lectures(model *m, uint64_t key) {
    m->now++;
    if (m->counts[key]++ == 0)
        m->marks[key] = m->now;
    for (size_t each = 0; each <= KEYS; each++)
        m->counts[each] *= m->counts[each] * BUCKET >= m->now - m->marks[each] + 1;
}

static void follow(const char *spec, void (*take)(model *, uint64_t), unsigned threads) {
    skr_batch stream = test_stream("zipf:n=8000,keys=400,skew=0.9", 2);
    const skr_plan plan = test_plan(spec, 1);
    model m = {0};
    skr_sharded *sharded;
    REQUIRE_OK(skr_sharded_from_plan(&plan, threads, &sharded, &test_error));
    const size_t step = threads == 1 ? STEP : 11 * STEP;
    for (size_t first = 0; first < stream.count; first += step) {
        const skr_batch part = skr_batch_slice(&stream, first, step);
        const skr_sketch *sketch;
        REQUIRE_OK(skr_sharded_update(sharded, &part, &test_error));
        REQUIRE_OK(skr_sharded_result(sharded, &sketch, &test_error));
        for (size_t i = 0; i < part.count; i++)
            take(&m, stream.ids[first + i]);
        double held = 0, wrong = 0;
        for (uint64_t key = 0; key <= KEYS; key++) {
            const skr_answer found = test_lookup(sketch, key);
            wrong += found.estimate != (double)m.counts[key];
            held += m.counts[key] > 0;
        }
        const skr_answer answer = test_answer(sketch);
        REQUIRE(wrong == 0 && skr_answer_fact(&answer, "counters") == held &&
                    skr_answer_fact(&answer, "peak_counters") >= held,
                "%s differs on %g keys after %d records", spec, wrong, (int)m.now);
    }
    skr_sharded_destroy(sharded);
    test_stream_free(&stream);
}

TEST(taught, lossy_holds_the_counters_of_the_paper) {
    follow("lossy:epsilon=0.025", manku_motwani, 1);
}

TEST(taught, lossy_simple_holds_those_of_the_lectures_on_any_number_of_threads) {
    follow("lossy-simple:epsilon=0.025", as_in_the_lectures, 1);
    follow("lossy-simple:epsilon=0.025", as_in_the_lectures, 3);
}

// A key that comes j times, j buckets before the end, is still there: the sum of BUCKET / j over all j.
TEST(taught, the_worst_stream_needs_a_logarithm_of_counters) {
    skr_sketch *sketch = test_sketch("lossy:epsilon=0.025", 1);
    uint64_t next_key = 0, expected = 0;
    for (uint64_t repeats = BUCKET; repeats >= 1; repeats--) {
        uint64_t ids[BUCKET];
        for (size_t i = 0; i < BUCKET; i++)
            ids[i] = next_key + i / repeats;
        test_update(sketch, ids, BUCKET);
        next_key += BUCKET;
        expected += BUCKET / repeats;
    }
    const skr_answer answer = test_answer(sketch);
    const double peak = skr_answer_fact(&answer, "peak_counters");
    CHECK(peak == (double)expected && peak <= BUCKET * log2(BUCKET), "%g counters, not %d", peak,
          (int)expected);
    skr_sketch_destroy(sketch);
}
