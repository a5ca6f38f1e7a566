// The twins through the library: their errors, their hashing, and bytes that cannot be trusted.
#include "core/base/key.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/twins/twin.h"
#include "tests/support/sketches.h"

#include <inttypes.h>
#include <math.h>
#include <sketchrate/twins.h>
#include <stdio.h>
#include <string.h>

static const char *const small_twins[] = {"redis-hll",
                                          "postgres-hll:log2m=7",
                                          "datasketches-hll:lgk=8",
                                          "datasketches-theta:lgk=5",
                                          "guava-bloom:bits=640,k=3",
                                          "parquet-bloom:bytes=96"};
enum { TWINS = sizeof small_twins / sizeof *small_twins };

static skr_sketch *of_kind(const char *spec, skr_key_kind kind) {
    skr_sketch *sketch;
    REQUIRE_OK(skr_sketch_create(spec, kind, 1, &sketch, &test_error));
    return sketch;
}

// The RMS of T normal errors is within 4 / sqrt(2 T) of its true value, and their mean within 4 / sqrt(T).
TEST(twins, errors_and_bounds_meet_theory_in_every_form) {
    enum { TRIALS = 200 };
    static const struct {
        const char *spec;
        uint64_t keys;
    } cases[] = {{"redis-hll", 3000},
                 {"redis-hll", 60000},
                 {"postgres-hll:log2m=10", 80},
                 {"postgres-hll:log2m=10", 1500},
                 {"postgres-hll:log2m=10", 100000},
                 {"datasketches-hll:lgk=9", 400},
                 {"datasketches-hll:lgk=9", 100000},
                 {"datasketches-theta:lgk=8", 256},
                 {"datasketches-theta:lgk=8", 300},
                 {"datasketches-theta:lgk=8", 50000}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const double keys = (double)cases[i].keys;
        double sum = 0, squares = 0, covered = 0;
        skr_plan plan;
        for (uint64_t seed = 0; seed < TRIALS; seed++) {
            plan = test_plan(cases[i].spec, seed);
            skr_twin_vary_seed(&plan);
            skr_sketch *sketch = test_sketch_from_plan(&plan);
            test_update_range(sketch, 0, cases[i].keys);
            const skr_answer answer = test_answer(sketch);
            sum += answer.estimate / keys - 1;
            squares += pow(answer.estimate / keys - 1, 2);
            covered += answer.lower <= keys && keys <= answer.upper;
            skr_sketch_destroy(sketch);
        }
        const double theory = plan.type->theory(&plan, &(skr_profile){.distinct = cases[i].keys});
        const double rms = sqrt(squares / TRIALS);
        CHECK(fabs(rms - theory) <= theory * 4 / sqrt(2 * TRIALS) &&
                  fabs(sum / TRIALS) <= theory * 4 / sqrt(TRIALS),
              "%s on %g keys: error %g and bias %g, against %g", cases[i].spec, keys, rms, sum / TRIALS,
              theory);
        CHECK(covered >= 0.95 * TRIALS - 3 * sqrt(0.95 * 0.05 * TRIALS), "%s on %g keys covers %g",
              cases[i].spec, keys, covered);
    }
}

// Batches of a long stream go through the sieve, and parts too short to reach it do not.
TEST(twins, a_long_stream_equals_the_merge_of_its_parts) {
    for (const char *const *spec = small_twins; spec < small_twins + TWINS; spec++) {
        skr_sketch *whole = test_sketch(*spec, 1), *merged = test_sketch(*spec, 1);
        test_update_range(whole, 0, 100000);
        for (uint64_t first = 0; first < 100000; first += 500) {
            skr_sketch *part = test_sketch(*spec, 1);
            test_update_range(part, first, 500);
            REQUIRE_OK(skr_sketch_merge(merged, part, &test_error));
            skr_sketch_destroy(part);
        }
        CHECK(test_same_state(whole, merged), "%s", *spec);
        skr_sketch_destroy(whole);
        skr_sketch_destroy(merged);
    }
}

