// Every record is as likely to be in a sample as any other, however the stream was divided.
#include "tests/core/sampling/helpers.h"

#include <stdio.h>

enum { RECORDS = 1000, SIZE = 50, TRIALS = 1000 };

static const char *const uniform_specs[] = {"reservoir:size=50", "minwise:size=50",
                                            "sample-naive:fraction=0.05"};

typedef struct division {
    size_t parts[4];
    bool one_stream; // else each part has positions from 0, and is shard 0
    bool last_is_fed_after_merging;
} division;

// Ids are 0 to RECORDS - 1.
static skr_sketch *sample_in_parts(const char *spec, uint64_t seed, const division *divided) {
    uint64_t ids[RECORDS];
    for (size_t i = 0; i < RECORDS; i++)
        ids[i] = i;
    skr_plan plan = test_plan(spec, seed);
    skr_sketch *merged = test_sketch_from_plan(&plan);
    for (size_t i = 0, first = 0; first < RECORDS; first += divided->parts[i++]) {
        const skr_batch batch = {divided->parts[i], ids + first, .position = divided->one_stream ? first : 0};
        if (divided->last_is_fed_after_merging && first + batch.count == RECORDS) {
            REQUIRE_OK(skr_sketch_update(merged, &batch, &test_error));
            break;
        }
        plan.shard = divided->one_stream ? (unsigned)i : 0;
        skr_sketch *part = test_sketch_from_plan(&plan);
        REQUIRE_OK(skr_sketch_update(part, &batch, &test_error));
        REQUIRE_OK(skr_sketch_merge(merged, part, &test_error));
        skr_sketch_destroy(part);
    }
    return merged;
}

static skr_status count_id(void *counts, const skr_item *item) {
    ((double *)counts)[item->ids[0]]++;
    return SKR_OK;
}

static void check_uniform(const char *spec, const division *divided) {
    double counts[RECORDS] = {0};
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        skr_sketch *sample = sample_in_parts(spec, seed, divided);
        REQUIRE_OK(skr_sketch_items(sample, NULL, count_id, counts, &test_error));
        skr_sketch_destroy(sample);
    }
    const double chance = (double)SIZE / RECORDS, mean = TRIALS * chance, variance = mean * (1 - chance);
    double statistic = 0, from_first = 0;
    for (size_t i = 0; i < RECORDS; i++) {
        statistic += pow(counts[i] - mean, 2) / variance;
        from_first += i < divided->parts[0] ? counts[i] : 0;
    }
    const double first = (double)divided->parts[0];
    CHECK(chi_square_passes(statistic, RECORDS), "%s, first part %g: chi-square %g", spec, first, statistic);
    CHECK(fabs(from_first - first * mean) < 4.5 * sqrt(first * variance),
          "%s: the first part gave %g, not %g", spec, from_first, first * mean);
}

TEST(uniform, by_chi_square_with_unequal_shards_and_streams) {
    static const division divisions[] = {
        {{RECORDS}, .one_stream = true},
        {{900, 100}, .one_stream = true},
        {{7, 43, 250, 700}, .one_stream = true},
        {{900, 100}, .one_stream = false},
        {{100, 30, 470, 400}, .last_is_fed_after_merging = true},
    };
    for (size_t spec = 0; spec < 3; spec++)
        for (size_t i = 0; i < sizeof divisions / sizeof *divisions; i++)
            check_uniform(uniform_specs[spec], &divisions[i]);
}

static skr_status set_bit(void *bits, const skr_item *item) {
    *(unsigned *)bits |= 1U << item->position;
    return SKR_OK;
}

TEST(uniform, every_subset_is_as_likely) {
    enum { ROUNDS = 7000, SUBSETS = 35 }; // 3 of 7
    static const char *const specs[] = {"reservoir:size=3", "minwise:size=3"};
    for (size_t spec = 0; spec < 2; spec++) {
        double counts[128] = {0}, statistic = 0;
        for (uint64_t seed = 0; seed < ROUNDS; seed++) {
            skr_sketch *sample = test_sketch(specs[spec], seed);
            test_update(sample, (const uint64_t[7]){0}, 7);
            unsigned bits = 0;
            REQUIRE_OK(skr_sketch_items(sample, NULL, set_bit, &bits, &test_error));
            REQUIRE(__builtin_popcount(bits) == 3, "%s holds %x", specs[spec], bits);
            counts[bits]++;
            skr_sketch_destroy(sample);
        }
        const double mean = (double)ROUNDS / SUBSETS;
        for (unsigned bits = 0; bits < 128; bits++)
            statistic += __builtin_popcount(bits) == 3 ? pow(counts[bits] - mean, 2) / mean : 0;
        CHECK(chi_square_passes(statistic, SUBSETS - 1), "%s: chi-square %g", specs[spec], statistic);
    }
}

