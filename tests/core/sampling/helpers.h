// What the tests of samples share.
#ifndef TESTS_CORE_SAMPLING_HELPERS_H
#define TESTS_CORE_SAMPLING_HELPERS_H

#include "tests/support/sketches.h"

#include <math.h>

static inline skr_sketch *text_sketch(const char *spec, uint64_t seed) {
    skr_sketch *sketch;
    REQUIRE_OK(skr_sketch_create(spec, SKR_KEY_TEXT, seed, &sketch, &test_error));
    return sketch;
}

// Whether a chi-square statistic is within 4.5 standard deviations of its mean, on either side, after the
// cube root of Wilson and Hilferty. A sound sampler fails once in 150,000 times.
static inline bool chi_square_passes(double statistic, double freedom) {
    const double variance = 2 / (9 * freedom);
    return fabs(cbrt(statistic / freedom) - (1 - variance)) < 4.5 * sqrt(variance);
}

#endif
