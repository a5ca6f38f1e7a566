// The cuckoo and fuse filters.
#include "tests/support/sketches.h"

#include <math.h>
#include <stdio.h>

enum { ABSENT = 1 << 17 };
#define FIRST_ABSENT (UINT64_C(1) << 40)

static uint64_t passing(const skr_sketch *filter, uint64_t first, uint64_t count) {
    uint64_t total = 0, ids[SKR_BATCH_MAX];
    uint8_t found[SKR_BATCH_MAX];
    for (uint64_t done = 0; done < count; done += SKR_BATCH_MAX) {
        const size_t length = count - done < SKR_BATCH_MAX ? count - done : SKR_BATCH_MAX;
        for (size_t i = 0; i < length; i++)
            ids[i] = first + done + i;
        REQUIRE_OK(skr_sketch_contains(filter, ids, length, found, &test_error));
        for (size_t i = 0; i < length; i++)
            total += found[i];
    }
    return total;
}

// Within five standard deviations of a binomial count, and a share `slack` of it.
static void check_rate(const skr_sketch *filter, double rate, double slack) {
    const double passed = (double)passing(filter, FIRST_ABSENT, ABSENT), expected = rate * ABSENT;
    CHECK(fabs(passed - expected) <= 5 * sqrt(expected) + 1 + slack * expected, "%s passes %g, not %g",
          filter->spec, passed, expected);
}

static skr_sketch *filter_of(const char *spec, uint64_t seed, uint64_t first, uint64_t count) {
    skr_sketch *filter = test_sketch(spec, seed);
    test_update_range(filter, first, count);
    return filter;
}

static void merge_and_destroy(skr_sketch *into, skr_sketch *from) {
    REQUIRE_OK(skr_sketch_merge(into, from, &test_error));
    skr_sketch_destroy(from);
}

static skr_status remove_key(skr_sketch *filter, uint64_t id) {
    return skr_sketch_remove(filter, &(skr_batch){.count = 1, .ids = &id}, &test_error);
}

TEST(cuckoo, holds_its_keys_at_its_rate_at_every_width) {
    enum { KEYS = 20000 };
    for (unsigned bits = 4; bits <= 26; bits++) {
        char spec[100];
        snprintf(spec, sizeof spec, "cuckoo:keys=%d,fingerprint-bits=%u,counter-bits=%u", KEYS, bits,
                 (bits + 3) % 5);
        skr_sketch *filter = filter_of(spec, bits, 0, KEYS * 3 / 4);
        merge_and_destroy(filter, filter_of(spec, bits, KEYS / 2, KEYS / 2));
        const skr_answer answer = test_answer(filter);
        CHECK(passing(filter, 0, KEYS) == KEYS && test_fact(filter, "spilled") == 0, "%s holds its keys",
              spec);
        CHECK(fabs(answer.estimate - KEYS) <= 1.25 * (answer.upper - answer.lower) + 3, "%s counts %g", spec,
              answer.estimate);
        const skr_plan plan = test_plan(spec, 1);
        const double theory = plan.type->theory(&plan, &(skr_profile){.records = KEYS, .distinct = KEYS});
        check_rate(filter, theory, 0.01);
        check_rate(filter, test_fact(filter, "fpr"), 0);
        skr_sketch_destroy(filter);
    }
}

TEST(cuckoo, has_room_for_its_keys_when_small) {
    for (uint64_t keys = 1; keys < 1500; keys += 1 + keys / 3)
        for (uint64_t seed = 0; seed < 30; seed++) {
            char spec[100];
            snprintf(spec, sizeof spec, "cuckoo:keys=%u", (unsigned)keys);
            skr_sketch *filter = filter_of(spec, seed, 0, keys);
            CHECK(test_fact(filter, "spilled") == 0, "%s spills", spec);
            skr_sketch_destroy(filter);
        }
}

TEST(cuckoo, counts_repeats_in_place_until_the_counter_sticks) {
    for (uint64_t times = 1; times < 40; times++) {
        skr_sketch *filter = test_sketch("cuckoo:buckets=2", times),
                   *other = test_sketch("cuckoo:buckets=2", times);
        for (uint64_t i = 0; i < times; i++)
            test_update_range(i % 3 ? other : filter, 7, 1);
        merge_and_destroy(filter, other);
        CHECK(test_fact(filter, "load") == 1.0 / 8, "it takes one slot");
        for (uint64_t left = times; left > 0; left--) {
            CHECK(passing(filter, 7, 1), "it is there while a copy is left");
            REQUIRE_OK(remove_key(filter, 7));
        }
        CHECK(passing(filter, 7, 1) == (times >= 4), "after %u times", (unsigned)times);
        skr_sketch_destroy(filter);
    }
}

