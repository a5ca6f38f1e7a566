#include "tests/core/quantiles/streams.h"

#include "core/base/order.h"
#include "core/base/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double drawn(unsigned shape, size_t index, size_t count, skr_random *random) {
    const double unit = skr_random_unit(random), sign = skr_random_bits(random) % 2 ? 1 : -1;
    const double shapes[SHAPES] = {[SKEWED] = 1 / (unit * unit),
                                   [RISING] = (double)index,
                                   [FALLING] = (double)(count - index) / 7,
                                   [CONSTANT] = 0.1,
                                   [FEW_KINDS] = unit < 0.4   ? 40
                                                 : unit < 0.5 ? 0
                                                              : 1500,
                                   [TINY] = 1e-300 * (1 + unit),
                                   [NEGATIVE] = -1 / unit,
                                   [AROUND_ZERO] = unit < 0.1 ? sign * 0 : sign * log(unit),
                                   [WIDEST] = sign * exp2(2045.9 * unit - 1022)};
    return shapes[shape];
}

stream stream_make(unsigned shape, size_t count) {
    double *values = malloc(2 * count * sizeof *values);
    REQUIRE(values, "memory");
    skr_random random = {shape};
    for (size_t i = 0; i < count; i++)
        values[i] = values[count + i] = drawn(shape, i, count, &random);
    skr_sort_doubles(values + count, count);
    return (stream){values, values + count, count};
}

void stream_free(stream made) {
    free(made.values);
}

double true_quantile(stream of, size_t step) {
    return of.sorted[step ? (step * of.count + STEPS - 1) / STEPS - 1 : 0];
}

double true_rank(stream of, double value) {
    size_t at_most = 0;
    for (size_t jump = (size_t)1 << 30; jump > 0; jump /= 2)
        at_most += at_most + jump <= of.count && of.sorted[at_most + jump - 1] <= value ? jump : 0;
    return (double)at_most / (double)of.count;
}

double rank_error(stream of, size_t step, double estimate) {
    const double quantile = (double)step / STEPS;
    return fmax(0, fmax(true_rank(of, nextafter(estimate, -INFINITY)) - quantile,
                        quantile - true_rank(of, estimate)));
}

skr_sketch *sketch_of(const char *spec, uint64_t seed, stream of, size_t piece) {
    skr_sketch *sketch = test_sketch(spec, seed);
    skr_status status = SKR_OK;
    for (size_t first = 0; first < of.count && status == SKR_OK; first += piece)
        status = skr_sketch_add_values(sketch, of.values + first,
                                       of.count - first < piece ? of.count - first : piece, &test_error);
    REQUIRE_OK(status);
    return sketch;
}

skr_sketch *merged_sketch_of(const char *spec, uint64_t seed, stream of) {
    skr_sketch *merged = test_sketch(spec, seed);
    while (of.count > 0) {
        const size_t taken = (of.count + 1) / 2;
        skr_sketch *shard = sketch_of(spec, seed, (stream){of.values, .count = taken}, taken);
        REQUIRE_OK(skr_sketch_merge(merged, shard, &test_error));
        skr_sketch_destroy(shard);
        of = (stream){of.values + taken, .count = of.count - taken};
    }
    return merged;
}

skr_answer quantile_of(const skr_sketch *sketch, double quantile) {
    skr_answer answer;
    REQUIRE_OK(skr_sketch_quantile(sketch, quantile, &answer, &test_error));
    return answer;
}

skr_answer rank_of(const skr_sketch *sketch, double value) {
    skr_answer answer;
    REQUIRE_OK(skr_sketch_rank(sketch, value, &answer, &test_error));
    return answer;
}
