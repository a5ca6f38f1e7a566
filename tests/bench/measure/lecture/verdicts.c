#include "bench/measure/lecture/experiment.h"
#include "tests/support/test.h"

#include <string.h>

TEST(verdicts, follow_from_the_measurement) {
    const expectation printed = about(0.0493, 0.00005), corrected = exactly(0.0489);
    const struct {
        expectation stated, predicted;
        interval measured;
        verdict verdict;
        bool decisive;
    } cases[] = {
        {printed, corrected, {0.0489, 0.0488, 0.0490}, VERDICT_ERRATUM, true},
        {printed, corrected, {0.0493, 0.0492, 0.0494}, VERDICT_HOLDS, true},
        {printed, corrected, {0.0500, 0.0499, 0.0501}, VERDICT_FAILS, true},
        {printed, corrected, {0.0490, 0.0480, 0.0500}, VERDICT_ERRATUM, false},
        {printed, corrected, {0.0492, 0.0480, 0.0500}, VERDICT_HOLDS, false},
        {printed, corrected, known(NAN), VERDICT_FAILS, true},
        {exactly(910), exactly(910), known(910), VERDICT_HOLDS, true},
        {exactly(910), exactly(910), known(911), VERDICT_FAILS, true},
        {at_most(0.5), at_most(0.5), known(0.5), VERDICT_HOLDS, true},
        {at_most(0.5), at_most(0.5), known(0.501), VERDICT_FAILS, true},
        {at_least(1), at_least(1), known(0), VERDICT_FAILS, true},
        {at_most(2000), exactly(693), known(0), VERDICT_FAILS,
         true}, // a loose bound excuses no faulty sketch
        {at_most(0.1675), exactly(0.1846), {0.184, 0.181, 0.187}, VERDICT_ERRATUM, true},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        check made = {.stated = cases[i].stated, cases[i].predicted, cases[i].measured};
        check_decide(&made);
        CHECK(made.verdict == cases[i].verdict && made.decisive == cases[i].decisive, "case %zu", i);
    }
}

// Each end of an interval may be wrong once in 40,000.
TEST(verdicts, intervals_share_the_risk) {
    double results[] = {-1, 1, 0};
    const experiment run = {.results = results, .rows = 3, .width = 1};
    const double t = (1 - 2 / 40000.0) / sqrt(2 / 40000.0 * (1 - 1 / 40000.0)); // for two degrees of freedom
    CHECK(fabs(mean_of(&run, 0).high - t / sqrt(3)) < 1e-6, "%g", mean_of(&run, 0).high);
    CHECK(fabs((share_interval(0.5, 1e6).high - 0.5) / 0.0005 - 4.056) < 0.02, "the normal quantile");
    const interval ratio = chi_square_interval(2, 2); // with two degrees, the tail past x is exp(-x/2)
    CHECK(fabs(ratio.low - 1 / log(40000)) < 1e-6, "%g", ratio.low);
    results[1] = NAN;
    CHECK(isnan(highest_of(&run, 0).value) && isnan(furthest_from(&run, 0, 0).value),
          "a NaN must not be lost");
}

TEST(verdicts, the_suite_has_no_more_intervals_than_the_risk_is_divided_among) {
    static claim_result result;
    const lecture_settings settings = {engine_default(), .trials = 3};
    size_t intervals = 0;
    for (size_t i = 0; claim_at(i); i++) {
        REQUIRE_OK(claim_try(claim_at(i), &settings, &result, &test_error));
        CHECK(result.check_count > 0, "%s checks nothing", claim_at(i)->id);
        for (size_t j = 0; j < result.check_count; j++)
            intervals += result.checks[j].measured.low < result.checks[j].measured.high;
    }
    CHECK(intervals > 0 && intervals <= LECTURE_INTERVALS_MAX, "%zu", intervals);
}

TEST(verdicts, a_sketch_that_cannot_be_made_is_an_error_and_no_verdict) {
    static claim_result result;
    static const char *const names[] = {
        "sample-naive", "sample-key", "reservoir", "bloom",     "fm",
        "ams",          "dgim",       "lossy",     "decay-sum", "itemsets-sample"};
    for (size_t name = 0, index = 0; name < COUNT_OF(names); name++) {
        const lecture_settings settings = {engine_default(), 2, .replaced = names[name], "no-such-sketch"};
        skr_status status = SKR_OK;
        while (status == SKR_OK && claim_at(index))
            status = claim_try(claim_at(index++), &settings, &result, &test_error);
        CHECK(strstr(test_error.message, result.claim->id), "%s", test_error.message);
        CHECK_FAILS(status, SKR_INVALID, "no-such-sketch");
    }
}
