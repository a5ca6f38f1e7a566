// libbloom's filter. Its hash has a fixed seed, so the trial's seed is mixed into the key. It has no merge,
// so shards are merged here, to let it use every core.
#include "peer.h"

#include <bloom.h>
#include <math.h>
#include <stdlib.h>

enum { ENTRIES_LEAST = 1000, K_MOST = 32, K_WITHOUT_A_TRACE = 7 };

enum { MEMORY, K };
static const skr_param params[] = {
    [MEMORY] = {"memory", SKR_PARAM_MEMORY, "1MiB", "size of the filter", 128, 0x1p28 - 1, .sizes = true},
    [K] = {"k", SKR_PARAM_COUNT, NULL, "hashes; in bench, the best for the trace by default", .min = 1,
           .max = K_MOST},
    {0}};

typedef struct filter {
    struct bloom bloom;
    uint64_t seed;
} filter;

// libbloom takes a number of entries and a rate, and rounds k up from them. These make it choose ours.
static double bits_an_entry(uint64_t k) {
    return ((double)k - 0.5) / M_LN2;
}

static double entries_for(const skr_plan *plan) {
    return floor(8 * (double)plan->values[MEMORY].count / bits_an_entry(plan->values[K].count));
}

static double rate_for(double bits, double k, double keys) {
    return pow(-expm1(-k * keys / bits), k);
}

static uint64_t best_k(double bits, double keys) {
    uint64_t k = 1;
    while (k < K_MOST && bits / bits_an_entry(k + 1) >= ENTRIES_LEAST &&
           rate_for(bits, (double)k + 1, keys) < rate_for(bits, (double)k, keys))
        k++;
    return k;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    const uint64_t memory = plan->values[MEMORY].count;
    peer_default(&plan->values[K],
                 profile ? best_k(8 * (double)memory, (double)profile->distinct) : K_WITHOUT_A_TRACE);
    if (entries_for(plan) < ENTRIES_LEAST || entries_for(plan) > INT32_MAX)
        return peer_fail(error, SKR_INVALID, "it cannot have that k in that memory; change k or memory");
    plan->split = SKR_SPLIT_ANY;
    plan->bytes = sizeof(filter) + memory;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    filter *made = calloc(1, sizeof *made);
    const double rate = exp(-bits_an_entry(plan->values[K].count) * M_LN2 * M_LN2);
    if (!made || bloom_init(&made->bloom, (int)entries_for(plan), rate) != 0) {
        free(made);
        return peer_fail(error, SKR_NO_MEMORY, "out of memory");
    }
    made->seed = plan->seed;
    *state = made;
    return SKR_OK;
}

static void destroy(void *state) {
    bloom_free(&((filter *)state)->bloom);
    free(state);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    filter *self = state;
    for (size_t i = 0; i < batch->count; i++)
        bloom_add(&self->bloom, &(uint64_t){batch->ids[i] ^ self->seed}, sizeof(uint64_t));
    return SKR_OK;
}

static void contains(const void *state, const uint64_t *ids, size_t count, uint8_t *found) {
    filter *self = (filter *)state; // bloom_check changes nothing, but is not declared so
    for (size_t i = 0; i < count; i++)
        found[i] = bloom_check(&self->bloom, &(uint64_t){ids[i] ^ self->seed}, sizeof(uint64_t)) == 1;
}

// The number of distinct keys, from the share of bits that are set.
static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const struct bloom *bloom = &((const filter *)state)->bloom;
    uint64_t set = 0;
    for (size_t i = 0; i < (size_t)bloom->bytes; i++)
        set += (uint64_t)__builtin_popcount(bloom->bf[i]);
    result->estimate = -log1p(-(double)set / (double)bloom->bits) * (double)bloom->bits / bloom->hashes;
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(filter) + (size_t)((const filter *)state)->bloom.bytes;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    unsigned char *restrict target = ((filter *)into)->bloom.bf;
    const struct bloom source = ((const filter *)from)->bloom;
    for (size_t i = 0; i < (size_t)source.bytes; i++)
        target[i] |= source.bf[i];
    return SKR_OK;
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    const uint64_t k = plan->values[K].count;
    return rate_for(entries_for(plan) * bits_an_entry(k), (double)k, (double)profile->distinct);
}

static const skr_sketch_type libbloom = {
    .version = SKR_TYPE_VERSION,
    .name = "libbloom",
    .task = "membership",
    .summary = "libbloom's Bloom filter",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .contains = contains,
    .theory = theory,
};

const skr_sketch_type *const skr_plugin_sketches[] = {&libbloom, NULL};