TEST(twins, one_key_a_call_gives_the_state_of_batches) {
    enum { KEYS = 3000 };
    static uint64_t ids[KEYS];
    static skr_bytes keys[KEYS];
    for (size_t i = 0; i < KEYS; i++) {
        ids[i] = skr_mix(i);
        keys[i] = (skr_bytes){ids + i / 2, i < KEYS - 1 ? 1 + i % 20 : 0};
    }
    for (const char *const *spec = small_twins; spec < small_twins + TWINS; spec++) {
        for (skr_key_kind kind = SKR_KEY_INTEGER; kind <= SKR_KEY_ADDRESS; kind++) {
            skr_sketch *batched = of_kind(*spec, kind), *single = of_kind(*spec, kind);
            REQUIRE_OK(skr_sketch_update(batched, &(skr_batch){KEYS, ids, .keys = keys}, &test_error));
            for (size_t i = 0; i < KEYS; i++)
                REQUIRE_OK(kind == SKR_KEY_INTEGER
                               ? skr_sketch_add_integer(single, ids[i], &test_error)
                               : skr_sketch_add_bytes(single, keys[i].data, keys[i].length, &test_error));
            CHECK(test_same_state(batched, single) && skr_sketch_records(single) == KEYS, "%s", *spec);
            skr_sketch_destroy(batched);
            skr_sketch_destroy(single);
        }
    }
}

static void check_as_printed(const char *spec, skr_key_kind kind, uint64_t id, skr_bytes key) {
    static char text[4096];
    const size_t length = skr_key_format(kind, id, key, text, sizeof text);
    skr_sketch *raw = of_kind(spec, kind), *printed = of_kind(spec, SKR_KEY_TEXT);
    REQUIRE_OK(kind == SKR_KEY_INTEGER ? skr_sketch_add_integer(raw, id, &test_error)
                                       : skr_sketch_add_bytes(raw, key.data, key.length, &test_error));
    REQUIRE_OK(skr_sketch_add_bytes(printed, text, length, &test_error));
    CHECK(test_same_state(raw, printed), "%s hashes %s otherwise", spec, text);
    skr_sketch_destroy(raw);
    skr_sketch_destroy(printed);
}

TEST(twins, other_kinds_of_key_are_hashed_as_they_are_printed) {
    static const uint8_t bytes[1000] = {0, 9, 10, 99, 100, 255, 1, 200, 0, 80, 1, 187, 6};
    for (const char *const *spec = small_twins; spec < small_twins + TWINS; spec++) {
        for (size_t first = 0; first < 5; first++)
            check_as_printed(*spec, SKR_KEY_ADDRESS, 0, (skr_bytes){bytes + first, 4});
        check_as_printed(*spec, SKR_KEY_ADDRESS, 0, (skr_bytes){bytes, 16});
        check_as_printed(*spec, SKR_KEY_FLOW, 0, (skr_bytes){bytes, 13});
        for (size_t length = 255; length <= sizeof bytes; length += length < 257 ? 1 : 743)
            check_as_printed(*spec, SKR_KEY_BYTES, 0, (skr_bytes){bytes, length});
    }
    for (uint64_t power = 1, digits = 1; digits <= 20; power *= 10, digits++) {
        check_as_printed("redis-hll", SKR_KEY_INTEGER, power - 1, (skr_bytes){0});
        check_as_printed("redis-hll", SKR_KEY_INTEGER, power, (skr_bytes){0});
    }
}

TEST(twins, datasketches_ignores_empty_text_and_can_hash_utf16) {
    skr_sketch *wide = of_kind("datasketches-theta:text=utf16", SKR_KEY_TEXT),
               *plain = of_kind("datasketches-theta", SKR_KEY_TEXT);
    REQUIRE_OK(skr_sketch_add_bytes(wide, "", 0, &test_error));
    REQUIRE_OK(skr_sketch_add_bytes(plain, "", 0, &test_error));
    CHECK(test_answer(wide).estimate == 0 && test_answer(plain).estimate == 0, "empty text is no key");
    REQUIRE_OK(skr_sketch_add_bytes(wide, "a\u20AC\U0001F600\xFF", 9, &test_error));
    REQUIRE_OK(skr_sketch_add_bytes(plain, (const uint16_t[]){'a', 0x20AC, 0xD83D, 0xDE00, 0xFFFD}, 10,
                                    &test_error));
    CHECK(test_same_state(wide, plain), "as UTF-16");
    skr_sketch_destroy(wide);
    skr_sketch_destroy(plain);
}

