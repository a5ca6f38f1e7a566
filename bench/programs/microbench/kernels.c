// Each kernel alone. Rates include the hashing that it needs.
#include "simd/kernels.h"

#include "bench/programs/microbench/microbench.h"
#include "core/base/memory.h"
#include "simd/steps.h"

#include <sketchrate/batch.h>

enum { BATCH = SKR_BATCH_MAX, TABLE_BYTES = 256 << 10, SEED = 12345 };

typedef struct scratch {
    const skr_kernels *kernels;
    void *table;
    skr_halves halves;
    skr_dealt dealt;
    uint64_t hashes[BATCH];
    uint32_t words[BATCH];
    uint8_t found[BATCH];
} scratch;

static skr_probe probe_over(uint32_t range) {
    return (skr_probe){skr_probe_multiplier(0), 0, range};
}

static void hash(scratch *work, const uint64_t *ids) {
    work->kernels->hash(ids, BATCH, SEED, work->hashes);
}

static void hash_below(scratch *work, const uint64_t *ids) {
    work->kernels->hash_below(ids, BATCH, SEED, UINT64_MAX / 128, work->hashes, NULL);
}

static void add_steps(scratch *work, const uint64_t *ids) {
    work->kernels->add_steps(ids, BATCH, 0, SEED, work->hashes);
}

static void deal(scratch *work, const uint64_t *ids) {
    hash(work, ids);
    const skr_dealing dealing = {.slots = TABLE_BYTES, .slot_bits = 2, .low_bits = 26, .zeros_max = 38};
    work->kernels->deal(work->hashes, BATCH, dealing, &work->dealt);
}

static void find_news(scratch *work, const uint64_t *ids) {
    uint64_t news[BATCH / 64] = {0};
    deal(work, ids);
    work->kernels->find_news(&work->dealt, BATCH, work->table, news);
}

static void hash_halves(scratch *work, const uint64_t *ids) {
    work->kernels->hash_halves(ids, BATCH, SEED, &work->halves);
}

static void place(scratch *work, const uint64_t *ids) {
    hash_halves(work, ids);
    work->kernels->place(&work->halves, probe_over(TABLE_BYTES), work->words);
}

static void least_probe(scratch *work, const uint64_t *ids) {
    hash_halves(work, ids);
    work->words[0] = work->kernels->least_probe(&work->halves, skr_probe_multiplier(0));
}

static void set_bits(scratch *work, const uint64_t *ids) {
    const skr_probe probe = probe_over(8 * TABLE_BYTES);
    hash_halves(work, ids);
    work->kernels->set_bits(&work->halves, &probe, 1, work->table);
}

static void test_bits(scratch *work, const uint64_t *ids) {
    const skr_probe probe = probe_over(8 * TABLE_BYTES);
    hash_halves(work, ids);
    work->kernels->test_bits(&work->halves, &probe, 1, work->table, work->found);
}

static void raise_counters(scratch *work, const uint64_t *ids) {
    const skr_probe probe = probe_over(2 * TABLE_BYTES);
    hash_halves(work, ids);
    work->kernels->raise_counters(&work->halves, &probe, 1, work->table);
}

static void test_counters(scratch *work, const uint64_t *ids) {
    const skr_probe probe = probe_over(2 * TABLE_BYTES);
    hash_halves(work, ids);
    work->kernels->test_counters(&work->halves, &probe, 1, work->table, work->found);
}

static void add_signs(scratch *work, const uint64_t *ids) {
    const skr_probe probe = probe_over(2 * TABLE_BYTES / sizeof(int64_t));
    hash_halves(work, ids);
    work->kernels->add_signs(&work->halves, &probe, 1, work->table);
}

static void insert_blocks(scratch *work, const uint64_t *ids) {
    work->kernels->insert_blocks(ids, BATCH, SEED, work->table, TABLE_BYTES / sizeof(skr_filter_block));
}

static void query_blocks(scratch *work, const uint64_t *ids) {
    work->kernels->query_blocks(ids, BATCH, SEED, work->table, TABLE_BYTES / sizeof(skr_filter_block),
                                work->found);
}

