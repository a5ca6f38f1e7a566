// Whole sketches on one core, the exact counter, and merges of many shards.
#include "bench/programs/microbench/microbench.h"
#include "bench/tasks/exact/key_counts.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/registry.h"
#include "core/sketch.h"

#include <stdio.h>

enum { MANY_SHARDS = 128 };

static skr_status make_plan(const char *spec, skr_isa isa, skr_plan *plan, skr_error *error) {
    return skr_plan_make(spec, &(skr_plan_options){SKR_KEY_INTEGER, 1, isa, NULL}, plan, error);
}

static void time_updates(bm_state *state, const void *context) {
    const variant *chosen = context;
    const skr_batch batch = {.count = KEY_COUNT, .ids = zipf_keys()};
    skr_plan plan;
    skr_error error;
    skr_status status = make_plan(chosen->subject, chosen->isa, &plan, &error);
    while (status == SKR_OK && bm_keep_running(state)) {
        skr_sketch *sketch;
        status = skr_sketch_from_plan(&plan, &sketch, &error);
        if (status == SKR_OK)
            status = skr_sketch_update(sketch, &batch, &error);
        skr_sketch_destroy(sketch);
    }
    status == SKR_OK ? bm_set_items(state, KEY_COUNT) : bm_fail(state, error.message);
}

static void time_exact_counts(bm_state *state, const void *context) {
    (void)context;
    const skr_batch batch = {.count = KEY_COUNT, .ids = zipf_keys()};
    skr_error error;
    skr_status status = SKR_OK;
    while (status == SKR_OK && bm_keep_running(state)) {
        key_counts counts = {0};
        status = key_counts_add(&counts, &batch, NULL, &error);
        key_counts_settle(&counts);
        key_counts_free(&counts);
    }
    status == SKR_OK ? bm_set_items(state, KEY_COUNT) : bm_fail(state, error.message);
}

static skr_status fill_shards(skr_plan *plan, skr_sketch **shards, skr_error *error) {
    const size_t each = KEY_COUNT / MANY_SHARDS;
    for (plan->shard = 0; plan->shard < MANY_SHARDS; plan->shard++) {
        const size_t first = plan->shard * each;
        const skr_batch part = {.count = each, .ids = random_keys() + first, .position = first};
        SKR_TRY(skr_sketch_from_plan(plan, &shards[plan->shard], error));
        SKR_TRY(skr_sketch_update(shards[plan->shard], &part, error));
    }
    return SKR_OK;
}

// Random keys do not repeat, so these parts are also split by key.
static void time_many_shards(bm_state *state, const void *context) {
    skr_sketch *shards[MANY_SHARDS] = {0};
    skr_plan plan;
    skr_error error;
    skr_status status = make_plan(*(const char *const *)context, skr_isa_best(), &plan, &error);
    if (status == SKR_OK)
        status = fill_shards(&plan, shards, &error);
    while (status == SKR_OK && bm_keep_running(state)) {
        skr_sketch *merged;
        status = skr_sketch_from_plan(&plan, &merged, &error);
        for (size_t i = 0; i < MANY_SHARDS && status == SKR_OK; i++)
            status = skr_sketch_merge_shard(merged, shards[i], &error);
        skr_sketch_destroy(merged);
    }
    if (status != SKR_OK)
        bm_fail(state, error.message);
    for (size_t i = 0; i < MANY_SHARDS; i++)
        skr_sketch_destroy(shards[i]);
}

void register_sketches(void) {
    bm_register("exact_counts", time_exact_counts, NULL, 0);
    for (size_t i = 0; skr_registry_at(i); i++) {
        const char *spec = skr_registry_at(i)->name;
        skr_plan plan;
        if (make_plan(spec, SKR_ISA_SCALAR, &plan, NULL) != SKR_OK ||
            plan.columns & (SKR_VALUES | SKR_TIMES | SKR_BASKETS))
            continue;
        char name[100];
        snprintf(name, sizeof name, "update/%s", spec);
        register_on_each_isa(name, time_updates, spec);
        snprintf(name, sizeof name, "merge_%d_shards/%s", MANY_SHARDS, spec);
        if (plan.split != SKR_SPLIT_IN_ORDER)
            bm_register(name, time_many_shards, &spec, sizeof spec);
    }
}
