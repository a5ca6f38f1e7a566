// The tug-of-war sketch for F2 (Alon, Matias and Szegedy, 1996), in buckets (Thorup and Zhang, 2004).
//
// In each row a key has one counter and a sign, and adds its signed weight there. A row's sum of squares has
// mean F2, and the mean of the rows has variance 2(F2^2 - F4) / (rows * width). The cells are the counters,
// row by row, and then two totals of the weights' sizes. Weights may be negative.
#include "core/base/order.h"
#include "core/extension.h"
#include "core/type.h"
#include "core/weights.h"
#include "simd/steps.h"

#include <math.h>

enum { ROWS, WIDTH, WEIGHTED, MEMORY };

// A 32-bit probe picks counter and sign. In a wider row than this, only a power of two keeps the signs fair.
enum { ANY_WIDTH_MAX = 1 << 20, COUNTERS_MAX = SKR_PROBE_RANGE_MAX / 2, ROWS_MAX = 64 };
enum { FEW_ROWS = 3, FEW_COUNTERS = 64 };

// The total weight bounds every counter. Merges may wrap it, which the total of the weights' high halves
// shows.
enum { TOTAL, HIGH_TOTAL, TOTALS };

static const skr_param params[] = {
    {"rows", SKR_PARAM_COUNT, "4", "counters that a record changes", .min = 1, .max = ROWS_MAX},
    {"width", SKR_PARAM_COUNT, NULL, "counters in a row, 8 bytes each", .min = 1, .max = COUNTERS_MAX,
     .sizes = true},
    {"weighted", SKR_PARAM_FLAG, "false", .help = "count each record's value, not 1"},
    SKR_MEMORY_PARAM("32KiB"),
    {0}};

typedef struct tug_of_war {
    const skr_kernels *kernels;
    uint64_t seed;
    uint32_t rows, width;
    bool weighted;
    _Alignas(SKR_CACHE_LINE) uint64_t cells[]; // counters are in two's complement
} tug_of_war;

static size_t cell_bytes(uint64_t rows, uint64_t width) {
    return (rows * width + TOTALS) * sizeof(uint64_t);
}

static uint64_t widest_row(uint64_t rows, uint64_t counters) {
    const uint64_t width = (counters < COUNTERS_MAX ? counters : COUNTERS_MAX) / rows;
    return width > ANY_WIDTH_MAX ? UINT64_C(1) << (63 - __builtin_clzll(width)) : width + !width;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    const uint64_t rows = values[ROWS].count;
    if (!values[WIDTH].set)
        skr_value_set_count(&values[WIDTH], widest_row(rows, values[MEMORY].count / sizeof(uint64_t)));
    const uint64_t width = values[WIDTH].count, allowed = widest_row(rows, rows * width);
    if (width != allowed)
        return SKR_FAIL(
            error, SKR_INVALID,
            "a width above 2^20 must be a power of two, and rows * width at most 2^27; try width=%u",
            (unsigned)allowed);
    values[MEMORY].set = false;
    plan->split = SKR_SPLIT_ANY;
    plan->columns = values[WEIGHTED].count ? SKR_VALUES : 0;
    plan->bytes = sizeof(tug_of_war) + cell_bytes(rows, width);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    tug_of_war *sketch = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    const skr_value *values = plan->values;
    *sketch = (tug_of_war){plan->kernels, plan->seed, (uint32_t)values[ROWS].count,
                           (uint32_t)values[WIDTH].count, .weighted = values[WEIGHTED].count};
    *state = sketch;
    return SKR_OK;
}

static size_t bytes(const void *state) {
    const tug_of_war *sketch = state;
    return sizeof *sketch + cell_bytes(sketch->rows, sketch->width);
}

static skr_cells cells(void *state) {
    tug_of_war *sketch = state;
    return (skr_cells){sketch->cells, cell_bytes(sketch->rows, sketch->width), SKR_CELLS_ADD64};
}

static size_t counter_count(const tug_of_war *sketch) {
    return (size_t)sketch->rows * sketch->width;
}

