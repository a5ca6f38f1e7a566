// The filters against their theory. Keys are sequential integers, which must behave as random ones do.
#include "core/extension.h"
#include "core/membership/filter.h"
#include "tests/support/sketches.h"
#include "threads/team.h"

#include <math.h>
#include <stdio.h>

static uint64_t count_found(const skr_sketch *sketch, uint64_t first_id, uint64_t count) {
    enum { STEP = 1000 };
    uint64_t ids[STEP], total = 0;
    uint8_t found[STEP];
    for (uint64_t done = 0; done < count; done += STEP) {
        const size_t length = count - done < STEP ? count - done : STEP;
        for (size_t i = 0; i < length; i++)
            ids[i] = first_id + done + i;
        REQUIRE_OK(skr_sketch_contains(sketch, ids, length, found, &test_error));
        for (size_t i = 0; i < length; i++)
            total += found[i];
    }
    return total;
}

typedef struct tally {
    double count, sum, squares;
} tally;

static void tally_add(tally *all, double value) {
    *all = (tally){all->count + 1, all->sum + value, all->squares + value * value};
}

// Within four standard errors.
static bool tally_agrees(tally all, double expected) {
    const double mean = all.sum / all.count;
    return fabs(mean - expected) <= 4 * sqrt((all.squares / all.count - mean * mean) / all.count);
}

static void check_rate(const char *spec, uint64_t keys, unsigned trials, uint64_t queries) {
    skr_plan plan = test_plan(spec, 0);
    const double predicted = plan.type->theory(&plan, &(skr_profile){.records = keys, .distinct = keys});
    tally measured = {0}, above_fact = {0};
    uint64_t lost = 0;
    for (unsigned seed = 0; seed < trials; seed++) {
        skr_plan_set_seed(&plan, seed);
        skr_sketch *sketch = test_sketch_from_plan(&plan);
        test_update_range(sketch, 0, keys);
        lost += keys - count_found(sketch, 0, keys);
        const double rate = (double)count_found(sketch, keys, queries) / (double)queries;
        const skr_answer answer = test_answer(sketch);
        tally_add(&measured, rate);
        tally_add(&above_fact, rate - skr_answer_fact(&answer, "fpr"));
        skr_sketch_destroy(sketch);
    }
    CHECK(lost == 0, "%s lost keys", spec);
    CHECK(tally_agrees(measured, predicted), "%s: rate %g, theory %g", spec, measured.sum / trials,
          predicted);
    CHECK(tally_agrees(above_fact, 0), "%s: its own fpr is off by %g", spec, above_fact.sum / trials);
}

TEST(filters, rates_agree_with_theory) {
    check_rate("bloom:bits=80001,k=6", 10000, 60, 50000);
    check_rate("bloom:bits=80000,k=1", 10000, 60, 50000);
    check_rate("bloom:bits=80000,k=30", 5000, 60, 20000);
    check_rate("bloom-partitioned:bits=80001,k=6", 10000, 60, 50000);
    check_rate("bloom-partitioned:bits=80001,k=30", 5000, 60, 20000);
    check_rate("bloom-counting:counters=80001,k=6", 10000, 60, 50000);
    check_rate("bloom-blocked:bits=80000", 10000, 60, 50000);
    check_rate("bloom-blocked:bits=262144", 10000, 100, 300000);
}

// Double hashing, for one, is several times over the rate here.
TEST(filters, small_filters_with_many_hashes_meet_the_exact_rate) {
    check_rate("bloom:bits=8,k=3", 2, 10000, 100);
    check_rate("bloom:bits=64,k=11", 4, 2000, 5000);
    check_rate("bloom:bits=256,k=20", 14, 1000, 10000);
    check_rate("bloom:bits=128,k=32", 7, 500, 2000);
    check_rate("bloom-partitioned:bits=67,k=11", 4, 2000, 5000);
    check_rate("bloom-counting:counters=63,k=11", 4, 1000, 2000);
    check_rate("bloom-blocked:bits=256", 20, 1000, 5000);
}

