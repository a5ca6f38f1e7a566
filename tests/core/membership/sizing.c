// From specs to sizes.
#include "tests/support/sketches.h"

#include <math.h>
#include <string.h>

static skr_status make_plan(const char *spec, uint64_t distinct, skr_plan *plan) {
    const skr_profile profile = {.records = distinct, .distinct = distinct};
    const skr_plan_options options = {SKR_KEY_INTEGER, 1, skr_isa_best(), distinct ? &profile : NULL};
    return skr_plan_make(spec, &options, plan, &test_error);
}

static double theory(const char *spec, uint64_t distinct) {
    const skr_plan plan = test_plan(spec, 1);
    return plan.type->theory(&plan, &(skr_profile){.records = distinct, .distinct = distinct});
}

TEST(sizing, every_way_to_ask_gives_a_size) {
    const struct {
        const char *asked;
        uint64_t distinct; // in the profile; 0 for none
        const char *resolved;
    } cases[] = {
        {"bloom", 0, "bloom:bits=8388608,k=7"},
        {"bloom:bits=8,k=3", 0, "bloom:bits=8,k=3"},
        {"bloom:bits=3", 0, "bloom:bits=3,k=3"},
        {"bloom:bits=8e9,keys=1e9", 0, "bloom:bits=8000000000,k=6"},
        {"bloom:memory=1000", 1000, "bloom:bits=8000,k=6"},
        {"bloom:memory=1000,keys=4000", 1000, "bloom:bits=8000,k=1"},
        {"bloom:memory=1000,fpr=0.001", 0, "bloom:bits=8000,k=10"},
        {"bloom:memory=1000", 1000000000, "bloom:bits=8000,k=1"},
        {"bloom:memory=1MiB", 100, "bloom:bits=8388608,k=2"},
        {"bloom-partitioned:bits=1001,k=4", 0, "bloom-partitioned:bits=1001,k=4"},
        {"bloom-blocked:bits=1000", 0, "bloom-blocked:bits=1024"},
        {"bloom-blocked:memory=1000", 0, "bloom-blocked:bits=7936"},
        {"bloom-counting:memory=1000", 250, "bloom-counting:counters=2000,k=6"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        skr_plan plan;
        char spec[SKR_SPEC_MAX];
        REQUIRE_OK(make_plan(cases[i].asked, cases[i].distinct, &plan));
        skr_plan_spec(&plan, spec);
        CHECK(strcmp(spec, cases[i].resolved) == 0, "%s gave %s", cases[i].asked, spec);
    }
}

TEST(sizing, a_rate_is_met_with_nothing_to_spare) {
    const struct {
        const char *spec;
        uint64_t keys;
        double fpr;
    } cases[] = {
        {"bloom:keys=1e6", 1000000, 0.01},
        {"bloom:keys=10,fpr=1e-6", 10, 1e-6},
        {"bloom:keys=1000,fpr=0.02,k=2", 1000, 0.02},
        {"bloom:fpr=0.5", 77, 0.5},
        {"bloom-partitioned:keys=100,fpr=1e-12", 100, 1e-12},
        {"bloom-blocked:keys=1e5,fpr=0.001", 100000, 0.001},
        {"bloom-counting:keys=1e9", 1000000000, 0.01},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        skr_plan plan;
        const skr_profile profile = {.records = cases[i].keys, .distinct = cases[i].keys};
        REQUIRE_OK(make_plan(cases[i].spec, cases[i].keys, &plan));
        CHECK(plan.type->theory(&plan, &profile) <= cases[i].fpr, "%s misses its rate", cases[i].spec);
        plan.values[0].count -= skr_plan_value(&plan, "k") ? 1 : 256;
        CHECK(plan.type->theory(&plan, &profile) > cases[i].fpr, "%s could be smaller", cases[i].spec);
    }
}

TEST(sizing, impossible_sizes_name_the_remedy) {
    skr_plan plan;
    CHECK_FAILS(make_plan("bloom:fpr=0.01", 0, &plan), SKR_INVALID, "keys=");
    CHECK_FAILS(make_plan("bloom:bits=100,keys=5,fpr=0.1", 0, &plan), SKR_INVALID, "two of the three");
    CHECK_FAILS(make_plan("bloom:keys=1e6,fpr=0.01,memory=1KiB", 0, &plan), SKR_INVALID, "it needs memory=");
    CHECK_FAILS(make_plan("bloom-blocked:keys=1e18", 0, &plan), SKR_INVALID, "raise fpr");
    CHECK_FAILS(make_plan("bloom-partitioned:bits=4,k=5", 0, &plan), SKR_INVALID, "lower k");
}

// Runs through every way that two keys and a query can land on five bits with three hashes.
TEST(sizing, the_exact_rate_equals_a_count_of_all_cases) {
    double sum = 0;
    for (unsigned way = 0; way < 15625; way++) {
        unsigned bits = 0;
        for (unsigned n = 0, rest = way; n < 6; n++, rest /= 5)
            bits |= 1U << rest % 5;
        sum += pow(__builtin_popcount(bits) / 5.0, 3);
    }
    CHECK(fabs(theory("bloom:bits=5,k=3", 2) - sum / 15625) < 1e-12, "five bits");
}

TEST(sizing, rates_match_published_values) {
    CHECK(fabs(theory("bloom:bits=8,k=3", 2) - 0.1846) < 5e-5, "a tiny filter");
    CHECK(fabs(theory("bloom:bits=8e9,k=1", 1000000000) - 0.1175) < 5e-5, "one hash");
    CHECK(fabs(theory("bloom:bits=8e6,k=6", 1000000) - 0.0216) < 5e-5, "six hashes");
    CHECK(fabs(theory("bloom-partitioned:bits=8e6,k=6", 1000000) - 0.0216) < 5e-5, "six parts");
    CHECK(theory("bloom:bits=8,k=3", 0) == 0, "no keys");
}
