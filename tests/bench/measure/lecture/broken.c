// Each family's checks can fail: an experiment that is handed a faulty sketch says so.
#include "bench/measure/lecture/lecture.h"
#include "core/base/batch.h"
#include "core/base/memory.h"
#include "core/codec.h"
#include "core/registry.h"
#include "tests/support/test.h"

#include <string.h>

// The type whose table the current test has copied.
static const skr_sketch_type *real;

static skr_sketch_type copy_of(const char *name, const char *new_name) {
    REQUIRE_OK(skr_registry_find(name, &real, &test_error));
    skr_sketch_type copy = *real;
    copy.name = new_name;
    return copy;
}

static verdict verdict_with(const char *id, const char *stand_in) {
    static claim_result result;
    size_t index = 0;
    while (claim_at(index) && strcmp(claim_at(index)->id, id) != 0)
        index++;
    REQUIRE(claim_at(index), "no claim is named %s", id);
    const lecture_settings settings = {engine_default(), 24, .replaced = real->name, stand_in};
    REQUIRE_OK(claim_try(claim_at(index), &settings, &result, &test_error));
    if (result.verdict == VERDICT_FAILS)
        CHECK_FAILS(lecture_status(&result, 1, &test_error), SKR_BAD_DATA, id);
    else
        REQUIRE_OK(lecture_status(&result, 1, &test_error));
    return result.verdict;
}

// The real sketch goes through the same door, so it is the fault that fails and not the handing over.
static void check_caught(const skr_sketch_type *broken, const char *const *ids) {
    REQUIRE_OK(skr_sketch_type_register(broken, &test_error));
    for (; *ids; ids++) {
        CHECK(verdict_with(*ids, real->name) != VERDICT_FAILS, "%s fails with %s", *ids, real->name);
        CHECK(verdict_with(*ids, broken->name) == VERDICT_FAILS, "%s lets %s pass", *ids, broken->name);
    }
}

#define CLAIMS(...) ((const char *const[]){__VA_ARGS__, NULL})

static skr_status offer_the_newest_twice(void *state, const skr_batch *batch, skr_error *error) {
    const skr_batch newest = skr_batch_slice(batch, batch->count / 2, batch->count);
    SKR_TRY(real->update(state, batch, error));
    return real->update(state, &newest, error);
}

TEST(broken, a_biased_reservoir) {
    static skr_sketch_type type;
    type = copy_of("reservoir", "reservoir-of-the-newest");
    type.update = offer_the_newest_twice;
    check_caught(&type, CLAIMS("reservoir-uniform"));
}

TEST(broken, a_key_sample_that_splits_keys) {
    static skr_sketch_type type;
    type = copy_of("sample-naive", "sample-of-records");
    REQUIRE_OK(skr_registry_find("sample-key", &real, &test_error));
    check_caught(&type, CLAIMS("sample-by-key"));
}

static skr_value *value_in(skr_plan *plan, const char *name) {
    return &plan->values[skr_type_param_index(real, name)];
}

static skr_status create_with_a_hash_less(const skr_plan *plan, void **state, skr_error *error) {
    skr_plan changed = *plan;
    skr_value *k = value_in(&changed, "k");
    k->count -= k->count > 1;
    return real->create(&changed, state, error);
}

TEST(broken, a_filter_with_one_hash_too_few) {
    static skr_sketch_type type;
    type = copy_of("bloom", "bloom-short-of-a-hash");
    type.create = create_with_a_hash_less;
    check_caught(&type, CLAIMS("bloom-formula", "bloom-printed-values", "bloom-more-hashes"));
}

static skr_status drop_a_tenth(void *state, const skr_batch *batch, skr_error *error) {
    const skr_batch rest = skr_batch_slice(batch, batch->count / 10, batch->count);
    return real->update(state, &rest, error);
}

TEST(broken, a_distinct_counter_that_loses_keys) {
    static skr_sketch_type fm, minhash;
    fm = copy_of("fm", "fm-leaky");
    fm.update = drop_a_tenth;
    check_caught(&fm, CLAIMS("fm-tail"));
    minhash = copy_of("minhash", "minhash-leaky");
    minhash.update = drop_a_tenth;
    check_caught(&minhash, CLAIMS("minhash-mean"));
}

static skr_status answer_too_high(const void *state, const skr_span *last, skr_answer *answer,
                                  skr_error *error) {
    SKR_TRY(real->answer(state, last, answer, error));
    const bool is_taught =
        answer->fact_count > 0 && strcmp(answer->facts[answer->fact_count - 1].name, "ml") == 0;
    answer->estimate *= is_taught ? 1 : 1.05;
    return SKR_OK;
}