static void check_estimate(const char *spec, uint64_t keys) {
    enum { TRIALS = 1000 };
    skr_plan plan = test_plan(spec, 0);
    tally errors = {0};
    double covered = 0, width = 0;
    for (unsigned seed = 0; seed < TRIALS; seed++) {
        skr_plan_set_seed(&plan, seed);
        skr_sketch *sketch = test_sketch_from_plan(&plan);
        test_update_range(sketch, 0, keys);
        const skr_answer answer = test_answer(sketch);
        tally_add(&errors, answer.estimate - (double)keys);
        covered += answer.lower <= (double)keys && (double)keys <= answer.upper;
        width += (answer.upper - answer.lower) / TRIALS;
        skr_sketch_destroy(sketch);
    }
    const double rms = sqrt(errors.squares / TRIALS);
    CHECK(fabs(errors.sum / TRIALS) <= 0.2 * rms + 0.1, "%s, %g keys: bias %g", spec, (double)keys,
          errors.sum / TRIALS);
    CHECK(covered / TRIALS >= 0.95 - 2 * sqrt(0.95 * 0.05 / TRIALS), "%s, %g keys: coverage %g", spec,
          (double)keys, covered / TRIALS);
    CHECK(width <= 5 * rms + 1, "%s, %g keys: bounds %g apart for an error of %g", spec, (double)keys, width,
          rms);
}

TEST(filters, the_fill_gives_the_distinct_keys_within_honest_bounds) {
    const char *const specs[] = {"bloom:bits=8192,k=5", "bloom-partitioned:bits=8191,k=5",
                                 "bloom-blocked:bits=8192", "bloom-counting:counters=8192,k=5"};
    const uint64_t keys[] = {0, 1, 10, 100, 1000, 4000};
    for (size_t s = 0; s < sizeof specs / sizeof *specs; s++)
        for (size_t k = 0; k < sizeof keys / sizeof *keys; k++)
            check_estimate(specs[s], keys[k]);
}

TEST(filters, a_full_filter_may_hold_any_number_of_keys) {
    skr_sketch *sketch = test_sketch("bloom:bits=100,k=2", 1);
    test_update_range(sketch, 0, 100000);
    const skr_answer answer = test_answer(sketch);
    CHECK(answer.upper == 0x1p64 && answer.lower > 100 && answer.lower <= answer.estimate, "%g, %g, %g",
          answer.lower, answer.estimate, answer.upper);
    CHECK(skr_answer_fact(&answer, "fpr") == 1 && skr_answer_fact(&answer, "fill") == 1, "facts");
    skr_sketch_destroy(sketch);
}

// Independent hashes would give 10^-22 here, but a key in 2^64 has the very same hash.
TEST(filters, a_sparse_filter_claims_no_rate_that_its_hashes_cannot_reach) {
    const skr_plan plan = test_plan("bloom", 1);
    skr_sketch *sketch = test_sketch_from_plan(&plan);
    test_update_range(sketch, 0, 1000);
    const skr_answer answer = test_answer(sketch);
    const double fpr = skr_answer_fact(&answer, "fpr");
    const double predicted = plan.type->theory(&plan, &(skr_profile){.records = 1000, .distinct = 1000});
    CHECK(fpr > 1000 * 0x1p-64 && fpr < 1e-12 && fabs(fpr / predicted - 1) < 0.01, "%g and %g", fpr,
          predicted);
    skr_sketch_destroy(sketch);
}

// The fill that 10^10 keys leave, worked out by the usual formula.
TEST(filters, estimates_hold_past_2_to_the_32) {
    const skr_filter_shape shape = {UINT64_C(80000000000), 6, SKR_FILTER_CLASSIC};
    skr_answer answer = {0};
    skr_filter_answer(shape, (uint64_t)(8e10 * -expm1(-0.75)), 0, &answer);
    CHECK(fabs(answer.estimate - 1e10) < 2 && answer.upper - answer.lower < 1e6, "%f", answer.estimate);
}

// A fifth of 640 MiB lies past bit 2^32.
TEST(filters, a_filter_past_2_to_the_32_bits_uses_all_of_them) {
    enum { KEYS = 20000, FIFTH_WORDS = 1 << 24 };
    const char *const specs[] = {"bloom:memory=640MiB,k=8", "bloom-partitioned:memory=640MiB,k=8",
                                 "bloom-blocked:memory=640MiB"};
    if (skr_memory_available() < UINT64_C(1) << 30)
        return (void)puts("skipped: it needs 1 GiB");
    for (size_t s = 0; s < sizeof specs / sizeof *specs; s++) {
        skr_sketch *sketch = test_sketch(specs[s], 1);
        test_update_range(sketch, 0, KEYS);
        CHECK(count_found(sketch, 0, 2 * KEYS) == KEYS, "%s", specs[s]);
        const uint64_t *words = sketch->type->cells(sketch->state).data;
        double ones = 0, odd_ones = 0;
        for (size_t i = 4 * (size_t)FIFTH_WORDS; i < 5 * (size_t)FIFTH_WORDS; i++)
            if (words[i]) {
                ones += __builtin_popcountll(words[i]);
                odd_ones += __builtin_popcountll(words[i] & UINT64_C(0xAAAAAAAAAAAAAAAA));
            }
        CHECK(fabs(ones / 8 - KEYS * 0.2) < 4 * sqrt(KEYS * 0.2 * 0.8), "%s: %g past 2^32", specs[s], ones);
        CHECK(fabs(odd_ones - ones / 2) < 2 * sqrt(ones), "%s: %g of them odd", specs[s], odd_ones);
        skr_sketch_destroy(sketch);
    }
}

