// The hard guarantees, for every key at many points of random and worst-case streams.
#include "core/base/batch.h"
#include "core/base/random.h"
#include "simd/kernels.h"
#include "tests/support/sketches.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

// Every spec below has a support of 1 / SUPPORT, and unless it has a budget an error of 1 / PRECISION.
enum { RECORDS = 6000, KEYS = 1500, STEP = 600, SUPPORT = 25, PRECISION = 50, LONGEST = 3000 };

static uint64_t skewed(size_t i, skr_random *random) {
    (void)i;
    return (uint64_t)pow(KEYS, skr_random_unit(random));
}

// One more key than there are counters, in turn.
static uint64_t circling(size_t i, skr_random *random) {
    return i % (i < RECORDS / 2 ? PRECISION + 1 : PRECISION * 4 / 3 + 2) + skr_random_below(random, 100) / 99;
}

// Keys that just reach the support, by bursts that come first, last, or after long silences.
static uint64_t bursting(size_t i, skr_random *random) {
    const size_t phase = i % STEP, burst = STEP / SUPPORT;
    return phase < burst           ? 1
           : phase >= STEP - burst ? 2
           : i / 240 % 7 == 3      ? 3 + i / 240
                                   : 40 + skr_random_below(random, KEYS - 40);
}

// A key comes just too seldom to stay, and then all at once.
static uint64_t lurking(size_t i, skr_random *random) {
    (void)random;
    return i % (PRECISION + 1) == 0 || i >= RECORDS - RECORDS / 48 ? 0 : 1 + i % (KEYS - 1);
}

typedef uint64_t key_maker(size_t i, skr_random *random);

typedef struct stream {
    uint64_t numbers[RECORDS], ids[RECORDS], key_ids[KEYS];
    skr_bytes keys[RECORDS];
    double values[RECORDS];
    char texts[KEYS][LONGEST];
    skr_batch records;
} stream;
static stream made;

// Most keys are short. Some of the frequent ones take much of a small budget, or more than all of it.
static skr_bytes text_of(uint64_t key) {
    const size_t length = key % 97 == 2 ? LONGEST : key % 11 == 3 ? 400 : 2 + key % 20;
    memcpy(made.texts[key], &(uint16_t){(uint16_t)key}, 2);
    return (skr_bytes){made.texts[key], length};
}

static void make_stream(key_maker *next_key, skr_key_kind kind) {
    skr_random random = {11};
    for (uint64_t key = 0; key < KEYS; key++)
        made.key_ids[key] =
            kind == SKR_KEY_INTEGER ? key : skr_key_id(text_of(key).data, text_of(key).length);
    for (size_t i = 0; i < RECORDS; i++) {
        made.numbers[i] = next_key(i, &random);
        made.ids[i] = made.key_ids[made.numbers[i]];
        made.keys[i] = text_of(made.numbers[i]);
        made.values[i] = floor(pow(1e7, skr_random_unit(&random))) - 1; // 0 for one in 23
    }
    made.records = (skr_batch){RECORDS, made.ids, made.keys, .values = made.values};
}

typedef struct tally {
    uint64_t counts[KEYS], total;
} tally;

static bool is_listed(const skr_item_list *list, uint64_t key, const skr_answer *found) {
    for (const skr_item *item = list->items; item && item < list->items + list->count; item++)
        if (item->ids[0] == made.key_ids[key])
            return item->estimate == found->estimate && item->lower == found->lower &&
                   item->upper == found->upper &&
                   (!item->keys || (item->keys->length == text_of(key).length &&
                                    memcmp(item->keys->data, made.texts[key], item->keys->length) == 0));
    return false;
}

// What is wrong, or NULL.
static const char *fault_of_key(const skr_sketch *sketch, const skr_answer *answer, const skr_item_list *list,
                                const tally *truth, uint64_t key) {
    const skr_answer found = test_lookup(sketch, made.key_ids[key]);
    const double count = (double)truth->counts[key];
    const bool is_count_min = skr_spec_is(sketch->spec, "count-min"), listed = is_listed(list, key, &found);
    if (found.upper < count || (is_count_min && found.estimate < count))
        return "is undercounted";
    if (found.lower > count && (listed || !is_count_min))
        return "has too high a lower bound";
    if (!is_count_min && fabs(found.estimate - count) > skr_answer_fact(answer, "max_error"))
        return "is off by more than max_error";
    if (!listed && count > 0 && truth->counts[key] * SUPPORT >= truth->total &&
        (skr_answer_fact(answer, "complete") != 0 || count > skr_answer_fact(answer, "max_unseen")))
        return "is frequent, and silently missed";
    return NULL;
}

