// Samples under a size or a memory budget: whole keys, whole text, and no favour for short records.
#include "core/base/batch.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/codec.h"
#include "tests/core/sampling/helpers.h"

#include <stdio.h>
#include <string.h>

enum { RECORDS = 20000, KEYS = 4000, TEXT_ROOM = 1200 };

// Key k is its number, padded to a length that depends on it. A payload is some of the alphabet.
typedef struct text_stream {
    uint64_t numbers[RECORDS], ids[RECORDS];
    skr_bytes keys[RECORDS], payloads[RECORDS];
    char texts[KEYS][TEXT_ROOM];
} text_stream;

static text_stream stream;

static skr_batch make_texts(size_t count, size_t long_every, bool with_payloads) {
    static const char alphabet[] = "abcdefghijklmnopqrstuvwxyz";
    for (size_t i = 0; i < count; i++) {
        const unsigned key = (unsigned)stream.numbers[i];
        const int length =
            snprintf(stream.texts[key], TEXT_ROOM, "%0*u", key % long_every ? (int)(key % 9) : 1000, key);
        stream.keys[i] = (skr_bytes){stream.texts[key], (size_t)length};
        stream.ids[i] = skr_key_id(stream.texts[key], (size_t)length);
        stream.payloads[i] = (skr_bytes){alphabet + i % 13, i % 11};
    }
    return (skr_batch){count, stream.ids, stream.keys, .payloads = with_payloads ? stream.payloads : NULL};
}

typedef enum order { SKEWED, SORTED, HEAVY_KEYS_LAST, ORDERS } order;

static void draw_numbers(order arranged) {
    skr_random random = {5};
    for (size_t i = 0; i < RECORDS; i++)
        stream.numbers[i] = arranged == SKEWED   ? (uint64_t)pow(KEYS, skr_random_unit(&random))
                            : arranged == SORTED ? i / 5
                                                 : i % (i < RECORDS / 2 ? KEYS : 100);
}

static bool equal_bytes(skr_bytes a, skr_bytes b) {
    return a.length == b.length && (!a.length || memcmp(a.data, b.data, a.length) == 0);
}

// Counts each key's records in the sample, and checks that they are the stream's.
static size_t read_sample(const skr_sketch *sample, const skr_batch *records, size_t held[KEYS]) {
    skr_item_list list = test_items(sample);
    size_t wrong = 0;
    for (size_t i = 0; i < list.count; i++) {
        const skr_item *item = &list.items[i];
        const size_t row = item->position;
        REQUIRE(item->is_record && row < records->count, "a position of the stream");
        wrong += (i && row == item[-1].position) || item->ids[0] != records->ids[row] ||
                 (records->keys && !equal_bytes(item->keys[0], records->keys[row])) ||
                 !equal_bytes(item->payload, records->payloads ? records->payloads[row] : (skr_bytes){0});
        held[stream.numbers[row]]++;
    }
    CHECK(!wrong, "%s: %zu records are not the stream's", skr_sketch_spec(sample), wrong);
    const size_t count = list.count;
    skr_item_list_free(&list);
    return count;
}

static size_t check_whole_keys(const skr_sketch *sample, const skr_batch *records, size_t seen) {
    size_t held[KEYS] = {0}, all[KEYS] = {0}, broken = 0;
    const size_t count = read_sample(sample, records, held);
    for (size_t i = 0; i < seen; i++)
        all[stream.numbers[i]]++;
    for (size_t key = 0; key < KEYS; key++)
        broken += held[key] && held[key] != all[key];
    CHECK(!broken, "%s holds part of %zu keys after %zu records", skr_sketch_spec(sample), broken, seen);
    return count;
}

static skr_plan text_plan(const char *spec, uint64_t seed) {
    skr_plan plan;
    REQUIRE_OK(skr_plan_make(spec, &(skr_plan_options){SKR_KEY_TEXT, seed, skr_isa_best(), NULL}, &plan,
                             &test_error));
    return plan;
}

TEST(budget, a_key_sample_never_holds_part_of_a_key) {
    static const char *const specs[] = {"sample-key:fraction=0.3", "sample-key:size=500", "sample-key:size=3",
                                        "sample-key:memory=24KiB", "sample-key:fraction=0.1,size=900"};
    static const size_t most[] = {RECORDS, 500, 3, 24 * 1024 / 41, 900};
    enum { STEP = RECORDS / 8 };
    for (order arranged = SKEWED; arranged < ORDERS; arranged++) {
        draw_numbers(arranged);
        const skr_batch records = make_texts(RECORDS, 200, true);
        for (size_t spec = 0; spec < 5; spec++) {
            const skr_plan plan = text_plan(specs[spec], spec + 10 * (size_t)arranged);
            skr_sketch *alone = test_sketch_from_plan(&plan);
            for (size_t first = 0; first < RECORDS; first += STEP) {
                const skr_batch part = skr_batch_slice(&records, first, STEP);
                REQUIRE_OK(skr_sketch_update(alone, &part, &test_error));
                CHECK(check_whole_keys(alone, &records, first + STEP) <= most[spec], "%s is too large",
                      specs[spec]);
            }
            skr_sharded *sharded;
            CHECK(test_same_state(alone, test_sharded(&plan, 3, &records, &sharded)),
                  "%s differs on 3 threads", specs[spec]);
            skr_sharded_destroy(sharded);
            skr_sketch_destroy(alone);
        }
    }
}

