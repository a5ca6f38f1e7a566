// The baselines that other rates are divided by. This file is compiled without vectorisation.
#include "bench/programs/microbench/microbench.h"
#include "core/base/memory.h"
#include "simd/xxh3.h"
#include "threads/team.h"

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
static skr_status read_share(void *context, unsigned worker, skr_error *error) {
    (void)error;
    const size_t share = KEY_COUNT / *(const unsigned *)context;
    const uint64_t *keys = random_keys() + worker * share;
    uint64_t sum = 0;
    for (size_t i = 0; i < share; i += SKR_CACHE_LINE / sizeof *keys) {
        __builtin_prefetch((const void *)((uintptr_t)(keys + i) + 4096), 0, 2);
        sum += keys[i];
    }
    bm_use(&sum);
    return SKR_OK;
}

static void read_limit(bm_state *state, const void *context) {
    unsigned threads = *(const unsigned *)context;
    random_keys(); // made before the clock and the workers start
    skr_error error;
    while (bm_keep_running(state))
        if (skr_team_run(threads, read_share, &threads, &error) != SKR_OK) {
            bm_fail(state, error.message);
            return;
        }
    bm_set_items(state, KEY_COUNT);
    bm_set_bytes(state, KEY_COUNT * sizeof(uint64_t));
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
    bm_register("read_limit", read_limit, &(unsigned){1}, sizeof(unsigned));
    bm_register("read_limit/2_threads", read_limit, &(unsigned){2}, sizeof(unsigned));
    bm_register("memcpy/256KiB", copy, &(size_t){256 << 10}, sizeof(size_t));
    bm_register("memcpy/64MiB", copy, &(size_t){64 << 20}, sizeof(size_t));
}
