// A plug-in: linear counting (Whang, Vander-Zanden and Taylor, 1990). Each key sets one of m bits, and with
// z bits left clear the number of distinct keys is about m ln(m/z).
//
//     cc -O2 -shared -fPIC linear_counting.c -o linear_counting.so -lm
//     sketchrate bench capture.pcap --plugin linear_counting.so --task distinct
#include <math.h>
#include <sketchrate/plugin.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct bitmap {
    uint64_t seed, bits;
    uint64_t words[];
} bitmap;

enum { MEMORY };
static const skr_param params[] = {
    [MEMORY] = {"memory", SKR_PARAM_MEMORY, "16KiB", "size of the bitmap", .min = 8, .sizes = true}, {0}};

static uint64_t bits_of(const skr_plan *plan) {
    return plan->values[MEMORY].count / 8 * 64;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    plan->split = SKR_SPLIT_ANY;
    plan->bytes = sizeof(bitmap) + bits_of(plan) / 8;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    bitmap *map = *state = calloc(1, plan->bytes);
    if (!map && error)
        snprintf(error->message, sizeof error->message, "out of memory");
    if (map)
        *map = (bitmap){plan->seed, bits_of(plan)};
    return map ? SKR_OK : SKR_NO_MEMORY;
}

// An integer key is its own id, so ids must be hashed. This is SplitMix64's finaliser.
static uint64_t hash(uint64_t x) {
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
    x = (x ^ x >> 27) * 0x94D049BB133111EB;
    return x ^ x >> 31;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    bitmap *map = state;
    for (size_t i = 0; i < batch->count; i++) {
        const uint64_t bit = (uint64_t)((__uint128_t)hash(batch->ids[i] + map->seed) * map->bits >> 64);
        map->words[bit / 64] |= UINT64_C(1) << bit % 64;
    }
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const bitmap *map = state;
    uint64_t clear = 0;
    for (uint64_t i = 0; i < map->bits / 64; i++)
        clear += (uint64_t)__builtin_popcountll(~map->words[i]);
    result->estimate = (double)map->bits * log((double)map->bits / (double)(clear ? clear : 1));
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(bitmap) + ((const bitmap *)state)->bits / 8;
}

// With this, sketchrate merges the shards, and saves and loads the sketch.
static skr_cells cells(void *state) {
    bitmap *map = state;
    return (skr_cells){map->words, map->bits / 8, SKR_CELLS_OR};
}

// The relative standard error, which holds while some bits are likely to stay clear.
static double theory(const skr_plan *plan, const skr_profile *profile) {
    const double m = (double)bits_of(plan), load = (double)profile->distinct / m;
    return m * exp(-load) > 5 ? sqrt((expm1(load) - load) / m) / load : NAN;
}

static const skr_sketch_type linear_counting = {
    .version = SKR_TYPE_VERSION,
    .name = "linear-counting",
    .task = "distinct",
    .summary = "one bit for each key; the clear bits tell how many there were",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .cells = cells,
    .theory = theory,
};

const skr_sketch_type *const skr_plugin_sketches[] = {&linear_counting, NULL};
