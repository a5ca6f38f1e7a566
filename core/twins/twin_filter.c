#include "core/twins/twin_filter.h"

size_t skr_twin_filter_bytes_for(skr_filter_shape shape) {
    return sizeof(skr_twin_filter) + sizeof(skr_filter) + skr_filter_cell_bytes(shape);
}

skr_status skr_twin_filter_create(const skr_twin_filter *start, skr_filter_shape shape, void **state,
                                  skr_error *error) {
    skr_twin_filter *twin = *state = skr_alloc(skr_twin_filter_bytes_for(shape));
    if (!twin)
        return SKR_OUT_OF_MEMORY(error);
    *twin = *start;
    *skr_inner_filter(twin) = (skr_filter){.shape = shape, .kernels = start->hasher.kernels};
    return SKR_OK;
}

skr_status skr_twin_filter_answer(const void *state, const skr_span *last, skr_answer *answer,
                                  skr_error *error) {
    return ((const skr_twin_filter *)state)->model->answer(skr_inner_filter(state), last, answer, error);
}

size_t skr_twin_filter_bytes(const void *state) {
    return skr_twin_filter_bytes_for(skr_inner_filter(state)->shape);
}

skr_cells skr_twin_filter_cells(void *state) {
    return skr_filter_cells(skr_inner_filter(state));
}

skr_status skr_twin_filter_contains_keys(const void *state, const skr_batch *batch, uint8_t *found,
                                         skr_error *error) {
    const skr_twin_filter *twin = state;
    skr_key_hashes hashes;
    SKR_TRY(skr_hash_keys(&twin->hasher, batch, (skr_hash128){0}, &hashes, error));
    twin->test(skr_inner_filter(twin), &hashes, found);
    for (size_t i = 0; i < hashes.unfit_count; i++)
        found[hashes.unfit[i]] = 0;
    return SKR_OK;
}

// Hashing integers cannot fail.
void skr_twin_filter_contains(const void *state, const uint64_t *integers, size_t count, uint8_t *found) {
    skr_twin_filter_contains_keys(state, &(skr_batch){.count = count, .ids = integers}, found, NULL);
}