TEST(broken, a_biased_maximum_likelihood_estimate) {
    static skr_sketch_type type;
    type = copy_of("fm", "fm-high");
    type.answer = answer_too_high;
    check_caught(&type, CLAIMS("fm-combining"));
}

static skr_status create_with_one_group(const skr_plan *plan, void **state, skr_error *error) {
    skr_plan changed = *plan;
    value_in(&changed, "groups")->count = 1;
    return real->create(&changed, state, error);
}

TEST(broken, an_ams_that_takes_no_median) {
    static skr_sketch_type type;
    type = copy_of("ams", "ams-mean");
    type.create = create_with_one_group;
    check_caught(&type, CLAIMS("ams-combining"));
}

// n(2c) is n more than n(2c - 1), and a saved state starts with n.
static skr_status answer_without_the_minus_one(const void *state, const skr_span *last, skr_answer *answer,
                                               skr_error *error) {
    SKR_TRY(real->answer(state, last, answer, error));
    skr_buffer_writer saved = skr_buffer_writer_make();
    const skr_status status = real->save(state, &saved.writer, error);
    answer->estimate += (double)skr_get_varint(&(skr_reader){saved.data, .left = saved.length});
    skr_free(saved.data);
    return status;
}

TEST(broken, an_ams_estimate_without_the_minus_one) {
    static skr_sketch_type type;
    type = copy_of("ams", "ams-2c");
    type.answer = answer_without_the_minus_one;
    check_caught(&type, CLAIMS("ams-surprise", "ams-unbiased"));
}

static skr_status count_the_oldest_whole(const void *state, const skr_span *last, skr_answer *answer,
                                         skr_error *error) {
    SKR_TRY(real->answer(state, last, answer, error));
    answer->estimate = answer->upper;
    return SKR_OK;
}

TEST(broken, a_dgim_that_counts_its_oldest_bucket_whole) {
    static skr_sketch_type ones, sums;
    ones = copy_of("dgim", "dgim-whole");
    ones.answer = count_the_oldest_whole;
    check_caught(&ones, CLAIMS("dgim-example", "dgim-half", "dgim-r"));
    sums = copy_of("dgim-sum", "dgim-sum-whole");
    sums.answer = count_the_oldest_whole;
    check_caught(&sums, CLAIMS("dgim-sum"));
}

static skr_status create_forgetful(const skr_plan *plan, void **state, skr_error *error) {
    skr_plan changed = *plan;
    value_in(&changed, skr_type_param_index(real, "epsilon") >= 0 ? "epsilon" : "c")->real *= 1.5;
    return real->create(&changed, state, error);
}

TEST(broken, a_lossy_counter_that_prunes_too_soon) {
    static skr_sketch_type type;
    type = copy_of("lossy", "lossy-hasty");
    type.create = create_forgetful;
    check_caught(&type, CLAIMS("lossy-superset", "lossy-space"));
}

static skr_status create_one_record_late(const skr_plan *plan, void **state, skr_error *error) {
    skr_plan changed = *plan;
    skr_value *epsilon = value_in(&changed, "epsilon");
    epsilon->real = 1 / (1 / epsilon->real + 1);
    return real->create(&changed, state, error);
}

TEST(broken, lossy_counters_that_prune_a_record_late) {
    static skr_sketch_type lossy, simple;
    lossy = copy_of("lossy", "lossy-late");
    lossy.create = create_one_record_late;
    check_caught(&lossy, CLAIMS("lossy-superset"));
    simple = copy_of("lossy-simple", "lossy-simple-late");
    simple.create = create_one_record_late;
    check_caught(&simple, CLAIMS("lossy-superset"));
}

TEST(broken, a_decay_that_is_too_fast) {
    static skr_sketch_type sum, sets;
    sum = copy_of("decay-sum", "decay-sum-hasty");
    sum.create = create_forgetful;
    check_caught(&sum, CLAIMS("decay-total"));
    sets = copy_of("itemsets-decay", "itemsets-decay-hasty");
    sets.create = create_forgetful;
    check_caught(&sets, CLAIMS("decay-itemsets"));
}

static skr_status create_with_a_long_memory(const skr_plan *plan, void **state, skr_error *error) {
    skr_plan changed = *plan;
    value_in(&changed, "lambda")->real /= 20;
    return real->create(&changed, state, error);
}

TEST(broken, a_sample_of_baskets_that_misses_drift) {
    static skr_sketch_type type;
    type = copy_of("itemsets-sample", "itemsets-sample-slow");
    type.create = create_with_a_long_memory;
    check_caught(&type, CLAIMS("itemsets-tradeoff"));
}