// Twenty days of one seed and shard number, in which nearly every key is the same. Samples that drew alike
// would hold a few positions twenty times each.
TEST(uniform, merged_days_do_not_repeat_their_positions) {
    enum { DAYS = 20, LENGTH = 5000, HELD = 200 };
    static const char *const specs[] = {"reservoir:size=200", "minwise:size=200"};
    for (size_t spec = 0; spec < 2; spec++) {
        skr_sketch *days[DAYS], *forwards = test_sketch(specs[spec], 1),
                                *backwards = test_sketch(specs[spec], 1);
        for (size_t day = 0; day < DAYS; day++) {
            uint64_t ids[LENGTH];
            for (size_t i = 0; i < LENGTH; i++)
                ids[i] = i % 37 == day ? 404 : 200;
            days[day] = test_sketch(specs[spec], 1);
            test_update(days[day], ids, LENGTH);
            REQUIRE_OK(skr_sketch_merge(forwards, days[day], &test_error));
        }
        for (size_t day = DAYS; day-- > 0;) {
            REQUIRE_OK(skr_sketch_merge(backwards, days[day], &test_error));
            skr_sketch_destroy(days[day]);
        }
        skr_item_list list = test_items(forwards);
        REQUIRE(list.count == HELD, "%s holds %zu", specs[spec], list.count);
        size_t positions = 1;
        for (size_t i = 1; i < HELD; i++)
            positions += list.items[i].position != list.items[i - 1].position;
        // At worst, 200 draws from the 200 positions that every day holds: 127 differ, give or take 4.4.
        CHECK(positions > 107, "%s holds only %zu positions", specs[spec], positions);
        if (spec == 1)
            CHECK(test_same_state(forwards, backwards), "the order of merges matters");
        skr_item_list_free(&list);
        skr_sketch_destroy(forwards);
        skr_sketch_destroy(backwards);
    }
}

TEST(uniform, a_sample_merged_with_its_copy_stays_full) {
    static const char *const specs[] = {"reservoir:size=1", "minwise:size=1", "minwise:size=7"};
    for (size_t spec = 0; spec < 3; spec++) {
        skr_sketch *a = test_sketch(specs[spec], 1), *b = test_sketch(specs[spec], 1);
        test_update_range(a, 0, 100);
        test_update_range(b, 0, 100);
        REQUIRE_OK(skr_sketch_merge(a, b, &test_error));
        CHECK(test_answer(a).estimate == test_answer(b).estimate, "%s shrank", specs[spec]);
        skr_sketch_destroy(a);
        skr_sketch_destroy(b);
    }
}

TEST(uniform, positions_and_weights_are_right_past_2_to_the_32) {
    const uint64_t start = UINT64_C(5) << 32;
    for (size_t spec = 0; spec < 2; spec++) {
        skr_sketch *sample = test_sketch(uniform_specs[spec], 1);
        uint64_t ids[RECORDS];
        for (size_t i = 0; i < RECORDS; i++)
            ids[i] = start + i;
        REQUIRE_OK(skr_sketch_update(sample, &(skr_batch){RECORDS, ids, .position = start}, &test_error));
        for (int doubling = 0; doubling < 30; doubling++) {
            skr_sketch *copy = test_sketch(uniform_specs[spec], 1);
            REQUIRE_OK(skr_sketch_merge(copy, sample, &test_error));
            REQUIRE_OK(skr_sketch_merge(sample, copy, &test_error));
            skr_sketch_destroy(copy);
        }
        skr_item_list list = test_items(sample);
        CHECK(list.count == SIZE, "it holds %zu", list.count);
        for (size_t i = 0; i < list.count; i++)
            CHECK(list.items[i].position == list.items[i].ids[0] &&
                      fabs(list.items[i].estimate / (0x1p30 * RECORDS / SIZE) - 1) < 1e-12,
                  "%s: a record stands for %g", uniform_specs[spec], list.items[i].estimate);
        skr_item_list_free(&list);
        skr_sketch_destroy(sample);
    }
}

static skr_status add_weight(void *total, const skr_item *item) {
    *(double *)total += item->ids[0] >= 200 ? item->estimate : 0;
    return SKR_OK;
}

TEST(biased, inclusion_falls_exponentially_with_age) {
    enum { LENGTH = 400, ROUNDS = 3000 };
    static const unsigned sizes[] = {20, 100};
    for (size_t i = 0; i < 2; i++) {
        char spec[64];
        snprintf(spec, sizeof spec, "reservoir-biased:lambda=0.01,size=%u", sizes[i]);
        double counts[LENGTH] = {0}, statistic = 0, total = 0, total_variance = 0;
        for (uint64_t seed = 0; seed < ROUNDS; seed++) {
            skr_sketch *sample = test_sketch(spec, seed);
            test_update_range(sample, 0, LENGTH);
            REQUIRE_OK(skr_sketch_items(sample, NULL, count_id, counts, &test_error));
            REQUIRE_OK(skr_sketch_items(sample, NULL, add_weight, &total, &test_error));
            skr_sketch_destroy(sample);
        }
        for (size_t age = 0; age < LENGTH; age++) {
            const double chance = sizes[i] * (1 - exp(-0.01)) * exp(-0.01 * (double)age);
            statistic +=
                pow(counts[LENGTH - 1 - age] - ROUNDS * chance, 2) / (ROUNDS * chance * (1 - chance));
            total_variance += age < 200 ? (1 / chance - 1) / ROUNDS : 0;
        }
        CHECK(chi_square_passes(statistic, LENGTH), "%s: chi-square %g", spec, statistic);
        CHECK(fabs(total / ROUNDS - 200) < 4.5 * sqrt(total_variance), "200 records weigh %g",
              total / ROUNDS);
    }
}

TEST(biased, a_size_past_one_over_lambda_is_refused) {
    skr_sketch *sample;
    CHECK_FAILS(
        skr_sketch_create("reservoir-biased:lambda=0.01,size=101", SKR_KEY_INTEGER, 1, &sample, &test_error),
        SKR_INVALID, "allows a size of 100 at most");
}
