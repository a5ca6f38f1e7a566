#include "tests/core/window/streams.h"

enum { KEYS = 400, ONE_IN = 50 };

// Which keys are frequent changes as it goes.
static stream *drifting_stream(size_t count) {
    stream *s = fresh_stream(count, 3);
    skr_random random = {4};
    for (size_t i = 0; i < count; i++) {
        s->ids[i] = (i / 1500 * 37 + (uint64_t)pow(KEYS / 2.0, skr_random_unit(&random))) % KEYS;
        s->basket_ends[i] = i + 1 == count || skr_random_below(&random, 5) == 0;
    }
    return s;
}

static skr_answer counts_of(const skr_item *item) {
    return (skr_answer){item->estimate, item->lower, .upper = item->upper};
}

// `counts` is indexed by key, or by KEYS times the lower of a pair plus the higher.
static void check_list(const skr_sketch *sketch, skr_span last, const double *counts, size_t size,
                       double length) {
    skr_item_list list;
    REQUIRE_OK(skr_item_list_make(sketch, &last, &list, &test_error));
    double frequent = 0, found = 0, wrong = 0;
    for (size_t i = 0; i < size; i++)
        frequent += counts[i] && counts[i] * ONE_IN >= length;
    for (size_t i = 0; i < list.count; i++) {
        const skr_item *item = &list.items[i];
        const double count = counts[item->is_itemset ? item->ids[0] * KEYS + item->ids[1] : item->ids[0]];
        found += count * ONE_IN >= length;
        wrong += !holds_truth(counts_of(item), count, 1.0 / 4) || count * ONE_IN * 2 < length;
    }
    CHECK(found == frequent && !wrong, "%s: %g of %g found, %g wrong", sketch->spec, found, frequent, wrong);
    const skr_answer answer = ask(sketch, last);
    CHECK(answer.estimate == (double)list.count && holds_truth(answer, frequent, 1e9) + !frequent,
          "the number of items");
    skr_item_list_free(&list);
}

static void check_keys(const skr_sketch *sketch, const stream *s, size_t end, skr_span last) {
    double counts[KEYS] = {0};
    const size_t first = span_start(s, end, last);
    for (size_t i = first; i < end; i++)
        counts[s->ids[i]]++;
    check_list(sketch, last, counts, KEYS, (double)(end - first));
    size_t wrong = 0;
    for (uint64_t key = 0; key < KEYS; key++) {
        skr_answer answer;
        wrong += skr_sketch_lookup(sketch, key, &last, &answer, NULL) != SKR_OK ||
                 !holds_truth(answer, counts[key], 1.0 / 4);
    }
    CHECK(wrong == 0, "%s: %zu lookups break the bound", sketch->spec, wrong);
}

TEST(window_items, no_frequent_key_is_missed_on_any_number_of_threads) {
    const stream *s = drifting_stream(STREAM_MAX);
    for (unsigned run = 0; run < 6; run++) {
        const skr_span window = {2500, run % 2};
        const skr_plan plan = test_plan(window_spec("window-items", window, ",r=4,support=1/50"), 1);
        skr_sharded *sharded;
        REQUIRE_OK(skr_sharded_from_plan(&plan, 1 + run / 2, &sharded, &test_error));
        skr_sketch *alone = test_sketch_from_plan(&plan);
        for (size_t end = 0, step = 1; end + step <= STREAM_MAX; step *= 3) {
            const skr_batch slice = skr_batch_slice(&s->records, end, step);
            const skr_sketch *merged;
            REQUIRE_OK(skr_sharded_update(sharded, &slice, &test_error));
            REQUIRE_OK(skr_sharded_result(sharded, &merged, &test_error));
            feed(alone, s, end, step);
            end += step;
            CHECK(test_same_state(alone, merged), "%s on %u threads", alone->spec, 1 + run / 2);
            for (skr_span last = window; last.amount; last.amount = last.amount * 2 / 3)
                check_keys(merged, s, end, last);
        }
        skr_sketch_destroy(alone);
        skr_sharded_destroy(sharded);
    }
}

static void count_pairs(const stream *s, size_t first, size_t end, double *counts) {
    bool present[KEYS] = {false};
    for (size_t i = first; i < end; i++) {
        const uint64_t key = s->ids[i];
        for (uint64_t other = 0; !present[key] && other < KEYS; other++)
            counts[key < other ? key * KEYS + other : other * KEYS + key] += present[other];
        present[key] = true;
    }
}

