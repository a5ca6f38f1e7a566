// The top k keys, and the bounds of the sketches that count in tagged slots.
#include "core/base/batch.h"
#include "core/base/order.h"
#include "core/base/random.h"
#include "tests/support/sketches.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { RECORDS = 120000, KEYS = 20000, K = 100 };

static struct {
    uint64_t ids[RECORDS], key_ids[KEYS];
    skr_bytes keys[RECORDS];
    double values[RECORDS], counts[KEYS], kth;
    char texts[KEYS][16];
    skr_batch records;
} made;

// Keys are Zipf with a skew of 1, and other keys are frequent in each phase. Weights reach `heaviest`.
static void make_stream(unsigned phases, double heaviest) {
    static double sorted[KEYS];
    skr_random random = {5};
    for (unsigned key = 0; key < KEYS; key++) {
        made.key_ids[key] = skr_key_id(made.texts[key], (size_t)snprintf(made.texts[key], 16, "/%u", key));
        made.counts[key] = 0;
    }
    for (size_t i = 0; i < RECORDS; i++) {
        const size_t key = ((size_t)pow(KEYS, skr_random_unit(&random)) + i * phases / RECORDS * 5000) % KEYS;
        made.ids[i] = made.key_ids[key];
        made.keys[i] = (skr_bytes){made.texts[key], strlen(made.texts[key])};
        made.counts[key] += made.values[i] = ceil(heaviest * skr_random_unit(&random));
    }
    memcpy(sorted, made.counts, sizeof sorted);
    skr_sort_doubles(sorted, KEYS);
    made.kth = sorted[KEYS - K];
    made.records = (skr_batch){RECORDS, made.ids, made.keys, .values = made.values};
}

// Shards take turns at the stream, and are merged.
static skr_sketch *fed(const char *spec, uint64_t seed, size_t shards) {
    enum { TURN = 2000 };
    const skr_profile profile = {.mean_key_bytes = 6};
    skr_plan plan;
    REQUIRE_OK(skr_plan_make(spec, &(skr_plan_options){SKR_KEY_TEXT, seed, skr_isa_best(), &profile}, &plan,
                             &test_error));
    skr_sketch *merged = test_sketch_from_plan(&plan);
    for (size_t n = 0; n < shards; n++) {
        skr_sketch *shard = test_sketch_from_plan(&plan);
        for (size_t first = n * TURN; first < RECORDS; first += shards * TURN) {
            const skr_batch turn = skr_batch_slice(&made.records, first, TURN);
            REQUIRE_OK(skr_sketch_update(shard, &turn, &test_error));
        }
        REQUIRE_OK(skr_sketch_merge_shard(merged, shard, &test_error));
        skr_sketch_destroy(shard);
    }
    return merged;
}

static double count_of_item(const skr_item *item) {
    unsigned key = 0;
    for (size_t i = 1; i < item->keys->length; i++)
        key = 10 * key + (unsigned)(((const char *)item->keys->data)[i] - '0');
    return made.counts[key];
}

static double recall_of(const char *spec, size_t shards) {
    skr_sketch *sketch = fed(spec, 1, shards);
    skr_item_list list = test_items(sketch);
    CHECK(list.count <= K && test_answer(sketch).estimate == (double)list.count, "%s reports %zu keys", spec,
          list.count);
    double right = 0;
    for (size_t i = 0; i < list.count; i++)
        right += count_of_item(&list.items[i]) >= made.kth;
    skr_item_list_free(&list);
    skr_sketch_destroy(sketch);
    return right / K;
}

TEST(top, with_room_for_every_key_each_sketch_names_the_top_k) {
    static const char *const specs[] = {"lossy:epsilon=1e-6",
                                        "lossy-simple:epsilon=1e-6",
                                        "space-saving:counters=20000",
                                        "count-min:width=100000",
                                        "count-min:width=100000,conservative=true,counter-bits=16",
                                        "count-sketch:width=50000",
                                        "top-keys:buckets=20000",
                                        "waving:buckets=20000",
                                        "elastic:buckets=20000",
                                        "heavykeeper:buckets=100000"};
    make_stream(1, 1);
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        char spec[100];
        snprintf(spec, sizeof spec, "%s,k=%d", specs[i], K);
        CHECK(recall_of(spec, i == 1 ? 1 : 2) == 1, "%s misses a key", spec);
        snprintf(spec, sizeof spec, "%s,k=5,support=0.1", specs[i]);
        skr_sketch *sketch;
        CHECK_FAILS(skr_sketch_create(spec, SKR_KEY_TEXT, 1, &sketch, &test_error), SKR_INVALID, "not both");
    }
}

// In 32 bytes for each key asked, top-keys is meant to find 80%, and in 64 bytes 95%.
TEST(top, top_keys_finds_them_in_little_memory_on_shards_with_weights_and_drift) {
    for (unsigned variant = 0; variant < 4; variant++) {
        make_stream(variant % 2 ? 3 : 1, variant / 2 ? 1500 : 1);
        for (size_t shards = 1; shards <= 2; shards++) {
            const double tight = recall_of("top-keys:k=100,memory=3200,weighted=true", shards);
            const double roomier = recall_of("top-keys:k=100,memory=6400,weighted=true", shards);
            CHECK(tight >= 0.8 && roomier >= 0.9, "variant %u on %zu shards finds %g and %g", variant, shards,
                  tight, roomier);
        }
    }
}