TEST(budget, a_key_sample_stops_at_the_first_key_that_does_not_fit) {
    draw_numbers(SORTED);
    skr_sketch *sample = test_sketch("sample-key:size=503", 1);
    test_update(sample, stream.numbers, RECORDS);
    CHECK(test_fact(sample, "size") == 500 && test_fact(sample, "keys") == 100,
          "it holds 100 keys of 5 records");
    // The 101st least of 4,000 uniform draws.
    const double fraction = test_fact(sample, "fraction");
    CHECK(fabs(fraction * KEYS - 101) < 4.5 * sqrt(101), "it reports a fraction of %g", fraction);
    skr_sketch_destroy(sample);
}

TEST(budget, keys_and_payloads_stay_whole_within_the_memory) {
    static const char *const specs[] = {
        "reservoir:memory=8KiB",    "minwise:memory=8KiB", "sample-naive:memory=8KiB",
        "reservoir:size=100",       "minwise:size=100",    "reservoir-biased:lambda=0.003,memory=8KiB",
        "sample-naive:fraction=0.2"};
    draw_numbers(SKEWED);
    for (size_t run = 0; run < 14; run++) {
        const char *spec = specs[run / 2];
        skr_batch records = make_texts(RECORDS, 200, true);
        const skr_plan plan = run % 2 ? text_plan(spec, run) : test_plan(spec, run);
        if (plan.kind == SKR_KEY_INTEGER) { // so that some records have no text at all
            records.ids = stream.numbers;
            records.keys = NULL;
        }
        skr_sharded *sharded;
        const skr_sketch *sample = test_sharded(&plan, 3, &records, &sharded);
        const size_t count = read_sample(sample, &records, (size_t[KEYS]){0});
        CHECK(count > 0 && (double)count == test_fact(sample, "size"), "%s reports its size", spec);
        CHECK(!strstr(spec, "size=") || count == 100, "%s holds %zu", spec, count);
        CHECK(!strstr(spec, "8KiB") || skr_sketch_bytes(sample) <= 8192 + 256, "%s outgrows its budget",
              spec);

        skr_buffer_writer saved = skr_buffer_writer_make();
        skr_sketch *loaded = test_sketch_from_plan(&plan);
        REQUIRE_OK(skr_sketch_save_state(sample, &saved.writer, &test_error));
        REQUIRE_OK(
            skr_sketch_load_state(loaded, &(skr_reader){saved.data, saved.length, false}, &test_error));
        CHECK(read_sample(loaded, &records, (size_t[KEYS]){0}) == count, "%s loads whole", spec);
        skr_free(saved.data);
        skr_sketch_destroy(loaded);
        skr_sharded_destroy(sharded);
    }
}

static skr_status count_by_length(void *counts, const skr_item *item) {
    ((double *)counts)[item->keys[0].length == 1000]++;
    return SKR_OK;
}

// One key in 20 is a quarter of the budget. To keep records while they fit would leave out a third of those.
TEST(budget, long_keys_are_sampled_as_often_as_short_ones) {
    enum { LENGTH = 600, TRIALS = 2000 };
    static const char *const specs[] = {"reservoir:memory=4KiB", "minwise:memory=4KiB"};
    for (size_t i = 0; i < LENGTH; i++)
        stream.numbers[i] = i + 1;
    const skr_batch records = make_texts(LENGTH, 20, false);
    const skr_batch early = skr_batch_slice(&records, 0, 500), late = skr_batch_slice(&records, 500, 100);
    for (size_t spec = 0; spec < 2; spec++) {
        double counts[2] = {0};
        for (uint64_t seed = 0; seed < TRIALS; seed++) {
            skr_sketch *sample = text_sketch(specs[spec], seed), *other = text_sketch(specs[spec], seed);
            REQUIRE_OK(skr_sketch_update(sample, &early, &test_error));
            REQUIRE_OK(skr_sketch_update(seed % 2 ? other : sample, &late, &test_error));
            REQUIRE_OK(skr_sketch_merge(sample, other, &test_error));
            REQUIRE_OK(skr_sketch_items(sample, NULL, count_by_length, counts, &test_error));
            skr_sketch_destroy(sample);
            skr_sketch_destroy(other);
        }
        const double total = counts[0] + counts[1];
        CHECK(total > 10 * TRIALS && fabs(counts[1] - total / 20) < 4.5 * sqrt(total * 0.05 * 0.95),
              "%s: %g of %g records are long", specs[spec], counts[1], total);
    }
}

TEST(budget, a_record_larger_than_the_memory_is_an_error) {
    static const char *const specs[] = {"reservoir:memory=1KiB", "minwise:memory=1KiB",
                                        "sample-key:memory=1KiB", "sample-naive:memory=1KiB",
                                        "reservoir-biased:memory=1KiB"};
    for (size_t i = 0; i < KEYS; i++)
        stream.numbers[i] = (i + 1) % KEYS;
    const skr_batch records = make_texts(KEYS, KEYS, false); // only the last is long
    for (size_t spec = 0; spec < 5; spec++) {
        skr_sketch *sample = text_sketch(specs[spec], 1);
        CHECK_FAILS(skr_sketch_update(sample, &records, &test_error), SKR_LIMIT, "raise memory=");
        skr_sketch_destroy(sample);
    }
}

TEST(budget, memory_does_not_grow_with_the_stream) {
    static const char *const specs[] = {"reservoir", "minwise", "sample-key:size=1000",
                                        "reservoir-biased:lambda=0.001"};
    for (size_t spec = 0; spec < 4; spec++) {
        skr_sketch *sample = test_sketch(specs[spec], 1);
        test_update_range(sample, 0, 100000);
        const size_t bytes = skr_sketch_bytes(sample);
        test_update_range(sample, 100000, 900000);
        CHECK(skr_sketch_bytes(sample) == bytes && bytes <= 24 * 1000 + 256, "%s holds %zu", specs[spec],
              bytes);
        skr_sketch_destroy(sample);
    }
}
