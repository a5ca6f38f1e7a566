// The public calls as a program makes them: one key at a time, and batches for a sharded sketch.
#include "bench/programs/microbench/microbench.h"

#include <dlfcn.h>
#include <sketchrate/sharded.h>
#include <stdio.h>

// This program has the library linked in, so the shared one is loaded beside it and called through pointers,
// as the dynamic linker's stubs would call it.
#define FROM_LIBRARY(library, name) ((__typeof__(name) *)dlsym(library, #name))

static void time_single_keys(bm_state *state, const void *context) {
    void *library = dlopen(SHARED_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    if (!library) {
        bm_fail(state, dlerror());
        return;
    }
    __typeof__(skr_sketch_add_integer) *add = FROM_LIBRARY(library, skr_sketch_add_integer);
    const uint64_t *keys = random_keys();
    skr_sketch *sketch;
    skr_error error;
    skr_status status = FROM_LIBRARY(library, skr_sketch_create)(*(const char *const *)context,
                                                                 SKR_KEY_INTEGER, 1, &sketch, &error);
    while (status == SKR_OK && bm_keep_running(state))
        for (size_t i = 0; i < KEY_COUNT && status == SKR_OK; i++)
            status = add(sketch, keys[i], &error);
    status == SKR_OK ? bm_set_items(state, KEY_COUNT) : bm_fail(state, error.message);
    FROM_LIBRARY(library, skr_sketch_destroy)(sketch);
    dlclose(library);
}

typedef struct sharded_job {
    const char *spec;
    unsigned threads;
} sharded_job;

static void time_sharded(bm_state *state, const void *context) {
    const sharded_job *job = context;
    const skr_batch batch = {.count = KEY_COUNT, .ids = random_keys()};
    skr_sharded *sharded;
    const skr_sketch *merged;
    skr_error error;
    skr_status status = skr_sharded_create(job->spec, SKR_KEY_INTEGER, 1, job->threads, &sharded, &error);
    while (status == SKR_OK && bm_keep_running(state)) {
        status = skr_sharded_update(sharded, &batch, &error);
        if (status == SKR_OK)
            status = skr_sharded_result(sharded, &merged, &error);
    }
    status == SKR_OK ? bm_set_items(state, KEY_COUNT) : bm_fail(state, error.message);
    skr_sharded_destroy(sharded);
}

void register_library_calls(void) {
    static const char *const single[] = {"hll", "bloom-blocked:memory=320KiB"};
    static const char *const sharded[] = {"bloom-blocked:memory=4MiB",  "bloom-blocked:memory=24MiB",
                                          "bloom-blocked:memory=64MiB", "bloom-blocked:memory=256MiB",
                                          "bloom-blocked:memory=1GiB",  "bloom:bits=8e9,k=1",
                                          "bloom:memory=256MiB,k=7"};
    char name[100];
    for (size_t i = 0; i < sizeof single / sizeof *single; i++) {
        snprintf(name, sizeof name, "one_key/%s", single[i]);
        bm_register(name, time_single_keys, &single[i], sizeof *single);
    }
    for (size_t i = 0; i < sizeof sharded / sizeof *sharded; i++)
        for (unsigned threads = 1; threads <= 2; threads++) {
            snprintf(name, sizeof name, "sharded/%s/%u", sharded[i], threads);
            bm_register(name, time_sharded, &(sharded_job){sharded[i], threads}, sizeof(sharded_job));
        }
}
