// The baselines that other rates are divided by. This file is compiled without vectorisation.
#include "bench/microbench/microbench.h"
#include "core/base/memory.h"
#include "simd/xxh3.h"

#include <sketchrate/batch.h>
#include <string.h>

static void reference_loop(bm_state *state, const void *context) {
    (void)context;
    const uint64_t *keys = random_keys();
    uint64_t hashes[SKR_BATCH_MAX];
    while (bm_keep_running(state))
        for (size_t first = 0; first < KEY_COUNT; first += SKR_BATCH_MAX) {
            for (size_t i = 0; i < SKR_BATCH_MAX; i++)
                hashes[i] = XXH3_64bits(&keys[first + i], sizeof *keys);
            bm_use(hashes);
        }
    bm_set_items(state, KEY_COUNT);
}

// One word of each cache line brings in every key, so no loop over them can be faster.
static void read_limit(bm_state *state, const void *context) {
    (void)context;
    const uint64_t *keys = random_keys();
    while (bm_keep_running(state)) {
        uint64_t sum = 0;
        for (size_t i = 0; i < KEY_COUNT; i += SKR_CACHE_LINE / sizeof *keys) {
            __builtin_prefetch((const void *)((uintptr_t)(keys + i) + 4096), 0, 2);
            sum += keys[i];
        }
        bm_use(&sum);
    }
    bm_set_items(state, KEY_COUNT);
    bm_set_bytes(state, KEY_COUNT * sizeof *keys);
}

static void copy(bm_state *state, const void *context) {
    const size_t bytes = *(const size_t *)context;
    void *into = must_alloc(bytes);
    const void *from = random_keys();
    while (bm_keep_running(state))
        bm_use(memcpy(into, from, bytes));
    bm_set_bytes(state, bytes);
    skr_free(into);
}

void register_baselines(void) {
    bm_register("reference", reference_loop, NULL, 0);
    bm_register("read_limit", read_limit, NULL, 0);
    bm_register("memcpy/256KiB", copy, &(size_t){256 << 10}, sizeof(size_t));
    bm_register("memcpy/64MiB", copy, &(size_t){64 << 20}, sizeof(size_t));
}