TEST(window_items, pairs_are_counted_once_a_basket) {
    enum { COUNT = 7000 };
    const stream *s = drifting_stream(COUNT);
    static double counts[KEYS * KEYS];
    for (int by_time = 0; by_time < 2; by_time++) {
        const skr_span window = {by_time ? 4000 : 500, by_time};
        skr_sketch *sketch =
            test_sketch(window_spec("window-items", window, ",r=4,support=1/50,set-size=2"), 1);
        for (size_t first = 0; first < COUNT; first += 3) // baskets span batches
            feed(sketch, s, first, 3);
        for (skr_span last = window; last.amount; last.amount /= 2) {
            memset(counts, 0, sizeof counts);
            uint64_t baskets = 0;
            for (size_t end = COUNT, first;
                 by_time ? end > span_start(s, COUNT, last) : baskets < last.amount; end = first, baskets++) {
                for (first = end - 1; !s->basket_ends[first - 1];)
                    first--;
                count_pairs(s, first, end, counts);
            }
            check_list(sketch, last, counts, KEYS * KEYS, (double)baskets);
        }
        skr_sketch_destroy(sketch);
    }
}

TEST(window_items, pairs_keep_their_text_through_a_save_inside_a_basket) {
    const skr_bytes keys[] = {{"milk", 4}, {"tea", 3}};
    const uint64_t ids[] = {skr_key_id("milk", 4), skr_key_id("tea", 3)};
    const skr_batch basket = {2, ids, keys, .basket_ends = (const uint8_t[]){0, 1}};
    skr_sketch *sketches[2];
    skr_buffer_writer saved = skr_buffer_writer_make();
    for (size_t i = 0; i < 2; i++) {
        const skr_batch item = skr_batch_slice(&basket, i, 1);
        REQUIRE_OK(skr_sketch_create("window-items:set-size=2", SKR_KEY_TEXT, 1, &sketches[i], &test_error));
        if (i)
            REQUIRE_OK(skr_sketch_load_state(sketches[i], &(skr_reader){saved.data, .left = saved.length},
                                             &test_error));
        REQUIRE_OK(skr_sketch_update(sketches[i], &item, &test_error));
        REQUIRE_OK(skr_sketch_save_state(sketches[i], &saved.writer, &test_error));
    }
    skr_item_list list = test_items(sketches[1]);
    REQUIRE(list.count == 1 && list.items->key_count == 2 && list.items->estimate == 1, "one pair, once");
    for (size_t i = 0; i < 2; i++) {
        const skr_bytes key = list.items->keys[i];
        CHECK(key.length == keys[i].length && memcmp(key.data, keys[i].data, key.length) == 0, "item %zu", i);
        skr_sketch_destroy(sketches[i]);
    }
    skr_item_list_free(&list);
    skr_free(saved.data);
}

TEST(window_items, a_basket_that_would_explode_is_refused) {
    stream *s = fresh_stream(1001, 1);
    for (size_t i = 0; i < 1001; i++)
        s->ids[i] = i;
    skr_sketch *sketch = test_sketch("window-items:set-size=2", 1);
    CHECK_FAILS(skr_sketch_update(sketch, &s->records, &test_error), SKR_LIMIT, "over 1000 different items");
    skr_sketch_destroy(sketch);
}

TEST(window_items, keys_age_by_their_place_in_the_whole_stream) {
    const uint64_t far = UINT64_C(1) << 32;
    const skr_batch batch = {3, (const uint64_t[]){7, 7, 8},
                             .positions = (const uint64_t[]){5, far + 1, far + 100}};
    skr_sketch *sketch = test_sketch("window-items:window=200", 1);
    REQUIRE_OK(skr_sketch_update(sketch, &batch, &test_error));
    for (uint64_t last = 99; last <= 100; last++) {
        skr_answer answer;
        REQUIRE_OK(skr_sketch_lookup(sketch, 7, &(skr_span){last, false}, &answer, &test_error));
        CHECK(answer.estimate == (last == 100), "%g in the last %d", answer.estimate, (int)last);
    }
    skr_sketch_destroy(sketch);
}
