// The decayed sketches against the lectures' description, followed one record at a time.
#include "core/base/batch.h"
#include "core/base/random.h"
#include "tests/support/sketches.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

enum { RECORDS = 5000, KEYS = 120 };
static uint64_t ids[RECORDS];
static double values[RECORDS];
static int64_t times[RECORDS];

// Time starts before 1970, and stands still, steps back and leaps.
static skr_batch make_stream(void) {
    skr_random random = {6};
    int64_t time = -3000000000;
    for (size_t i = 0; i < RECORDS; i++) {
        ids[i] = ((uint64_t)pow(KEYS, skr_random_unit(&random)) + i / 1000 * 17) % KEYS;
        values[i] = 100 * skr_random_unit(&random) - 30;
        time += i % 1300 == 1299 ? 7000000000 : i % 5 == 0 ? 0 : (int64_t)skr_random_below(&random, 9000000);
        times[i] = i % 37 == 36 ? time - 500000000 : time;
    }
    return (skr_batch){RECORDS, ids, .values = values, .times = times};
}

typedef struct rule {
    const char *setting;
    double keeps; // of a weight, after a record or a second
    bool is_timed;
} rule;
static const rule rules[] = {{"c=0.01", 0.99, false},
                             {"c=0.5", 0.5, false},
                             {"c=0.9", 0.1, false},
                             {"c=1e-9", 1 - 1e-9, false},
                             {"half-life=10", 0.93303299153680742, false},
                             {"half-life=250ms", 1.0 / 16, true}};

typedef struct model {
    double sum, weight, taught[KEYS], whole[KEYS];
    int64_t clock;
    size_t records;
} model;

static void drop_light_keys(model *m) {
    for (size_t key = 0; key < KEYS; key++)
        m->taught[key] *= m->taught[key] > 0.5 - 1e-12;
}

static void follow(model *m, const rule *how, size_t end) {
    for (; m->records < end; m->records++) {
        const size_t i = m->records;
        const int64_t now = i && times[i] < m->clock ? m->clock : times[i];
        const double keeps =
            how->is_timed ? pow(how->keeps, i ? (double)(now - m->clock) / 1e9 : 0) : how->keeps;
        m->clock = now;
        m->sum = m->sum * keeps + values[i];
        m->weight = m->weight * keeps + 1;
        for (size_t key = 0; key < KEYS; key++) {
            m->taught[key] *= keeps;
            m->whole[key] *= keeps;
        }
        if (how->is_timed)
            drop_light_keys(m);
        m->taught[ids[i]]++;
        m->whole[ids[i]]++;
        drop_light_keys(m);
    }
}

static bool is_close(double got, double expected, double scale) {
    return fabs(got - expected) <= 1e-11 * scale;
}

typedef void checker(const skr_sketch *sketch, const model *m);

static void compare(const char *name, const char *more, unsigned threads, checker *check) {
    const skr_batch stream = make_stream();
    for (const rule *how = rules; how < rules + sizeof rules / sizeof *rules; how++) {
        char spec[100];
        snprintf(spec, sizeof spec, "%s:%s%s", name, how->setting, more);
        const skr_plan plan = test_plan(spec, 1);
        model m = {0};
        skr_sharded *sharded;
        REQUIRE_OK(skr_sharded_from_plan(&plan, threads, &sharded, &test_error));
        for (size_t step = 1; m.records < RECORDS; step += threads == 1 ? 1 : 211) {
            const skr_batch part = skr_batch_slice(&stream, m.records, step);
            const skr_sketch *sketch;
            REQUIRE_OK(skr_sharded_update(sharded, &part, &test_error));
            REQUIRE_OK(skr_sharded_result(sharded, &sketch, &test_error));
            follow(&m, how, m.records + part.count);
            const skr_answer answer = test_answer(sketch);
            REQUIRE(is_close(skr_answer_fact(&answer, "weight"), m.weight, m.weight), "%s weighs %g, not %g",
                    spec, skr_answer_fact(&answer, "weight"), m.weight);
            check(sketch, &m);
        }
        skr_sharded_destroy(sharded);
    }
}

static void check_sum(const skr_sketch *sketch, const model *m) {
    const skr_answer answer = test_answer(sketch);
    REQUIRE(is_close(answer.estimate, m->sum, 100 * m->weight) &&
                is_close(skr_answer_fact(&answer, "mean"), m->sum / m->weight, 100),
            "%s gives %g, not %g", sketch->spec, answer.estimate, m->sum);
}

