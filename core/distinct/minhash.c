// The least of n uniform hashes in [0, 1] has mean 1 / (n + 1). As taught, the minima of several hash
// functions are averaged, and the estimate is 1 / average - 1. It is too high by about 1 / hashes, and its
// relative error is about 1 / sqrt(hashes).
//
// A minimum is a float, and starts as 1. Rounding keeps the order of hashes, so the state merges exactly.
#include "core/codec.h"
#include "core/distinct/estimate.h"
#include "core/distinct/least_hash.h"
#include "core/distinct/size.h"
#include "core/extension.h"

#include <math.h>
#include <string.h>

// From here on, a probe alone gives a hash within 1 in 8192.
enum { FINE_BELOW = 4096 };

static const skr_param params[] = {SKR_HASHES_PARAMS("hash functions, of 4 bytes each"), {0}};

typedef struct minhash {
    const skr_kernels *kernels;
    uint64_t seed;
    uint32_t hashes;
    float minima[];
} minhash;

static size_t bytes_for(uint64_t hashes) {
    return sizeof(minhash) + hashes * sizeof(float);
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    const uint64_t hashes = skr_resolve_cells(plan, sizeof(float));
    plan->bytes = bytes_for(hashes);
    plan->heavy_tailed = hashes < 3;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    minhash *sketch = *state = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    *sketch = (minhash){plan->kernels, plan->seed, (uint32_t)plan->values[SKR_SIZE_CELLS].count};
    for (uint32_t n = 0; n < sketch->hashes; n++)
        sketch->minima[n] = 1;
    return SKR_OK;
}

static float lesser(float a, float b) {
    return a < b ? a : b;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    minhash *sketch = state;
    skr_halves halves;
    sketch->kernels->hash_halves(batch->ids, batch->count, sketch->seed, &halves);
    for (uint32_t n = 0; n < sketch->hashes; n++) {
        const uint32_t held_probe = (uint32_t)lesser(sketch->minima[n] * 0x1p32F, FINE_BELOW - 1);
        const uint64_t least = skr_least_hash(sketch->kernels, &halves, n, held_probe + 1);
        sketch->minima[n] = lesser(sketch->minima[n], (float)least * 0x1p-64F);
    }
    return SKR_OK;
}

// Of the average minimum. Each minimum has a beta distribution.
static double relative_variance(double hashes, double keys) {
    return keys / (keys + 2) / hashes;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const minhash *sketch = state;
    double sum = 0;
    for (uint32_t n = 0; n < sketch->hashes; n++)
        sum += sketch->minima[n];
    const double average = sum / sketch->hashes;
    skr_answer_add_fact(result, "mean_minimum", average);
    if (average == 1) {
        skr_answer_exactly(result, 0);
        return SKR_OK;
    }
    result->estimate = 1 / average; // of the count plus one
    skr_bound_count(result, result->estimate, relative_variance(sketch->hashes, result->estimate), 2);
    result->estimate--, result->lower--, result->upper--;
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return bytes_for(((const minhash *)state)->hashes);
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    minhash *sketch = into;
    const minhash *other = from;
    for (uint32_t n = 0; n < sketch->hashes; n++)
        sketch->minima[n] = lesser(sketch->minima[n], other->minima[n]);
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const minhash *sketch = state;
    writer->write(writer, sketch->minima, sketch->hashes * sizeof(float));
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    minhash *sketch = state;
    const uint8_t *minima = skr_get_raw(reader, sketch->hashes * sizeof(float));
    if (minima)
        memcpy(sketch->minima, minima, sketch->hashes * sizeof(float));
    for (uint32_t n = 0; n < sketch->hashes; n++)
        if (!(sketch->minima[n] >= 0x1p-64F && sketch->minima[n] <= 1))
            return SKR_DAMAGED(error, "a minimum is not a hash");
    return SKR_OK;
}

// The average is taken to have a gamma distribution, whose inverse has known moments.
static double theory(const skr_plan *plan, const skr_profile *profile) {
    const double keys = (double)profile->distinct;
    if (plan->heavy_tailed || keys == 0)
        return plan->heavy_tailed ? NAN : 0;
    const double v = relative_variance((double)plan->values[SKR_SIZE_CELLS].count, keys);
    return (keys + 1) / keys * sqrt(v * (1 + 2 * v) / ((1 - v) * (1 - 2 * v)));
}

const skr_sketch_type skr_minhash = {
    .version = SKR_TYPE_VERSION,
    .name = "minhash",
    .task = "distinct",
    .summary = "The average minimum of many hashes, as taught",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
    .theory = theory,
};

const skr_extension skr_minhash_extension = {.traits = {.is_for_study = true}};
