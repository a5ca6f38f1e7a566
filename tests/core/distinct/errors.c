#include "tests/core/distinct/errors.h"

#include "core/type.h"
#include "simd/vector_xxh3.h"

#include <math.h>

void errors_add(errors *seen, const skr_sketch *sketch) {
    const skr_answer answer = test_answer(sketch);
    const double error = answer.estimate / seen->keys - 1;
    seen->trials++;
    seen->sum += error;
    seen->squares += error * error;
    seen->fourth_powers += error * error * error * error;
    seen->covered += answer.lower <= seen->keys && seen->keys <= answer.upper;
    seen->widths += answer.upper - answer.lower;
}

double errors_theory(const errors *seen, const skr_plan *plan) {
    return plan->type->theory(plan, &(skr_profile){.distinct = (uint64_t)seen->keys});
}

static double theory_of(const errors *seen, const char *spec) {
    const skr_plan plan = test_plan(spec, 0);
    return errors_theory(seen, &plan);
}

void check_bias(const errors *seen, const char *spec, double expected) {
    const double bias = seen->sum / seen->trials;
    CHECK(fabs(bias - expected) <= DEVIATIONS * theory_of(seen, spec) / sqrt(seen->trials),
          "%s, %g keys: bias %g, not %g", spec, seen->keys, bias, expected);
}

void check_theory(const errors *seen, const char *spec) {
    const double theory = theory_of(seen, spec), square = seen->squares / seen->trials;
    const double spread = sqrt((seen->fourth_powers / seen->trials - square * square) / seen->trials);
    CHECK(fabs(square - theory * theory) <= DEVIATIONS * spread, "%s, %g keys: error %g, theory %g", spec,
          seen->keys, sqrt(square), theory);
}

// The bounds aim at 96%.
void check_coverage(const errors *seen, const char *spec) {
    const double coverage = seen->covered / seen->trials;
    CHECK(coverage >= 0.96 - DEVIATIONS * sqrt(0.96 * 0.04 / seen->trials), "%s, %g keys: coverage %g", spec,
          seen->keys, coverage);
}

// Rounding outward adds up to a key at each end.
void check_width(const errors *seen, const char *spec) {
    const double width = seen->widths / seen->trials,
                 normal = 2 * SKR_BOUND_Z * theory_of(seen, spec) * seen->keys;
    CHECK(width <= 1.1 * normal + 2, "%s, %g keys: bounds %g apart, where %g would do", spec, seen->keys,
          width, normal);
}

static uint64_t rotated(uint64_t x, unsigned bits) {
    return x << bits % 64 | x >> (64 - bits % 64) % 64;
}

// Undoes XXH3 step by step. Its linear step L has L^64 = 1, so the inverse is L L^2 L^4 ... L^32.
uint64_t id_hashing_to(uint64_t hash, uint64_t mixed_seed) {
    uint64_t inverse = XXH3_PRIME;
    for (int i = 0; i < 5; i++)
        inverse *= 2 - XXH3_PRIME * inverse;
    uint64_t h = (hash ^ hash >> 28 ^ hash >> 56) * inverse;
    h = (h ^ ((h >> 35) + 8)) * inverse ^ xxh3_flip(mixed_seed);
    for (unsigned power = 1; power < 64; power *= 2)
        h ^= rotated(h, 49 * power) ^ rotated(h, 24 * power);
    return rotated(h, 32);
}