TEST(top, the_papers_sketches_beat_space_saving_in_the_same_memory) {
    static const char *const specs[] = {"waving:k=100,memory=6400", "elastic:k=100,memory=6400",
                                        "heavykeeper:k=100,memory=6400"};
    make_stream(1, 1);
    for (size_t shards = 1; shards <= 2; shards++) {
        const double baseline = recall_of("space-saving:k=100,memory=6400", shards);
        for (size_t i = 0; i < 3; i++)
            CHECK(recall_of(specs[i], shards) >= 2 * baseline, "%s finds %g, and space-saving %g", specs[i],
                  recall_of(specs[i], shards), baseline);
    }
}

static void check_bounds(const char *spec, size_t shards) {
    skr_sketch *sketch = fed(spec, 2, shards);
    skr_item_list held;
    REQUIRE_OK(skr_item_list_of_held(sketch, &held, &test_error));
    const double max_unseen = test_fact(sketch, "max_unseen");
    size_t wrong = 0, bounded = 0, above_unseen = 0;
    for (size_t key = 0; key < KEYS; key++) {
        const skr_answer found = test_lookup(sketch, made.key_ids[key]);
        wrong += made.counts[key] < found.lower || made.counts[key] > found.upper;
        bounded += !isnan(found.lower);
        above_unseen += made.counts[key] > max_unseen;
    }
    for (const skr_item *item = held.items; item < held.items + held.count; item++) {
        wrong += count_of_item(item) < item->lower || count_of_item(item) > item->upper;
        above_unseen -= count_of_item(item) > max_unseen;
    }
    CHECK(wrong == 0 && bounded > 0 && above_unseen == 0,
          "%s on %zu shards: %zu of %zu bounds are wrong, and %zu keys hide", spec, shards, wrong, bounded,
          above_unseen);
    skr_item_list_free(&held);
    skr_sketch_destroy(sketch);
}

// The heavy weights widen some of top-keys' buckets, or all, and fill counters of 16 bits.
TEST(top, every_bound_that_a_tagged_sketch_states_is_sure) {
    static const char *const specs[] = {
        "top-keys:buckets=40", "top-keys:buckets=3000,names=600",     "waving:buckets=400",
        "elastic:buckets=40",  "elastic:buckets=400,counter-bits=16", "heavykeeper:buckets=200"};
    static const double heaviest[] = {1, 4e6, 1e11};
    for (size_t n = 0; n < 3; n++) {
        make_stream(2, heaviest[n]);
        for (size_t i = 0; i < 2 * sizeof specs / sizeof *specs; i++) {
            char spec[100];
            snprintf(spec, sizeof spec, "%s,weighted=true", specs[i / 2]);
            check_bounds(spec, i % 2 ? 3 : 1);
        }
    }
}

TEST(top, a_wide_bucket_is_saved_whole) {
    make_stream(1, 4e6);
    skr_sketch *sketch = fed("top-keys:buckets=40,weighted=true", 1, 1), *clone;
    REQUIRE_OK(skr_sketch_clone(sketch, &clone, &test_error));
    const skr_answer found = test_lookup(clone, made.key_ids[1]);
    CHECK(found.estimate > 0x1p32 && found.lower == test_lookup(sketch, made.key_ids[1]).lower &&
              test_same_state(sketch, clone),
          "it counts %g", found.estimate);
    skr_sketch_destroy(sketch);
    skr_sketch_destroy(clone);
}

// A key that never gets a slot of its own is where a bias would show.
TEST(top, lookups_in_waving_and_count_sketch_are_unbiased) {
    enum { SEEDS = 300, SHORT = 1500, RARE = 20 };
    static const char *const specs[] = {"waving:buckets=1,waves=2,names=64",
                                        "count-sketch:rows=3,width=16,top=2"};
    uint64_t ids[SHORT];
    for (size_t i = 0; i < SHORT; i++)
        ids[i] = i % (SHORT / RARE) == 70 ? 0 : i % 2 ? 1 + i / 2 % 10 : 100 + i;
    for (size_t n = 0; n < 4; n++) {
        double sum = 0, squares = 0;
        for (uint64_t seed = 0; seed < SEEDS; seed++) {
            skr_sketch *sketch = test_sketch(specs[n / 2], seed), *other = test_sketch(specs[n / 2], seed);
            test_update(sketch, ids, SHORT / 2);
            test_update(n % 2 ? other : sketch, ids + SHORT / 2, SHORT / 2);
            REQUIRE_OK(skr_sketch_merge(sketch, other, &test_error));
            const double off = test_lookup(sketch, 0).estimate - RARE;
            sum += off;
            squares += off * off;
            skr_sketch_destroy(sketch);
            skr_sketch_destroy(other);
        }
        CHECK(squares > 0 && fabs(sum) < 3.5 * sqrt(squares), "%s is off by %g on average", specs[n / 2],
              sum / SEEDS);
    }
}