static skr_probe probe_of(const tug_of_war *sketch, uint32_t row) {
    return (skr_probe){skr_probe_multiplier(row), 2 * row * sketch->width, 2 * sketch->width};
}

static skr_status check_totals(uint64_t total, uint64_t high_total, skr_error *error) {
    if (total >> 63 || high_total >> 31)
        return SKR_FAIL(error, SKR_LIMIT, "the weights add up to 2^63 or more; give them in a larger unit");
    return SKR_OK;
}

static skr_status add_weights(tug_of_war *sketch, const skr_batch *batch, const skr_halves *halves,
                              skr_error *error) {
    const size_t count = batch->count;
    uint64_t weights[SKR_BATCH_MAX], *totals = sketch->cells + counter_count(sketch);
    SKR_TRY(skr_batch_signed_weights(batch, weights, error));
    uint64_t total = totals[TOTAL], high_total = totals[HIGH_TOTAL];
    for (size_t i = 0; i < count; i++) {
        const uint64_t size = weights[i] >> 63 ? -weights[i] : weights[i];
        total += size;
        high_total += size >> 32;
    }
    SKR_TRY(check_totals(total, high_total, error));
    totals[TOTAL] = total;
    totals[HIGH_TOTAL] = high_total;
    for (uint32_t row = 0; row < sketch->rows; row++) {
        uint32_t places[SKR_HALVES_MAX];
        sketch->kernels->place(halves, probe_of(sketch, row), places);
        for (size_t i = 0; i < count; i++)
            sketch->cells[places[i] / 2] += weights[i] * ((uint64_t)(places[i] % 2) * 2 - 1);
    }
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    tug_of_war *sketch = state;
    skr_halves halves;
    sketch->kernels->hash_halves(batch->ids, batch->count, sketch->seed, &halves);
    if (sketch->weighted)
        return add_weights(sketch, batch, &halves, error);
    skr_probe probes[ROWS_MAX];
    for (uint32_t row = 0; row < sketch->rows; row++)
        probes[row] = probe_of(sketch, row);
    sketch->kernels->add_signs(&halves, probes, sketch->rows, (int64_t *)sketch->cells);
    sketch->cells[counter_count(sketch) + TOTAL] += batch->count;
    return SKR_OK;
}

typedef struct row_sums {
    double squares, fourths;
    double top[2]; // the two largest squares
} row_sums;

static row_sums sum_row(const tug_of_war *sketch, uint32_t row) {
    const int64_t *counters = (const int64_t *)sketch->cells + (size_t)row * sketch->width;
    row_sums sums = {0};
    for (size_t i = 0; i < sketch->width; i++) {
        const double square = (double)counters[i] * (double)counters[i];
        sums.squares += square;
        sums.fourths += square * square;
        if (square > sums.top[1]) {
            sums.top[1] = fmin(square, sums.top[0]);
            sums.top[0] = fmax(square, sums.top[0]);
        }
    }
    return sums;
}

// 1 - F4/F2^2, as one row sees it. A narrow row too often joins the keys that matter, so it assumes the
// worst.
static double relative_spread(row_sums sums, double width) {
    if (width < 64 || sums.squares == 0)
        return 1;
    return fmin(1, (1 - sums.fourths / (sums.squares * sums.squares)) / (1 - 3 / width));
}