static skr_status update_own_range(void *context, unsigned worker, skr_error *error) {
    (void)error;
    const skr_sketch *sketch = context;
    uint64_t ids[30000];
    for (size_t i = 0; i < 30000; i++)
        ids[i] = i;
    for (size_t first = 0, length = 1; first < 30000; first += length, length = 3 * length + 1) {
        const skr_batch batch = {.count = length < 30000 - first ? length : 30000 - first,
                                 .ids = ids + first};
        skr_type_extension(sketch->type)->update_range(sketch->state, &batch, (skr_cell_range){worker, 3});
    }
    return SKR_OK;
}

TEST(filters, a_range_for_each_thread_gives_the_one_thread_state) {
    const char *const specs[] = {"bloom:bits=200001,k=5",       "bloom:bits=2e6,k=25",
                                 "bloom-partitioned:bits=2e5",  "bloom-blocked:bits=3e5",
                                 "bloom-counting:counters=2e4", "bloom-counting:counters=1e5,k=25"};
    for (size_t s = 0; s < sizeof specs / sizeof *specs; s++) {
        skr_sketch *alone = test_sketch(specs[s], 1), *shared = test_sketch(specs[s], 1);
        test_update_range(alone, 0, 30000);
        REQUIRE_OK(skr_team_run(3, update_own_range, shared, &test_error));
        CHECK(test_same_state(alone, shared), "%s", specs[s]);
        skr_sketch_destroy(alone);
        skr_sketch_destroy(shared);
    }
}

static skr_status remove_ids(skr_sketch *sketch, const uint64_t *ids, size_t count) {
    return skr_sketch_remove(sketch, &(skr_batch){.count = count, .ids = ids}, &test_error);
}

TEST(counting, removal_undoes_insertion_and_a_refusal_changes_nothing) {
    uint64_t ids[1000];
    for (size_t i = 0; i < 1000; i++)
        ids[i] = 1000 + i;
    skr_sketch *sketch = test_sketch("bloom-counting:counters=20001,k=7", 1);
    skr_sketch *expected = test_sketch("bloom-counting:counters=20001,k=7", 1);
    test_update_range(sketch, 0, 2000);
    test_update_range(expected, 0, 1000);
    REQUIRE_OK(remove_ids(sketch, ids, 1000));
    CHECK(test_same_state(sketch, expected) && skr_sketch_records(sketch) == 1000, "after the removal");
    for (uint64_t absent = 5000; absent < 5100; absent++) {
        if (count_found(sketch, absent, 1))
            continue;
        CHECK_FAILS(remove_ids(sketch, (uint64_t[]){1, 2, absent, 3}, 4), SKR_BAD_DATA, "more often");
        CHECK(test_same_state(sketch, expected), "after a refusal");
    }
    skr_sketch_destroy(sketch);
    skr_sketch_destroy(expected);
}

TEST(counting, saturated_counters_never_lose_a_key) {
    uint64_t repeats[24];
    for (size_t i = 0; i < 24; i++)
        repeats[i] = 1000;
    skr_sketch *halves[2], *whole = test_sketch("bloom-counting:counters=64,k=4", 1);
    for (size_t i = 0; i < 2; i++) {
        halves[i] = test_sketch("bloom-counting:counters=64,k=4", 1);
        test_update(halves[i], repeats, 12);
        test_update_range(halves[i], 20 * i, 20);
    }
    test_update(whole, repeats, 24);
    test_update_range(whole, 0, 40);
    REQUIRE_OK(skr_sketch_merge(halves[0], halves[1], &test_error));
    CHECK(test_same_state(halves[0], whole), "a merge saturates as one stream does");
    REQUIRE_OK(remove_ids(whole, repeats, 24));
    const skr_answer answer = test_answer(whole);
    const double saturated = skr_answer_fact(&answer, "saturated") * 64;
    CHECK(count_found(whole, 0, 40) == 40 && saturated >= 1 && saturated <= 4, "%g saturated", saturated);
    skr_sketch_destroy(halves[0]);
    skr_sketch_destroy(halves[1]);
    skr_sketch_destroy(whole);
}
