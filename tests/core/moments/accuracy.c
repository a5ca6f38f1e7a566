// Both sketches over many seeds, against exact moments and their own theory.
#include "tests/support/sketches.h"
#include "threads/router.h"

#include <math.h>
#include <stdlib.h>

// A stream with given counts, shuffled. Its keys are sequential integers.
typedef struct stream {
    const char *name;
    skr_frequency_class classes[256];
    skr_profile profile;
    skr_batch records;
} stream;

static void add_class(stream *made, uint64_t count, uint64_t keys) {
    made->classes[made->profile.class_count++] = (skr_frequency_class){count, keys};
    made->profile.records += count * keys;
    made->profile.distinct += keys;
}

static void shuffle_in(stream *made) {
    uint64_t *ids = calloc(made->profile.records, sizeof *ids), length = 0, id = 0;
    REQUIRE(ids, "memory");
    skr_random random = {1};
    for (size_t c = 0; c < made->profile.class_count; c++)
        for (uint64_t key = 0; key < made->classes[c].keys; key++, id++)
            for (uint64_t i = 0; i < made->classes[c].count; i++, length++) {
                const uint64_t other = skr_random_below(&random, length + 1);
                ids[length] = ids[other];
                ids[other] = id;
            }
    made->profile.classes = made->classes;
    made->records = (skr_batch){.count = length, .ids = ids};
}

// A few equal keys on top of many light ones.
static stream *two_classes(const char *name, uint64_t heavy, uint64_t heavy_keys, uint64_t light_keys) {
    stream *made = calloc(1, sizeof *made);
    REQUIRE(made, "memory");
    made->name = name;
    add_class(made, heavy, heavy_keys);
    if (light_keys)
        add_class(made, 1, light_keys);
    shuffle_in(made);
    return made;
}

static stream *skewed(void) {
    stream *made = calloc(1, sizeof *made);
    REQUIRE(made, "memory");
    made->name = "skewed";
    for (uint64_t rank = 1; rank <= 2000; rank++) {
        const uint64_t count = 2000 / rank, last = 2000 / count;
        add_class(made, count, last - rank + 1);
        rank = last;
    }
    shuffle_in(made);
    return made;
}

static void release(stream *made) {
    free((void *)made->records.ids);
    free(made);
}

typedef struct outcome {
    double trials, theory;
    double bias, squares, fourths; // mean powers of the relative error
    double coverage, width;
} outcome;

static outcome run(const char *spec, const stream *input, unsigned shards, unsigned trials) {
    skr_plan plan = test_plan(spec, 0);
    const skr_value *order = skr_plan_value(&plan, "order");
    double truth = 0;
    for (size_t c = 0; c < input->profile.class_count; c++)
        truth += (double)input->classes[c].keys *
                 pow((double)input->classes[c].count, order ? (double)order->count : 2);
    skr_router router = {0};
    REQUIRE_OK(skr_route(&router, &input->records, 0, shards, &test_error));
    outcome result = {trials, plan.type->theory(&plan, &input->profile), .bias = 0};
    for (unsigned seed = 0; seed < trials; seed++) {
        skr_plan_set_seed(&plan, seed);
        skr_sketch *merged = NULL;
        for (plan.shard = 0; plan.shard < shards; plan.shard++) {
            skr_sketch *shard = test_sketch_from_plan(&plan);
            const skr_batch part = skr_routed(&router, plan.shard, 0);
            test_update(shard, part.ids, part.count);
            if (!merged) {
                merged = shard;
                continue;
            }
            REQUIRE_OK(skr_sketch_merge_shard(merged, shard, &test_error));
            skr_sketch_destroy(shard);
        }
        const skr_answer answer = test_answer(merged);
        const double error = answer.estimate / truth - 1;
        result.bias += error / trials;
        result.squares += error * error / trials;
        result.fourths += pow(error, 4) / trials;
        result.coverage += (answer.lower <= truth && truth <= answer.upper) / result.trials;
        result.width += (answer.upper - answer.lower) / truth / trials;
        skr_sketch_destroy(merged);
    }
    skr_router_free(&router);
    return result;
}

static void check_coverage(const char *spec, const stream *input, outcome result) {
    CHECK(result.coverage >= 0.95 - 2 * sqrt(0.95 * 0.05 / result.trials), "%s, %s: coverage %g", spec,
          input->name, result.coverage);
}