static void check_all(const skr_sketch *sketch, const tally *truth, bool has_budget, const char *how) {
    const skr_answer answer = test_answer(sketch);
    skr_item_list list = test_items(sketch);
    double frequent = 0;
    for (uint64_t key = 0; key < KEYS; key++) {
        const char *fault = fault_of_key(sketch, &answer, &list, truth, key);
        if (fault)
            REQUIRE(false, "%s, %s, after %d records: key %d %s", sketch->spec, how, (int)sketch->records,
                    (int)key, fault);
        frequent += truth->counts[key] * SUPPORT >= truth->total;
    }
    CHECK(answer.estimate == (double)list.count && answer.lower <= frequent && frequent <= answer.upper &&
              skr_answer_fact(&answer, "total") == (double)truth->total,
          "%s, %s: %g keys are frequent, not %g to %g", sketch->spec, how, frequent, answer.lower,
          answer.upper);
    const bool is_precise = skr_answer_fact(&answer, "max_error") * PRECISION <= (double)truth->total;
    CHECK(has_budget || (is_precise && skr_answer_fact(&answer, "complete") == 1), "%s, %s: epsilon is %g",
          sketch->spec, how, skr_answer_fact(&answer, "epsilon"));
    skr_item_list_free(&list);
}

static void count_part(tally *truth, const skr_plan *plan, size_t first) {
    for (size_t i = first; i < first + STEP; i++) {
        const uint64_t weight = plan->columns & SKR_VALUES ? (uint64_t)made.values[i] : 1;
        truth->counts[made.numbers[i]] += weight;
        truth->total += weight;
    }
}

static void check_threads(const skr_plan *plan, unsigned threads) {
    tally truth = {0};
    skr_sharded *sharded;
    REQUIRE_OK(skr_sharded_from_plan(plan, threads, &sharded, &test_error));
    const size_t stride = threads == 1 ? STEP : RECORDS / 2;
    for (size_t first = 0; first < RECORDS; first += stride) {
        const skr_batch part = skr_batch_slice(&made.records, first, stride);
        const skr_sketch *merged;
        REQUIRE_OK(skr_sharded_update(sharded, &part, &test_error));
        REQUIRE_OK(skr_sharded_result(sharded, &merged, &test_error));
        for (size_t done = 0; done < stride; done += STEP)
            count_part(&truth, plan, first + done);
        check_all(merged, &truth, plan->bytes && skr_plan_value(plan, "memory"),
                  threads == 1 ? "alone" : "sharded");
    }
    skr_sharded_destroy(sharded);
}

// Parts are merged in and fed in by turns.
static void check_merges(const skr_plan *plan) {
    tally truth = {0};
    skr_sketch *whole = test_sketch_from_plan(plan);
    for (size_t first = 0; first < RECORDS; first += STEP) {
        const skr_batch part = skr_batch_slice(&made.records, first, STEP);
        skr_sketch *other = test_sketch_from_plan(plan);
        REQUIRE_OK(skr_sketch_update(first / STEP % 3 == 2 ? whole : other, &part, &test_error));
        REQUIRE_OK(skr_sketch_merge(whole, other, &test_error));
        CHECK(first > 0 || test_same_state(whole, other), "%s loses something when merged into nothing",
              whole->spec);
        count_part(&truth, plan, first);
        check_all(whole, &truth, skr_plan_value(plan, "memory"), "merged");
        skr_sketch_destroy(other);
    }
    skr_sketch_destroy(whole);
}

static void check_sketch(const char *name, const char *size) {
    static key_maker *const makers[] = {skewed, circling, bursting, lurking};
    for (size_t round = 0; round < 12; round++) {
        const bool has_budget = round / 4 == 2;
        const skr_key_kind kind = round < 4 ? SKR_KEY_INTEGER : SKR_KEY_TEXT;
        make_stream(makers[round % 4], kind);
        for (int weighted = 0; weighted <= 1; weighted++) {
            char spec[200];
            snprintf(spec, sizeof spec, "%s:%s,support=0.04,weighted=%s", name,
                     has_budget ? "memory=4KiB" : size, weighted ? "true" : "false");
            skr_plan plan;
            REQUIRE_OK(
                skr_plan_make(spec, &(skr_plan_options){kind, 5, skr_isa_best(), NULL}, &plan, &test_error));
            check_threads(&plan, 1);
            check_threads(&plan, 3);
            if (plan.split == SKR_SPLIT_WEIGHTED)
                check_merges(&plan);
        }
    }
}

TEST(guarantees, lossy) {
    check_sketch("lossy", "epsilon=0.02");
}

TEST(guarantees, lossy_simple) {
    check_sketch("lossy-simple", "epsilon=0.02");
}

TEST(guarantees, space_saving) {
    check_sketch("space-saving", "counters=49");
}

TEST(guarantees, count_min) {
    check_sketch("count-min", "width=128");
}
