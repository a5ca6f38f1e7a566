// nDPI's HyperLogLog. Its hash has a fixed seed, so the trial's seed is mixed into the key. Its registers are
// offered as cells, so that it can use every core, with the same merge as the built-in one.
#include "peer.h"

#include <math.h>
#include <ndpi_api.h>
#include <stdlib.h>

enum { BITS_LEAST = 4, BITS_MOST = 20 };

enum { MEMORY };
static const skr_param params[] = {
    [MEMORY] = {"memory", SKR_PARAM_MEMORY, "16KiB",
                "a byte a register; rounded down to a power of two, 1MiB at most", .min = 1 << BITS_LEAST,
                .sizes = true},
    {0}};

typedef struct counter {
    struct ndpi_hll hll;
    uint64_t seed;
} counter;

static uint8_t bits_of(const skr_plan *plan) {
    const int bits = 63 - __builtin_clzll(plan->values[MEMORY].count);
    return (uint8_t)(bits < BITS_MOST ? bits : BITS_MOST);
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    plan->values[MEMORY].count = UINT64_C(1) << bits_of(plan);
    plan->split = SKR_SPLIT_ANY;
    plan->bytes = sizeof(counter) + plan->values[MEMORY].count;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    counter *made = calloc(1, sizeof *made);
    if (!made || ndpi_hll_init(&made->hll, bits_of(plan)) != 0 || !made->hll.registers) {
        free(made);
        return peer_fail(error, SKR_NO_MEMORY, "out of memory");
    }
    made->seed = plan->seed;
    *state = made;
    return SKR_OK;
}

static void destroy(void *state) {
    ndpi_hll_destroy(&((counter *)state)->hll);
    free(state);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    counter *self = state;
    for (size_t i = 0; i < batch->count; i++) {
        const uint64_t key = batch->ids[i] ^ self->seed;
        ndpi_hll_add(&self->hll, (const char *)&key, sizeof key);
    }
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    struct ndpi_hll hll = ((const counter *)state)->hll;
    result->estimate = ndpi_hll_count(&hll);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(counter) + ((const counter *)state)->hll.size;
}

static skr_cells cells(void *state) {
    const struct ndpi_hll *hll = &((counter *)state)->hll;
    return (skr_cells){hll->registers, hll->size, SKR_CELLS_MAX8};
}

// The published figure, for counts well above the number of registers.
static double theory(const skr_plan *plan, const skr_profile *profile) {
    const uint64_t registers = plan->values[MEMORY].count;
    return profile->distinct >= 5 * registers ? 1.04 / sqrt((double)registers) : NAN;
}

static const skr_sketch_type ndpi_hll = {
    .version = SKR_TYPE_VERSION,
    .name = "ndpi-hll",
    .task = "distinct",
    .summary = "nDPI's HyperLogLog",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .cells = cells,
    .theory = theory,
};

const skr_sketch_type *const skr_plugin_sketches[] = {&ndpi_hll, NULL};
