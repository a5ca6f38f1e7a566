// Streams of values in shapes that trouble sketches, with their sorted copies.
#ifndef TESTS_CORE_QUANTILES_STREAMS_H
#define TESTS_CORE_QUANTILES_STREAMS_H

#include "tests/support/sketches.h"

enum { SKEWED, RISING, FALLING, CONSTANT, FEW_KINDS, TINY, NEGATIVE, AROUND_ZERO, WIDEST, SHAPES };

typedef struct stream {
    double *values, *sorted;
    size_t count;
} stream;

stream stream_make(unsigned shape, size_t count);
void stream_free(stream made);

// The true value at step / STEPS, and the true share at or below a value.
enum { STEPS = 200 };
double true_quantile(stream of, size_t step);
double true_rank(stream of, double value);

// How far the quantile is from the ranks that the estimate has.
double rank_error(stream of, size_t step, double estimate);

// The sketch of a stream, fed in pieces of `piece` values; and the same, merged from shards of 1/2, 1/4 ...
// of it.
skr_sketch *sketch_of(const char *spec, uint64_t seed, stream of, size_t piece);
skr_sketch *merged_sketch_of(const char *spec, uint64_t seed, stream of);

skr_answer quantile_of(const skr_sketch *sketch, double quantile);
skr_answer rank_of(const skr_sketch *sketch, double value);

#endif
