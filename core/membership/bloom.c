// The Bloom filter (Bloom, 1970), in one array and partitioned into an array for each hash.
//
// A key that was put in is always found. After m keys in n bits, another is found with a chance of about
// (1 - e^(-km/n))^k. Bit p is bit p % 8 of byte p / 8.
#include "core/membership/filter.h"

#include <string.h>

static const skr_param params[] = {SKR_FILTER_SIZE_PARAMS("bits", "bits in all"), SKR_FILTER_K_PARAM, {0}};

static void set_places(skr_filter *filter, const uint64_t *places, size_t count) {
    for (size_t i = 0; i < count; i++)
        filter->cells[places[i] / 8] |= (uint8_t)(1U << places[i] % 8);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    skr_filter *filter = state;
    const size_t count = batch->count;
    skr_filter_hashes hashes;
    skr_filter_hash(filter, batch->ids, count, &hashes);
    if (skr_filter_is_narrow(filter->shape)) {
        skr_probe probes[SKR_FILTER_K_MAX];
        skr_filter_probes(filter->shape, 0, filter->shape.k, probes);
        filter->kernels->set_bits(&hashes.halves, probes, filter->shape.k, filter->cells);
        return SKR_OK;
    }
    for (unsigned n = 0; n < filter->shape.k; n++) {
        uint64_t places[SKR_BATCH_MAX];
        skr_filter_places(filter, &hashes, count, n, places);
        set_places(filter, places, count);
    }
    return SKR_OK;
}

static void update_range(void *state, const skr_batch *batch, skr_cell_range range) {
    skr_filter_mark_within(state, batch, range, set_places);
}

static uint32_t word_at(const uint8_t *cells, uint64_t index) {
    uint32_t word;
    memcpy(&word, cells + index * sizeof word, sizeof word);
    return word;
}

// Whole words first, and then the bits of the outer two that belong to other parts are taken off.

static uint64_t count_ones(const uint8_t *cells, skr_filter_part part) {
    const uint64_t last = part.first + part.size - 1;
    uint64_t ones = 0;
    for (uint64_t i = part.first / 32; i <= last / 32; i++)
        ones += skr_filter_ones(word_at(cells, i));
    return ones - skr_filter_ones(word_at(cells, part.first / 32) & ~(UINT32_MAX << part.first % 32)) -
           skr_filter_ones(word_at(cells, last / 32) >> last % 32 >> 1);
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const skr_filter *filter = state;
    uint64_t filled = 0, ones = 0;
    double fpr = 1;
    for (unsigned n = 0; n < filter->shape.k; n++) {
        const skr_filter_part part = skr_filter_part_of(filter->shape, n);
        if (n == 0 || filter->shape.layout == SKR_FILTER_PARTITIONED) {
            ones = count_ones(filter->cells, part);
            filled += ones;
        }
        fpr *= (double)ones / (double)part.size;
    }
    skr_filter_answer(filter->shape, filled, fpr, result);
    return SKR_OK;
}

const skr_sketch_type skr_bloom = {
    .version = SKR_TYPE_VERSION,
    .name = "bloom",
    .task = "membership",
    .summary = "Bloom filter: k hashes into one array of bits",
    .params = params,
    .resolve = skr_filter_resolve,
    .create = skr_filter_create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = skr_filter_bytes,
    .cells = skr_filter_cells,
    .contains = skr_filter_contains,
    .theory = skr_filter_theory,
};

const skr_sketch_type skr_bloom_partitioned = {
    .version = SKR_TYPE_VERSION,
    .name = "bloom-partitioned",
    .task = "membership",
    .summary = "Bloom filter with an array of bits for each hash",
    .params = params,
    .resolve = skr_filter_resolve,
    .create = skr_filter_create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = skr_filter_bytes,
    .cells = skr_filter_cells,
    .contains = skr_filter_contains,
    .theory = skr_filter_theory,
};

const skr_extension skr_bloom_extension = {.update_range = update_range, .draw = skr_filter_draw};
const skr_extension skr_bloom_partitioned_extension = {.update_range = update_range, .draw = skr_filter_draw};