// The error is not normal when a few keys dominate: two of them meet now and then, and that row is far out.
// So the bounds also hold the median row. With too few rows for one, they allow for such a meeting, as far as
// Chebyshev's inequality makes that necessary. Among few counters the two may have cancelled without a trace,
// so there it always applies. F2 is at least the number of records, but weights can cancel too.
static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    const tug_of_war *sketch = state;
    const uint64_t *totals = sketch->cells + counter_count(sketch);
    SKR_TRY(check_totals(totals[TOTAL], totals[HIGH_TOTAL], error));
    const double rows = sketch->rows, total = (double)totals[TOTAL];
    double estimates[ROWS_MAX], sum = 0, widest_spread = 0, meeting = 0;
    for (uint32_t row = 0; row < sketch->rows; row++) {
        const row_sums sums = sum_row(sketch, row);
        sum += estimates[row] = sums.squares;
        widest_spread = fmax(widest_spread, relative_spread(sums, sketch->width));
        meeting = fmax(meeting, 2 * sqrt(sums.top[0] * sums.top[1]) / rows);
    }
    const double mean = sum / rows, median = skr_median(estimates, sketch->rows);
    const double deviation = sqrt(2 * widest_spread / (rows * sketch->width));
    double margin = SKR_BOUND_Z * deviation;
    if (sketch->rows <= FEW_ROWS) {
        const bool sees_meetings = mean > 0 && counter_count(sketch) >= FEW_COUNTERS;
        margin = fmin(sees_meetings ? margin + meeting / mean : INFINITY, sqrt(20) * deviation);
    }
    const double least = sketch->weighted ? 0 : total;
    const double upper = margin < 1 ? fmax(mean, median) / (1 - margin) : INFINITY;
    result->estimate = mean;
    result->lower = fmin(mean, fmax(least, fmin(mean, median) / (1 + margin)));
    result->upper = fmax(mean, fmin(total * total, fmax(least, upper)));
    return SKR_OK;
}

// A profile counts records, so it says nothing of weights.
static double theory(const skr_plan *plan, const skr_profile *profile) {
    if (plan->values[WEIGHTED].count)
        return NAN;
    double f2 = 0, f4 = 0;
    for (size_t i = 0; i < profile->class_count; i++) {
        const double square = (double)profile->classes[i].count * (double)profile->classes[i].count;
        f2 += (double)profile->classes[i].keys * square;
        f4 += (double)profile->classes[i].keys * square * square;
    }
    const double counters = (double)(plan->values[ROWS].count * plan->values[WIDTH].count);
    return f2 > 0 ? sqrt(2 * fmax(0, 1 - f4 / (f2 * f2)) / counters) : 0;
}

// One row's sum of squares, from a small table of just the counters that the keys reach.
static double sum_few(const uint32_t *places, const double *weights, size_t count) {
    enum { SLOTS = 8 * SKR_FEW_KEYS };
    uint8_t first_keys[SLOTS] = {0}; // one more than the first key to reach a counter
    double counters[SKR_FEW_KEYS], squares = 0;
    for (size_t i = 0; i < count; i++) {
        size_t slot = places[i] / 2 % SLOTS;
        while (first_keys[slot] && places[first_keys[slot] - 1] / 2 != places[i] / 2)
            slot = (slot + 1) % SLOTS;
        first_keys[slot] = first_keys[slot] ? first_keys[slot] : (uint8_t)(i + 1);
        counters[i] = 0;
        counters[first_keys[slot] - 1] += weights[i] * ((int)(places[i] % 2) * 2 - 1);
    }
    for (size_t i = 0; i < count; i++)
        squares += counters[i] * counters[i];
    return squares;
}

static double estimate_of_few(const skr_plan *plan, const skr_batch *keys) {
    const tug_of_war shape = {.rows = (uint32_t)plan->values[ROWS].count,
                              .width = (uint32_t)plan->values[WIDTH].count};
    skr_halves halves;
    plan->kernels->hash_halves(keys->ids, keys->count, plan->seed, &halves);
    double sum = 0;
    for (uint32_t row = 0; row < shape.rows; row++) {
        uint32_t places[SKR_HALVES_MAX];
        plan->kernels->place(&halves, probe_of(&shape, row), places);
        sum += sum_few(places, keys->values, keys->count);
    }
    return sum / shape.rows;
}

const skr_sketch_type skr_ams_linear = {
    .version = SKR_TYPE_VERSION,
    .name = "ams-linear",
    .task = "moments",
    .summary = "the second moment, from a tug of war in buckets",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .cells = cells,
    .theory = theory,
};

const skr_extension skr_ams_linear_extension = {.traits = {.value_limits = SKR_SIGNED_WEIGHT_LIMITS},
                                                .estimate_of_few = estimate_of_few};
