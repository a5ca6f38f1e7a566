// A filter's state, and where its keys land.
#include "core/membership/filter.h"

#include "core/base/random.h"

skr_status skr_filter_create(const skr_plan *plan, void **state, skr_error *error) {
    skr_filter *filter = skr_alloc(plan->bytes);
    if (!filter)
        return SKR_OUT_OF_MEMORY(error);
    *filter = (skr_filter){.shape = skr_filter_shape_of(plan), plan->kernels, plan->seed};
    *state = filter;
    return SKR_OK;
}

size_t skr_filter_bytes(const void *state) {
    const skr_filter *filter = state;
    return sizeof *filter + skr_filter_cell_bytes(filter->shape);
}

skr_cells skr_filter_cells(void *state) {
    skr_filter *filter = state;
    return (skr_cells){filter->cells, skr_filter_cell_bytes(filter->shape), SKR_CELLS_OR};
}

void skr_filter_hash(const skr_filter *filter, const uint64_t *ids, size_t count, skr_filter_hashes *hashes) {
    if (skr_filter_is_narrow(filter->shape))
        filter->kernels->hash_halves(ids, count, filter->seed, &hashes->halves);
    else
        filter->kernels->hash(ids, count, filter->seed, hashes->whole);
}

void skr_filter_places(const skr_filter *filter, const skr_filter_hashes *hashes, size_t count, unsigned n,
                       uint64_t places[SKR_BATCH_MAX]) {
    if (skr_filter_is_narrow(filter->shape)) {
        uint32_t narrow[SKR_HALVES_MAX];
        filter->kernels->place(&hashes->halves, skr_filter_probe(filter->shape, n), narrow);
        for (size_t i = 0; i < count; i++)
            places[i] = narrow[i];
    } else {
        const skr_filter_part part = skr_filter_part_of(filter->shape, n);
        const uint64_t multiplier = skr_subseed(0, n) | 1;
        for (size_t i = 0; i < count; i++)
            places[i] = part.first + skr_scale(hashes->whole[i] * multiplier, part.size);
    }
    const unsigned to_byte = filter->shape.layout == SKR_FILTER_COUNTING ? 1 : 3;
    if (filter->shape.places >> to_byte > SKR_PREFETCH_FROM_BYTES)
        for (size_t i = 0; i < count; i++)
            __builtin_prefetch(&filter->cells[places[i] >> to_byte], 0, 2);
}
