// The shared cells are atomic 64-bit words. A publication ends by adding to the record count with release
// order, and a snapshot starts by reading it with acquire order, so the words themselves can be relaxed.
#include <sketchrate/shared.h>

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/sketch.h"

#include <stdatomic.h>
#include <string.h>

struct skr_shared {
    skr_plan plan;
    skr_sketch *sketch; // its cells are only ever touched through `words`
    _Atomic uint64_t *words;
    size_t word_count;
    _Atomic uint64_t records;
};

skr_status skr_shared_create(const char *spec, skr_key_kind kind, uint64_t seed, skr_shared **shared,
                             skr_error *error) {
    skr_plan plan;
    *shared = NULL;
    SKR_TRY(skr_plan_make(spec, &(skr_plan_options){kind, seed, skr_isa_best(), NULL}, &plan, error));
    if (!plan.type->cells)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s cannot be shared without locks; shard it instead",
                        plan.type->name);
    skr_sketch *sketch;
    SKR_TRY(skr_sketch_from_plan(&plan, &sketch, error));
    *shared = skr_alloc(sizeof **shared);
    if (!*shared) {
        skr_sketch_destroy(sketch);
        return SKR_OUT_OF_MEMORY(error);
    }
    const skr_cells cells = plan.type->cells(sketch->state);
    **shared = (skr_shared){plan, sketch, cells.data, cells.bytes / 8, 0};
    return SKR_OK;
}

void skr_shared_destroy(skr_shared *shared) {
    if (shared)
        skr_sketch_destroy(shared->sketch);
    skr_free(shared);
}

static uint64_t max_of_bytes(uint64_t a, uint64_t b) {
    uint64_t most = 0;
    for (uint64_t lane = 0xFF; lane; lane <<= 8)
        most |= (a & lane) > (b & lane) ? a & lane : b & lane;
    return most;
}

// Reads first: most words have nothing new, and a read leaves the line in every core's cache.
static void publish_word(_Atomic uint64_t *word, uint64_t local, skr_cell_merge merge) {
    if (merge == SKR_CELLS_ADD64) {
        atomic_fetch_add_explicit(word, local, memory_order_relaxed);
        return;
    }
    uint64_t seen = atomic_load_explicit(word, memory_order_relaxed);
    if (merge == SKR_CELLS_OR) {
        if (local & ~seen)
            atomic_fetch_or_explicit(word, local, memory_order_relaxed);
        return;
    }
    for (uint64_t most = max_of_bytes(seen, local); most != seen; most = max_of_bytes(seen, local))
        if (atomic_compare_exchange_weak_explicit(word, &seen, most, memory_order_relaxed,
                                                  memory_order_relaxed))
            return;
}

skr_status skr_shared_publish(skr_shared *shared, skr_sketch *local, skr_error *error) {
    SKR_TRY(skr_sketch_check_match(shared->sketch, local, error));
    const skr_cells cells = local->type->cells(local->state);
    for (size_t i = 0; i < shared->word_count; i++) {
        uint64_t word;
        memcpy(&word, (const uint8_t *)cells.data + 8 * i, sizeof word);
        if (word)
            publish_word(&shared->words[i], word, cells.merge);
    }
    if (cells.merge == SKR_CELLS_ADD64)
        memset(cells.data, 0, cells.bytes);
    atomic_fetch_add_explicit(&shared->records, local->records, memory_order_release);
    local->records = 0;
    return SKR_OK;
}

skr_status skr_shared_snapshot(const skr_shared *shared, skr_sketch **snapshot, skr_error *error) {
    SKR_TRY(skr_sketch_from_plan(&shared->plan, snapshot, error));
    (*snapshot)->records = atomic_load_explicit(&shared->records, memory_order_acquire);
    uint8_t *cells = shared->plan.type->cells((*snapshot)->state).data;
    for (size_t i = 0; i < shared->word_count; i++) {
        const uint64_t word = atomic_load_explicit(&shared->words[i], memory_order_relaxed);
        memcpy(cells + 8 * i, &word, sizeof word);
    }
    return SKR_OK;
}