// Fingerprints of 8 bits make many keys share an entry.
TEST(cuckoo, removal_frees_room_and_loses_no_other_key) {
    enum { HELD = 2000, ROUNDS = 20 };
    static const char *const specs[] = {"cuckoo:keys=2200,fingerprint-bits=8",
                                        "cuckoo:keys=2200,fingerprint-bits=19"};
    for (size_t i = 0; i < 2; i++) {
        skr_sketch *filter = filter_of(specs[i], 1, 0, HELD);
        for (uint64_t id = 0; id < (uint64_t)HELD * ROUNDS; id++) {
            REQUIRE_OK(remove_key(filter, id));
            test_update_range(filter, id + HELD, 1);
        }
        CHECK(passing(filter, (uint64_t)HELD * ROUNDS, HELD) == HELD && test_fact(filter, "spilled") == 0,
              "%s", specs[i]);
        const uint64_t last_is_absent[] = {(uint64_t)HELD * ROUNDS, FIRST_ABSENT};
        REQUIRE(!passing(filter, FIRST_ABSENT, 1), "it is absent");
        CHECK_FAILS(skr_sketch_remove(filter, &(skr_batch){.count = 2, .ids = last_is_absent}, &test_error),
                    SKR_BAD_DATA, "not in the filter");
        CHECK(passing(filter, last_is_absent[0], 1), "a refusal takes nothing out");
        skr_sketch_destroy(filter);
    }
    skr_sketch *set = filter_of("cuckoo:keys=10,counter-bits=0", 1, 0, 5);
    CHECK_FAILS(remove_key(set, 1), SKR_UNSUPPORTED, "counter-bits=0");
    skr_sketch_destroy(set);
}

// The fact takes a key's two buckets to spill independently, which is nearly so.
TEST(cuckoo, loses_no_key_when_full_and_says_so) {
    static const char *const specs[] = {"cuckoo:buckets=1000", "cuckoo:buckets=1000,fingerprint-bits=21"};
    for (size_t i = 0; i < 2; i++)
        for (uint64_t keys = 4100; keys < 40000; keys *= 2) {
            skr_sketch *filter = filter_of(specs[i], keys, 0, keys / 4), *loaded;
            merge_and_destroy(filter, filter_of(specs[i], keys, keys / 4, keys - keys / 4));
            REQUIRE_OK(skr_sketch_clone(filter, &loaded, &test_error));
            for (uint64_t id = 0; id < 500; id++)
                REQUIRE_OK(remove_key(loaded, id));
            CHECK(passing(filter, 0, keys) == keys && passing(loaded, 500, keys - 500) == keys - 500,
                  "%s loses none", specs[i]);
            CHECK(test_fact(filter, "spilled") > 0 && isnan(test_answer(filter).estimate), "%s says so",
                  specs[i]);
            check_rate(filter, test_fact(filter, "fpr"), 0.02);
            skr_sketch_destroy(filter);
            skr_sketch_destroy(loaded);
        }
}

static skr_sketch *finished(skr_sketch *filter) {
    REQUIRE_OK(skr_sketch_finish(filter, &test_error));
    return filter;
}

TEST(fuse, holds_its_keys_at_any_number_and_width) {
    unsigned bits = 0;
    for (uint64_t keys = 0; keys < 30000; keys += 1 + keys / 8) {
        char spec[100];
        snprintf(spec, sizeof spec, "fuse:fingerprint-bits=%u", 1 + bits++ % 32);
        skr_sketch *filter = filter_of(spec, keys, 0, keys), *loaded;
        test_update_range(filter, 0, keys / 2);
        CHECK(passing(filter, 0, keys + 1000) == keys, "%s is exact until it is finished", spec);
        REQUIRE_OK(skr_sketch_clone(finished(filter), &loaded, &test_error));
        CHECK(passing(loaded, 0, keys) == keys && test_answer(loaded).estimate == (double)keys, "%s holds %u",
              spec, (unsigned)keys);
        if (keys > 500)
            check_rate(loaded, test_fact(loaded, "fpr"), 0);
        skr_sketch_destroy(filter);
        skr_sketch_destroy(loaded);
    }
}

TEST(fuse, takes_nine_bits_a_key_for_a_rate_of_one_in_256) {
    enum { KEYS = 1000000 };
    skr_sketch *filter = finished(filter_of("fuse", 1, 0, KEYS));
    CHECK(skr_sketch_bytes(filter) * 8 < 9.1 * KEYS, "%zu bytes", skr_sketch_bytes(filter));
    check_rate(filter, 1.0 / 256, 0);
    skr_sketch_destroy(filter);
}

TEST(fuse, later_keys_and_finished_filters_add_layers) {
    skr_sketch *filter = finished(filter_of("fuse", 1, 0, 3000));
    test_update_range(filter, 0, 3000);
    CHECK(test_fact(finished(filter), "layers") == 1, "keys that it holds need no layer");
    test_update_range(filter, 2000, 3000);
    CHECK(passing(filter, 0, 5000) == 5000, "gathered keys pass");
    merge_and_destroy(finished(filter), finished(filter_of("fuse", 1, 4000, 4000)));
    const skr_answer answer = test_answer(filter);
    CHECK(passing(filter, 0, 8000) == 8000 && test_fact(filter, "layers") == 3, "it holds them all");
    CHECK(isnan(answer.estimate) && answer.lower <= 8000 && 8000 <= answer.upper, "it can only bound them");
    check_rate(filter, 1 - pow(255.0 / 256, 3), 0);
    check_rate(filter, test_fact(filter, "fpr"), 0);
    skr_sketch_destroy(filter);
}
