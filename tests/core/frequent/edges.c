// Thresholds, large weights, long keys and parameters.
#include "tests/support/sketches.h"

#include <stdio.h>
#include <string.h>

static const char *const names[] = {"lossy",   "lossy-simple", "space-saving", "count-min",   "top-keys",
                                    "elastic", "heavykeeper",  "waving",       "count-sketch"};
// The first so many have bounds on both sides and counts up to 2^64; and the first so many hold whole keys.
enum { NAMES = sizeof names / sizeof *names, BOUNDED = 6, KEY_TABLES = 4 };

static skr_sketch *sketch_of(size_t n, const char *settings, skr_key_kind kind) {
    char spec[100];
    skr_sketch *sketch;
    snprintf(spec, sizeof spec, "%s:%s", names[n], settings);
    REQUIRE_OK(skr_sketch_create(spec, kind, 1, &sketch, &test_error));
    return sketch;
}

TEST(edges, seven_of_a_hundred_meet_a_support_of_seven_hundredths) {
    for (size_t n = 0; n < NAMES; n++) {
        skr_sketch *sketch = sketch_of(n, "support=0.07", SKR_KEY_INTEGER);
        for (uint64_t i = 0; i < 100; i++)
            REQUIRE_OK(test_add_weight(sketch, i < 7 ? 1000 : i < 13 ? 2000 : i, 1));
        skr_item_list list = test_items(sketch);
        CHECK(list.count == 1 && list.items[0].ids[0] == 1000 && list.items[0].estimate == 7,
              "%s reports %zu keys", names[n], list.count);
        skr_item_list_free(&list);
        skr_sketch_destroy(sketch);
    }
}

TEST(edges, counts_are_right_past_32_bits_and_refused_past_64) {
    for (size_t n = 0; n < BOUNDED; n++) {
        skr_sketch *sketch = sketch_of(n, "weighted=true", SKR_KEY_INTEGER);
        skr_sketch *other = sketch_of(n, "weighted=true", SKR_KEY_INTEGER);
        const bool merges = sketch->split == SKR_SPLIT_WEIGHTED;
        REQUIRE_OK(test_add_weight(sketch, 9, 3e9));
        REQUIRE_OK(test_add_weight(merges ? other : sketch, 9, 3e9 + 1));
        REQUIRE_OK(merges ? skr_sketch_merge(sketch, other, &test_error) : SKR_OK);
        CHECK(test_lookup(sketch, 9).estimate == 6e9 + 1, "%s counts %g", names[n],
              test_lookup(sketch, 9).estimate);
        for (int i = 0; i < 2047; i++)
            REQUIRE_OK(test_add_weight(sketch, 9, 0x1p53));
        const uint64_t truth = (UINT64_C(2047) << 53) + UINT64_C(6000000001);
        const skr_answer found = test_lookup(sketch, 9);
        CHECK((uint64_t)found.lower <= truth && truth <= (uint64_t)found.upper, "%s rounds inwards",
              names[n]);
        CHECK_FAILS(test_add_weight(sketch, 9, 0x1p53), SKR_LIMIT, "2^64");
        REQUIRE_OK(test_add_weight(other, 9, 0x1p53));
        if (merges)
            CHECK_FAILS(skr_sketch_merge(sketch, other, &test_error), SKR_LIMIT, "2^64");
        CHECK(test_lookup(sketch, 9).estimate == found.estimate, "%s changed on being refused", names[n]);
        skr_sketch_destroy(sketch);
        skr_sketch_destroy(other);
    }
}

TEST(edges, a_weight_is_a_whole_number_and_zero_adds_nothing) {
    for (size_t n = 0; n < NAMES; n++) {
        skr_sketch *sketch = sketch_of(n, "weighted=true", SKR_KEY_INTEGER);
        const bool is_linear = strncmp(names[n], "count-", 6) == 0;
        CHECK_FAILS(test_add_weight(sketch, 1, is_linear ? -0x1p54 : -1), SKR_BAD_DATA, "whole number");
        CHECK_FAILS(test_add_weight(sketch, 1, 2.5), SKR_BAD_DATA, "whole number");
        REQUIRE_OK(test_add_weight(sketch, 1, 0));
        const skr_answer answer = test_answer(sketch);
        CHECK(answer.estimate == 0 && skr_answer_fact(&answer, "counters") == 0, "%s holds a key", names[n]);
        skr_sketch_destroy(sketch);
    }
}

