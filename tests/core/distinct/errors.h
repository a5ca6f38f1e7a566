// The errors of one sketch on one number of keys, over many seeds.
#ifndef TESTS_CORE_DISTINCT_ERRORS_H
#define TESTS_CORE_DISTINCT_ERRORS_H

#include "tests/support/sketches.h"

// Several hundred checks are made, and a normal error passes this many deviations once in 150,000 times.
#define DEVIATIONS 4.5

typedef struct errors {
    double keys, trials;
    double sum, squares, fourth_powers; // of relative errors
    double covered, widths;
} errors;

void errors_add(errors *seen, const skr_sketch *sketch);
double errors_theory(const errors *seen, const skr_plan *plan);

void check_bias(const errors *seen, const char *spec, double expected);
void check_theory(const errors *seen, const char *spec);
void check_coverage(const errors *seen, const char *spec);
void check_width(const errors *seen, const char *spec);

// The id that has this hash.
uint64_t id_hashing_to(uint64_t hash, uint64_t mixed_seed);

#endif