static void pick_shard(scratch *work, const uint64_t *ids) {
    work->kernels->pick_shard(ids, BATCH, 0, 2, work->table, NULL);
}

typedef struct key_kernel {
    const char *name;
    void (*step)(scratch *work, const uint64_t *ids);
} key_kernel;

static const key_kernel key_kernels[] = {
    {"kernel/hash", hash},
    {"kernel/hash_below", hash_below},
    {"kernel/add_steps", add_steps},
    {"kernel/deal", deal},
    {"kernel/find_news", find_news},
    {"kernel/hash_halves", hash_halves},
    {"kernel/place", place},
    {"kernel/least_probe", least_probe},
    {"kernel/set_bits", set_bits},
    {"kernel/test_bits", test_bits},
    {"kernel/raise_counters", raise_counters},
    {"kernel/test_counters", test_counters},
    {"kernel/add_signs", add_signs},
    {"kernel/insert_blocks", insert_blocks},
    {"kernel/query_blocks", query_blocks},
    {"kernel/pick_shard", pick_shard},
};

static void time_key_kernel(bm_state *state, const void *context) {
    const variant *chosen = context;
    const key_kernel *kernel = chosen->subject;
    const uint64_t *keys = random_keys();
    scratch work = {skr_kernels_for(chosen->isa), .table = must_alloc(TABLE_BYTES)};
    while (bm_keep_running(state))
        for (size_t first = 0; first < KEY_COUNT; first += BATCH)
            kernel->step(&work, keys + first);
    bm_set_items(state, KEY_COUNT);
    skr_free(work.table);
}

typedef struct merge_kernel {
    const char *name;
    size_t member, bytes;
} merge_kernel;

static const merge_kernel merge_kernels[] = {
    {"kernel/merge_or/256KiB", offsetof(skr_kernels, merge_or), 256 << 10},
    {"kernel/merge_max/256KiB", offsetof(skr_kernels, merge_max), 256 << 10},
    {"kernel/merge_add/256KiB", offsetof(skr_kernels, merge_add), 256 << 10},
    {"kernel/merge_or/64MiB", offsetof(skr_kernels, merge_or), 64 << 20},
    {"kernel/merge_max/64MiB", offsetof(skr_kernels, merge_max), 64 << 20},
    {"kernel/merge_add/64MiB", offsetof(skr_kernels, merge_add), 64 << 20},
};

static void time_merge_kernel(bm_state *state, const void *context) {
    const variant *chosen = context;
    const merge_kernel *kernel = chosen->subject;
    skr_merge_kernel *merge =
        *(skr_merge_kernel *const *)((const char *)skr_kernels_for(chosen->isa) + kernel->member);
    void *into = must_alloc(kernel->bytes);
    const void *from = random_keys();
    while (bm_keep_running(state))
        merge(into, from, kernel->bytes);
    bm_set_bytes(state, kernel->bytes);
    skr_free(into);
}

static void time_merge_packed(bm_state *state, const void *context) {
    const skr_kernels *kernels = skr_kernels_for(((const variant *)context)->isa);
    void *into = must_alloc(TABLE_BYTES);
    const void *from = random_keys();
    while (bm_keep_running(state))
        kernels->merge_packed(into, from, 8 * TABLE_BYTES / SKR_PACKED_BITS);
    bm_set_bytes(state, TABLE_BYTES);
    skr_free(into);
}

void register_kernels(void) {
    register_on_each_isa("kernel/merge_packed/256KiB", time_merge_packed, NULL);
    for (size_t i = 0; i < sizeof key_kernels / sizeof *key_kernels; i++)
        register_on_each_isa(key_kernels[i].name, time_key_kernel, &key_kernels[i]);
    for (size_t i = 0; i < sizeof merge_kernels / sizeof *merge_kernels; i++)
        register_on_each_isa(merge_kernels[i].name, time_merge_kernel, &merge_kernels[i]);
}