TEST(edges, a_key_longer_than_the_budget_is_owned_up_to_and_spares_the_rest) {
    static const char text[20000] = "short";
    const skr_bytes keys[] = {{text, 5}, {text, sizeof text}};
    const uint64_t ids[] = {skr_key_id(text, 5), skr_key_id(text, sizeof text)};
    for (size_t n = 0; n < KEY_TABLES; n++) {
        skr_sketch *sketch = sketch_of(n, "memory=16KiB,support=0.1", SKR_KEY_TEXT);
        for (int i = 0; i < 50; i++)
            REQUIRE_OK(skr_sketch_update(sketch, &(skr_batch){2, ids, .keys = keys}, &test_error));
        const skr_answer answer = test_answer(sketch), kept = test_lookup(sketch, ids[0]);
        CHECK(skr_answer_fact(&answer, "complete") == 0 && skr_answer_fact(&answer, "oversized") == 50 &&
                  answer.estimate == 1 && answer.upper >= 2 && test_lookup(sketch, ids[1]).upper >= 50,
              "%s hides the loss", names[n]);
        CHECK(kept.lower == 50 && kept.upper == 50, "%s: the short key counts %g to %g", names[n], kept.lower,
              kept.upper);
        skr_sketch_destroy(sketch);
    }
}

static void check_spec(const char *given, const char *resolved) {
    skr_sketch *sketch = test_sketch(given, 1);
    CHECK(strcmp(sketch->spec, resolved) == 0, "%s becomes %s", given, sketch->spec);
    skr_sketch_destroy(sketch);
}

TEST(edges, parameters_follow_from_each_other_or_are_refused) {
    check_spec("lossy", "lossy:epsilon=0.0001,support=0.001");
    check_spec("lossy:support=0.07", "lossy:epsilon=0.007,support=0.07");
    check_spec("lossy-simple:epsilon=0.007", "lossy-simple:epsilon=0.007,support=0.07");
    check_spec("count-min:width=100", "count-min:rows=4,width=100,top=100,support=0.001");
    static const char *const refused[][2] = {{"lossy:epsilon=0.02,support=0.01", "at most support"},
                                             {"space-saving:counters=1000,memory=1KiB", "it needs memory="},
                                             {"count-min:width=1000,memory=1KiB", "it needs memory="},
                                             {"count-min:top=1e6", "give memory="}};
    for (size_t i = 0; i < 2 * sizeof refused / sizeof *refused; i++) {
        skr_sketch *sketch;
        CHECK_FAILS(skr_sketch_create(refused[i / 2][0], (skr_key_kind)(i % 2), 1, &sketch, &test_error),
                    SKR_INVALID, refused[i / 2][1]);
    }
}

TEST(edges, every_budget_is_kept_and_gives_a_spec_that_stands) {
    for (size_t n = 0; n < NAMES; n++)
        for (skr_key_kind kind = SKR_KEY_INTEGER; kind <= SKR_KEY_JOINED; kind++)
            for (uint64_t memory = 1000; memory < 3000000; memory += memory / 2 + 1) {
                char spec[SKR_SPEC_MAX];
                skr_plan plan, again;
                snprintf(spec, sizeof spec, "%s:memory=%d,weighted=true", names[n], (int)memory);
                const skr_profile profile = {.mean_key_bytes =
                                                 kind == SKR_KEY_INTEGER ? 0 : (double)(memory % 90)};
                REQUIRE_OK(skr_plan_make(spec, &(skr_plan_options){kind, 1, SKR_ISA_SCALAR, &profile}, &plan,
                                         &test_error));
                skr_plan_spec(&plan, spec);
                REQUIRE_OK(skr_plan_make(spec, &(skr_plan_options){kind, 1, SKR_ISA_SCALAR, NULL}, &again,
                                         &test_error));
                CHECK(plan.bytes == again.bytes && plan.bytes <= memory + SKR_STATE_HEADER &&
                          plan.bytes > memory * 9 / 10,
                      "%s takes %d bytes", spec, (int)plan.bytes);
            }
}
