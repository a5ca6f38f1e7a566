// The kernels over values, against plain loops.
#include "simd/values.h"

#include "core/base/order.h"
#include "core/base/random.h"
#include "simd/kernels.h"
#include "tests/support/test.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SPREAD, FEW_KINDS, RISING, FALLING, CONSTANT, SHAPES };

// A block of just that size, so that a sanitizer sees any access past it.
static double *drawn(skr_random *random, unsigned shape, size_t count) {
    static const double kinds[] = {-DBL_MAX, -1, -0.0, 0, 5e-324, 1, DBL_MAX};
    double *values = malloc(count * sizeof *values);
    REQUIRE(values, "memory");
    for (size_t i = 0; i < count; i++)
        values[i] = shape == SPREAD ? ldexp(skr_random_unit(random) - 0.5, (int)skr_random_below(random, 40))
                    : shape == FEW_KINDS ? kinds[skr_random_below(random, 7)]
                    : shape == CONSTANT  ? DBL_MAX
                                         : (double)(shape == RISING ? i : count - i);
    return values;
}

static void check_sorting(const skr_value_kernels *kernels, unsigned shape, size_t count) {
    double *values = drawn(&(skr_random){count}, shape, count),
           *expected = drawn(&(skr_random){count}, shape, count);
    for (size_t i = 0; i < count; i++)
        expected[i] += 0;
    skr_sort_doubles(expected, count);
    double range[2] = {values[0], values[0]};
    kernels->widen_range(values, count, &range[0], &range[1]);
    CHECK(range[0] == expected[0] && range[1] == expected[count - 1], "the range of %zu of shape %u", count,
          shape);
    kernels->sort_values(values, count);
    CHECK(memcmp(values, expected, count * sizeof *values) == 0, "%zu of shape %u", count, shape);
    free(values);
    free(expected);
}

TEST(values, are_sorted_at_any_length) {
    FOR_EACH_ISA (isa)
        for (size_t count = 1; count < 6000;
             count += count < 70 || (count > 500 && count < 520) ? 1 : count / 40 * 7)
            for (unsigned shape = 0; shape < SHAPES; shape++)
                check_sorting(skr_kernels_for(isa)->values, shape, count);
}

TEST(values, one_fraction_is_found_anywhere) {
    FOR_EACH_ISA (isa) {
        double values[19] = {-0.0, -3, 0x1p52 + 1, 0x1p53 + 2, DBL_MAX, 0x1p52 - 1};
        CHECK(skr_kernels_for(isa)->values->are_whole(values, 19), "%s", skr_isa_name(isa));
        static const double fractions[] = {0.5, -1e-300, 0x1p52 - 0.5};
        for (size_t i = 0; i < 19; i++) {
            const double whole = values[i];
            values[i] = fractions[i % 3];
            CHECK(!skr_kernels_for(isa)->values->are_whole(values, 19), "%s, at %zu", skr_isa_name(isa), i);
            values[i] = whole;
        }
    }
}

// With 3 steps an octave and no shift, 1 starts a bucket, and 2 starts the third after it.
TEST(values, land_in_their_counters_or_are_reported) {
    enum { COUNT = 21, ONE = 3 * (1023 + SKR_SUBNORMAL_OCTAVES) };
    const skr_bucket_map map = {{1, 0}, .first = {ONE, ONE}, .count = {7, 4}};
    static const double kinds[] = {1, 2, 4, -2, -1, -0.0, 0}, strays[] = {0.99, 8, -4, -0.99, 5e-324};
    static const uint32_t expected[] = {5, 8, 11, 0, 3, 4, 4};
    FOR_EACH_ISA (isa) {
        const skr_value_kernels *kernels = skr_kernels_for(isa)->values;
        double values[COUNT], positives[COUNT];
        uint32_t slots[COUNT], positive_slots[COUNT];
        for (size_t i = 0; i < COUNT; i++) {
            values[i] = kinds[i % 7];
            positives[i] = kinds[i % 3];
        }
        CHECK(kernels->bucket_values(values, COUNT, map, slots), "%s", skr_isa_name(isa));
        kernels->bucket_positives(positives, COUNT, map, positive_slots);
        for (size_t i = 0; i < COUNT; i++)
            CHECK(slots[i] == expected[i % 7] && positive_slots[i] == expected[i % 3], "slot %zu", i);
        for (size_t i = 0; i < COUNT; i++) {
            values[i] = strays[i % 5];
            CHECK(!kernels->bucket_values(values, COUNT, map, slots), "%g has no counter", values[i]);
            values[i] = 0;
        }
    }
}
