// What the two filter twins share: a hasher, and behind it an ordinary filter, which counts and merges the
// bits.
#ifndef SKR_CORE_TWINS_TWIN_FILTER_H
#define SKR_CORE_TWINS_TWIN_FILTER_H

#include "core/membership/filter.h"
#include "core/twins/key_hashes.h"

typedef struct skr_twin_filter {
    skr_key_hasher hasher;
    const skr_sketch_type *model; // the built-in filter with the same layout
    void (*test)(const skr_filter *filter, const skr_key_hashes *hashes, uint8_t *found);
    _Alignas(SKR_CACHE_LINE) uint8_t inner[];
} skr_twin_filter;

static inline skr_filter *skr_inner_filter(const void *state) {
    return (skr_filter *)((const skr_twin_filter *)state)->inner;
}

size_t skr_twin_filter_bytes_for(skr_filter_shape shape);
skr_status skr_twin_filter_create(const skr_twin_filter *start, skr_filter_shape shape, void **state,
                                  skr_error *error);

// Members of a sketch type, and of its extension.
skr_status skr_twin_filter_answer(const void *state, const skr_span *last, skr_answer *answer,
                                  skr_error *error);
size_t skr_twin_filter_bytes(const void *state);
skr_cells skr_twin_filter_cells(void *state);
void skr_twin_filter_contains(const void *state, const uint64_t *integers, size_t count, uint8_t *found);
skr_status skr_twin_filter_contains_keys(const void *state, const skr_batch *batch, uint8_t *found,
                                         skr_error *error);

#endif