TEST(twins, a_filter_never_takes_one_key_for_another) {
    skr_sketch *narrow = test_sketch("parquet-bloom:bytes=1KiB,int-bytes=4", 1),
               *text = of_kind("guava-bloom:keys=100", SKR_KEY_TEXT);
    const uint64_t ids[] = {5, (uint64_t)-7, 5 + (UINT64_C(1) << 32)};
    uint8_t found[3];
    test_update(narrow, ids, 2);
    CHECK_FAILS(skr_sketch_add_integer(narrow, ids[2], &test_error), SKR_BAD_DATA,
                "no integer that fits int-bytes=4");
    REQUIRE_OK(skr_sketch_contains(narrow, ids, 3, found, &test_error));
    CHECK(found[0] && found[1] && !found[2], "a wide integer is not cut short");
    CHECK_FAILS(skr_sketch_contains(text, ids, 3, found, &test_error), SKR_UNSUPPORTED,
                "skr_sketch_contains_keys");
    CHECK_FAILS(skr_sketch_lookup(text, 5, NULL, &(skr_answer){0}, &test_error), SKR_UNSUPPORTED,
                "skr_sketch_contains_keys");
    CHECK_FAILS(skr_sketch_contains_keys(text, &(skr_batch){3, .ids = ids}, found, &test_error), SKR_INVALID,
                "lacks its keys");
    skr_sketch_destroy(narrow);
    skr_sketch_destroy(text);
}

// No block may be larger than the registers that DataSketches allows.
static skr_status try_import(const char *name, const uint8_t *bytes, size_t length) {
    uint8_t *exact = memcpy(skr_alloc(length), bytes, length); // so that ASan sees a read past the end
    skr_block_limit blocks = {.most = (2 << 20) + 256};
    skr_sketch *sketch;
    skr_limit_blocks(&blocks);
    const skr_status status =
        skr_sketch_import(name, SKR_KEY_INTEGER, 1, exact, length, &sketch, &test_error);
    skr_limit_blocks(NULL);
    CHECK(status == SKR_OK || (!sketch && (status == SKR_BAD_DATA || status == SKR_UNSUPPORTED)), "%s: %s",
          name, test_error.message);
    if (sketch)
        test_update_range(sketch, 0, 20);
    skr_sketch_destroy(sketch);
    skr_free(exact);
    return status;
}

// The systems have no checksums, so a changed byte may give another sketch, and PostgreSQL's short forms do
// not state their length.
TEST(twins, damaged_bytes_are_refused_or_harmless) {
    static const uint64_t counts[] = {0, 1, 5, 20, 4000};
    skr_random random = {1};
    for (const char *const *spec = small_twins; spec < small_twins + TWINS; spec++) {
        for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
            skr_sketch *sketch = test_sketch(*spec, 1);
            const char *name = sketch->type->name;
            test_update_range(sketch, 0, counts[i]);
            void *data;
            size_t length;
            REQUIRE_OK(skr_sketch_export(sketch, &data, &length, &test_error));
            uint8_t *bytes = data;
            CHECK(try_import(name, bytes, length) == SKR_OK, "%s: %s", name, test_error.message);
            const bool states_length = !skr_spec_is(*spec, "postgres-hll") || counts[i] == 4000;
            for (size_t place = 0; place < length; place += place < 48 || place + 200 > length ? 1 : 190) {
                CHECK(try_import(name, bytes, place) != SKR_OK || !states_length, "%s takes %zu bytes of %zu",
                      name, place, length);
                const uint8_t change = (uint8_t)(1 + skr_random_below(&random, 255));
                bytes[place] ^= change;
                try_import(name, bytes, length);
                bytes[place] ^= change;
            }
            skr_saved_free(data);
            skr_sketch_destroy(sketch);
        }
    }
}

TEST(twins, each_kind_of_damage_is_named) {
    static const char *const cases[][3] = {
        {"redis-hll", "\\x48594c4c0100000000000000000000007ffe01", "too many registers"},
        {"redis-hll", "\\x48594c4c0200000000000000000000007fff", "neither dense nor sparse"},
        {"redis-hll", "\\x48594c4c0100000000000000000000007fff00", "bytes follow"},
        {"postgres-hll", "\\x128b7f00000000000000020000000000000001", "out of order"},
        {"postgres-hll", "\\x119f7f", "log2m"},
        {"postgres-hll", "\\x118b7", "hexadecimal"},
        {"postgres-hll", "\\x13cb7f001fc0", "higher than any hash"},
        {"datasketches-hll",
         "\\x0201070c0308020801000004"
         "01000004",
         "repeat"},
        {"datasketches-hll", "\\x0201070c0308010801000000", "no rank"},
        {"datasketches-theta", "\\x01030300003a00000100000000000000", "another seed"},
        {"datasketches-theta", "\\x02030300001acc93ffffffff00000000", "length"},
        {"guava-bloom", "\\x01057fffffff", "length"},
        {"parquet-bloom", "\\x15feffffff0f1c1c00001c1c00001c1c000000", "length"},
        {"parquet-bloom", "HYLL", "may be a redis-hll"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        CHECK_FAILS(try_import(cases[i][0], (const uint8_t *)cases[i][1], strlen(cases[i][1])), SKR_BAD_DATA,
                    cases[i][2]);
}
