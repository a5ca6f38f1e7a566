// Filters at their capacity: building one from a million distinct keys, and asking it.
#include "bench/programs/microbench/microbench.h"
#include "core/sketch.h"

#include <stdio.h>

enum { KEYS = 1000000 };

static skr_status build(const char *spec, skr_sketch **filter, skr_error *error) {
    skr_status status = skr_sketch_create(spec, SKR_KEY_INTEGER, 1, filter, error);
    if (status == SKR_OK)
        status = skr_sketch_update(*filter, &(skr_batch){.count = KEYS, .ids = random_keys()}, error);
    return status == SKR_OK ? skr_sketch_finish(*filter, error) : status;
}

static void time_building(bm_state *state, const void *context) {
    skr_error error;
    skr_status status = SKR_OK;
    random_keys(); // made before the clock starts
    while (status == SKR_OK && bm_keep_running(state)) {
        skr_sketch *filter;
        status = build(*(const char *const *)context, &filter, &error);
        skr_sketch_destroy(filter);
    }
    status == SKR_OK ? bm_set_items(state, KEYS) : bm_fail(state, error.message);
}

// Half of the keys are present.
static void time_asking(bm_state *state, const void *context) {
    static uint8_t found[KEYS];
    skr_sketch *filter;
    skr_error error;
    skr_status status = build(*(const char *const *)context, &filter, &error);
    while (status == SKR_OK && bm_keep_running(state))
        status = skr_sketch_contains(filter, random_keys() + KEYS / 2, KEYS, found, &error);
    skr_sketch_destroy(filter);
    status == SKR_OK ? bm_set_items(state, KEYS) : bm_fail(state, error.message);
}

void register_filters(void) {
    static const char *const specs[] = {"bloom:keys=1M", "bloom-blocked:keys=1M", "bloom-counting:keys=1M",
                                        "cuckoo:keys=1M", "fuse"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        char name[100];
        snprintf(name, sizeof name, "build_filter/%s", specs[i]);
        bm_register(name, time_building, &specs[i], sizeof *specs);
        snprintf(name, sizeof name, "ask_filter/%s", specs[i]);
        bm_register(name, time_asking, &specs[i], sizeof *specs);
    }
}
