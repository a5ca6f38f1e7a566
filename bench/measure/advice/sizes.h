// The sizes that a row's sketch can take. A size is bytes of memory. For a sketch without a budget it is the
// parameter that decides its memory instead: a count, or one over a share such as epsilon.
#ifndef SKR_BENCH_MEASURE_ADVICE_SIZES_H
#define SKR_BENCH_MEASURE_ADVICE_SIZES_H

#include "bench/measure/sweep/sweep.h"

// 0 if it cannot change, or the user fixed it.
double size_of(const result *row);

// The least difference between two sizes.
double size_step(const result *row);

// The nearest size that the search may try.
double allowed_size(const sweep *all, const result *row, double size);

// An unmeasured row that differs only in size. False if there is none, or it would take too long to try.
bool resize(const sweep *all, const result *like, double size, result *row);

#endif