static void check_error(const char *spec, const stream *input, outcome result) {
    const double standard_error = sqrt((result.fourths - result.squares * result.squares) / result.trials);
    CHECK(fabs(result.squares - result.theory * result.theory) <= 4 * standard_error,
          "%s, %s: error %g, theory %g", spec, input->name, sqrt(result.squares), result.theory);
}

// Bounds on a normal error are 4.1 deviations apart; `widest` allows for more where the error is not normal.
static void check_all(const char *spec, const stream *input, unsigned shards, unsigned trials,
                      double widest) {
    const outcome result = run(spec, input, shards, trials);
    CHECK(fabs(result.bias) <= 4 * result.theory / sqrt(trials), "%s, %s, %u shards: bias %g", spec,
          input->name, shards, result.bias);
    check_error(spec, input, result);
    check_coverage(spec, input, result);
    CHECK(result.width <= widest * result.theory, "%s, %s: bounds are %g deviations apart", spec, input->name,
          result.width / result.theory);
}

TEST(ams, is_unbiased_on_a_skewed_stream_with_any_number_of_shards) {
    stream *input = skewed();
    check_all("ams:variables=256", input, 1, 1000, 5);
    check_all("ams:variables=256", input, 2, 1000, 5);
    check_all("ams:variables=256", input, 7, 500, 5);
    check_all("ams:variables=128", input, 128, 200, 5);
    check_all("ams:variables=256,order=3", input, 3, 500, 5);
    check_all("ams:variables=256,order=6", input, 1, 500, 5);
    check_all("ams:variables=8000", input, 2, 100, 5);
    release(input);
}

TEST(ams, bounds_allow_for_a_heavy_key_that_was_missed) {
    const uint64_t heavy[] = {30, 100, 200, 400, 1000};
    for (size_t i = 0; i < sizeof heavy / sizeof *heavy; i++) {
        stream *input = two_classes("one heavy key", heavy[i], 1, 10000);
        const char *const specs[] = {"ams:variables=100", "ams:variables=100,order=3,groups=5",
                                     "ams:variables=8", "ams:variables=1"};
        for (size_t s = 0; s < sizeof specs / sizeof *specs; s++)
            check_coverage(specs[s], input, run(specs[s], input, 1, 500));
        release(input);
    }
}

TEST(ams, the_median_of_groups_agrees_with_theory) {
    stream *input = skewed();
    const char *const specs[] = {"ams:variables=512,groups=5", "ams:variables=1000,groups=16"};
    for (size_t s = 0; s < sizeof specs / sizeof *specs; s++) {
        const outcome result = run(specs[s], input, 1, 600);
        check_error(specs[s], input, result);
        check_coverage(specs[s], input, result);
    }
    release(input);
}

TEST(ams_linear, agrees_with_theory) {
    stream *input = skewed();
    check_all("ams-linear:width=64", input, 1, 2000, 5.5);
    check_all("ams-linear:width=1000", input, 2, 2000, 5.5);
    check_all("ams-linear:rows=1,width=256", input, 1, 2000, 11);
    // Narrow rows leave F4 out of their bounds, and here it is 0.4 of F2^2.
    check_all("ams-linear:rows=32,width=8", input, 1, 1000, 5 / sqrt(1 - 0.4));
    release(input);
    input = two_classes("flat", 2, 5000, 0);
    check_all("ams-linear:width=64", input, 1, 2000, 5);
    check_all("ams-linear:rows=1,width=4096", input, 1, 2000, 5.5);
    release(input);
}

// If keys that met in one row met in the others too, the error would be that of a single row.
TEST(ams_linear, rows_are_independent_and_bounds_survive_meetings_of_heavy_keys) {
    const uint64_t keys[] = {2, 3, 10, 30};
    const char *const specs[] = {"ams-linear:rows=1,width=256",  "ams-linear:rows=2,width=128",
                                 "ams-linear:rows=3,width=100",  "ams-linear:rows=4,width=16",
                                 "ams-linear:rows=4,width=1024", "ams-linear:rows=16,width=64"};
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        stream *input = two_classes("a few equal keys", 10, keys[k], 0);
        for (size_t s = 0; s < sizeof specs / sizeof *specs; s++) {
            const outcome result = run(specs[s], input, 1, 3000);
            check_error(specs[s], input, result);
            check_coverage(specs[s], input, result);
        }
        release(input);
    }
}
