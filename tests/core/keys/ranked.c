#include "core/keys/ranked.h"

#include "tests/support/sketches.h"

enum { KEPT = 30 };

static uint64_t count_above(const uint64_t *ranks, size_t count, uint64_t level) {
    uint64_t above = 0;
    for (size_t i = 0; i < count; i++)
        above += ranks[i] > level;
    return above;
}

TEST(ranked, the_level_is_the_least_that_frees_a_quarter) {
    skr_random random = {5};
    for (unsigned round = 0; round < 640; round++) {
        skr_key_table table = skr_key_table_make(skr_ranked_shape(SKR_KEY_INTEGER, 8, KEPT, 0), round);
        const uint32_t full = table.shape.most_entries;
        const uint64_t spread = UINT64_MAX >> round % 64, base = skr_random_bits(&random) & ~spread;
        uint64_t ranks[2 * KEPT], level = 0;
        uint32_t entry;
        for (uint32_t id = 0; id <= full; id++)
            ranks[id] = base | (skr_random_bits(&random) & spread) | 1;
        for (uint32_t id = 0; id < full; id++) {
            REQUIRE_OK(skr_key_table_add(&table, id, (skr_bytes){0}, &entry, &test_error));
            *(uint64_t *)skr_key_table_data(&table, entry) = ranks[id];
        }
        REQUIRE_OK(
            skr_ranked_displace(&table, full, (skr_bytes){0}, ranks[full], &level, &entry, &test_error));
        CHECK(count_above(ranks, full + 1, level) <= KEPT && count_above(ranks, full + 1, level - 1) > KEPT,
              "round %u has the wrong level", round);
        for (uint32_t id = 0; id <= full; id++)
            CHECK((skr_key_table_find(&table, id) != SKR_NO_ENTRY) == (ranks[id] > level), "key %u", id);
        skr_key_table_free(&table);
    }
}

// Every id here has one home bucket, which is the last, so the rest wrap round.
TEST(ranked, keys_that_overflow_a_bucket_are_found_and_swept) {
    enum { CROWD = 40 };
    skr_key_table table = skr_key_table_make(skr_table_shape_make(SKR_KEY_INTEGER, 8, 1000, 0), 0);
    REQUIRE_OK(skr_key_table_reserve(&table, &test_error));
    uint64_t ids[CROWD];
    for (uint64_t id = 0, found = 0; found < CROWD; id++)
        if (skr_key_index_home(&table.index, id).bucket == &table.index.buckets[table.index.size - 1])
            ids[found++] = id;
    for (uint64_t level = 0; level <= CROWD; level += 8) {
        uint32_t entries[CROWD];
        REQUIRE(skr_key_table_admit(&table, &(skr_batch){CROWD, .ids = ids}, 0, entries) == CROWD &&
                    table.count == CROWD,
                "there are %u keys", table.count);
        for (size_t i = 0; i < CROWD; i++)
            *(uint64_t *)skr_key_table_data(&table, entries[i]) = i + 1;
        skr_key_table_remove(&table, entries[CROWD - 1]);
        skr_key_table_keep_above(&table, level);
        for (size_t i = 0; i < CROWD; i++)
            CHECK((skr_key_table_find(&table, ids[i]) != SKR_NO_ENTRY) == (i >= level && i < CROWD - 1),
                  "key %zu", i);
    }
    skr_key_table_free(&table);
}

// The index has a cheap hash. At 8 random keys a bucket, about 2 keys in 100 must pass one.
TEST(ranked, regular_ids_spread_over_the_index) {
    enum { KEYS = 4096 };
    for (uint64_t step = 1; step < UINT64_MAX / KEYS / 2; step += step < 1000 ? step : step / 3 * 3 + 1000)
        for (uint64_t seed = 0; seed < 3; seed++) {
            skr_key_table table = skr_key_table_make((skr_table_shape){0}, skr_mix(seed));
            uint32_t entry, passed = 0;
            for (uint64_t i = 0; i < KEYS; i++)
                REQUIRE_OK(skr_key_table_add(&table,
                                             i * (seed ? step : UINT64_C(1) << (63 - __builtin_clzll(step))),
                                             (skr_bytes){0}, &entry, &test_error));
            for (uint32_t bucket = 0; bucket < table.index.size; bucket++)
                passed += table.index.buckets[bucket].passed;
            CHECK(passed < KEYS / 4, "ids %g apart pass %u buckets", (double)step, passed);
            skr_key_table_free(&table);
        }
}

// Each shard has room for its 16 keys, but the merged sketch has not for all 32.
TEST(ranked, keys_lost_in_joining_disjoint_shards_stay_within_their_bounds) {
    enum { KEYS = 16, REPEATS = 5 };
    static const char *const specs[] = {"lossy-simple:epsilon=1e-6,memory=800",
                                        "decay-items:c=1e-9,memory=640"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_sketch *shards[] = {test_sketch(specs[i], 1), test_sketch(specs[i], 1)};
        for (uint64_t n = 0; n < 2 * REPEATS; n++)
            test_update_range(shards[n % 2], n % 2 * KEYS, KEYS);
        skr_answer answer = test_answer(shards[0]);
        CHECK(skr_answer_fact(&answer, "counters") == KEYS, "%s has no room even for a shard", specs[i]);
        REQUIRE_OK(skr_sketch_merge_shard(shards[0], shards[1], &test_error));
        answer = test_answer(shards[0]);
        CHECK(skr_answer_fact(&answer, "counters") < 2 * KEYS, "%s has room for all", specs[i]);
        for (uint64_t id = 0; id < 2 * KEYS; id++) {
            REQUIRE_OK(skr_sketch_lookup(shards[0], id, NULL, &answer, &test_error));
            CHECK(answer.upper >= REPEATS * (1 - 1e-6), "%s: at most %g", specs[i], answer.upper);
        }
        skr_sketch_destroy(shards[0]);
        skr_sketch_destroy(shards[1]);
    }
}