static void check_bounds(const skr_sketch *sketch, const model *m) {
    const skr_answer answer = test_answer(sketch);
    for (uint64_t key = 0; key < KEYS; key++) {
        const skr_answer found = test_lookup(sketch, key);
        REQUIRE(found.lower <= m->whole[key] && m->whole[key] <= found.upper &&
                    m->whole[key] - found.estimate <= skr_answer_fact(&answer, "max_error"),
                "%s: %g is not in [%g, %g]", sketch->spec, m->whole[key], found.lower, found.upper);
    }
}

static void check_keys(const skr_sketch *sketch, const model *m) {
    double held = 0;
    for (uint64_t key = 0; key < KEYS; key++) {
        REQUIRE(is_close(test_lookup(sketch, key).estimate, m->taught[key], m->weight),
                "%s after %zu records: %g, not %g", sketch->spec, m->records,
                test_lookup(sketch, key).estimate, m->taught[key]);
        held += m->taught[key] > 0;
    }
    const skr_answer answer = test_answer(sketch);
    skr_item_list list = test_items(sketch);
    CHECK(skr_answer_fact(&answer, "counters") == held && (double)list.count == held &&
              skr_answer_fact(&answer, "max_error") == 1,
          "%s holds %g keys", sketch->spec, held);
    skr_item_list_free(&list);
    check_bounds(sketch, m);
}

TEST(decay, the_sum_follows_its_recurrence) {
    compare("decay-sum", "", 1, check_sum);
}

TEST(decay, keys_weigh_what_the_lectures_say_on_any_number_of_threads) {
    compare("decay-items", "", 1, check_keys);
    compare("decay-items", "", 3, check_keys);
}

TEST(decay, bounds_hold_when_a_budget_forces_keys_out) {
    compare("decay-items", ",memory=400", 1, check_bounds);
    compare("decay-items", ",memory=400", 3, check_bounds);
}

TEST(decay, weights_add_up_to_one_over_c_and_keys_stay_under_two_over_c) {
    skr_sketch *sketch = test_sketch("decay-items:c=0.01", 1);
    test_update_range(sketch, 0, 1000000);
    const skr_answer answer = test_answer(sketch);
    CHECK(is_close(answer.estimate, 100, 100), "the weights add up to %.17g", answer.estimate);
    CHECK(skr_answer_fact(&answer, "counters") == 69 && skr_answer_fact(&answer, "peak_counters") <= 200,
          "0.99^68 is the last power above 1/2");
    skr_sketch_destroy(sketch);
}

// After each gap only the latest record is left.
TEST(decay, no_gap_gives_infinity_or_nan) {
    static const char *const specs[] = {"decay-sum:half-life=1ms", "decay-items:half-life=1ms",
                                        "decay-sum:c=0.999",       "decay-items:c=0.999",
                                        "decay-sum:c=1e-12",       "decay-items:c=1e-12"};
    static const int64_t ticks[] = {INT64_MIN, -1, INT64_MAX / 2, INT64_MAX};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_sketch *sketch = test_sketch(specs[i], 1);
        for (size_t n = 0; n < sizeof ticks / sizeof *ticks; n++) {
            const skr_batch record = {1, &(uint64_t){7}, .values = &(double){1}, .times = &ticks[n],
                                      .position = (uint64_t)ticks[n] ^ UINT64_C(1) << 63};
            REQUIRE_OK(skr_sketch_update(sketch, &record, &test_error));
            CHECK(is_close(test_answer(sketch).estimate, 1, 1), "%s gives %g", specs[i],
                  test_answer(sketch).estimate);
            CHECK(i % 2 == 0 || is_close(test_lookup(sketch, 7).estimate, 1, 1), "%s misweighs the key",
                  specs[i]);
        }
        skr_sketch_destroy(sketch);
    }
}

TEST(decay, a_sum_too_large_for_a_double_is_refused) {
    skr_sketch *sketch = test_sketch("decay-sum", 1);
    const skr_batch record = {1, &(uint64_t){0}, .values = &(double){DBL_MAX}};
    REQUIRE_OK(skr_sketch_update(sketch, &record, &test_error));
    CHECK_FAILS(skr_sketch_update(sketch, &record, &test_error), SKR_LIMIT, "scale the values down");
    CHECK(test_answer(sketch).estimate == DBL_MAX, "the sum changed");
    skr_sketch_destroy(sketch);
    CHECK_FAILS(skr_sketch_create("decay-sum:c=0.1,half-life=5", SKR_KEY_INTEGER, 1, &sketch, &test_error),
                SKR_INVALID, "give one");
}
