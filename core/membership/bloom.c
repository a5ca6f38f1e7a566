// The Bloom filter (Bloom, 1970), in one array and partitioned into an array for each hash.
//
// A key that was put in is always found. After m keys in n bits, another is found with a chance of about
// (1 - e^(-km/n))^k. Bit p is bit p % 8 of byte p / 8.
#include "core/membership/filter.h"

#include <stdatomic.h>
#include <string.h>

static const skr_param params[] = {SKR_FILTER_SIZE_PARAMS("bits", "bits in all"), SKR_FILTER_K_PARAM, {0}};

static void list_probes(skr_filter_shape shape, unsigned first, unsigned end, skr_probe *probes) {
    for (unsigned n = first; n < end; n++)
        probes[n - first] = skr_filter_probe(shape, n);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    skr_filter *filter = state;
    const size_t count = batch->count;
    skr_filter_hashes hashes;
    skr_filter_hash(filter, batch->ids, count, &hashes);
    if (skr_filter_is_narrow(filter->shape)) {
        skr_probe probes[SKR_FILTER_K_MAX];
        list_probes(filter->shape, 0, filter->shape.k, probes);
        filter->kernels->set_bits(&hashes.halves, probes, filter->shape.k, filter->cells);
        return SKR_OK;
    }
    for (unsigned n = 0; n < filter->shape.k; n++) {
        uint64_t places[SKR_BATCH_MAX];
        skr_filter_places(filter, &hashes, count, n, places);
        for (size_t i = 0; i < count; i++)
            filter->cells[places[i] / 8] |= (uint8_t)(1U << places[i] % 8);
    }
    return SKR_OK;
}

// Reading first spares the repeats of a key their locked writes, and leaves its lines in every core's cache.
static void update_shared(void *state, const skr_batch *batch) {
    skr_filter *filter = state;
    _Atomic uint8_t *cells = (_Atomic uint8_t *)filter->cells;
    skr_filter_hashes hashes;
    skr_filter_hash(filter, batch->ids, batch->count, &hashes);
    for (unsigned n = 0; n < filter->shape.k; n++) {
        uint64_t places[SKR_BATCH_MAX];
        skr_filter_places(filter, &hashes, batch->count, n, places);
        for (size_t i = 0; i < batch->count; i++) {
            const uint8_t bit = (uint8_t)(1U << places[i] % 8);
            if (!(atomic_load_explicit(&cells[places[i] / 8], memory_order_relaxed) & bit))
                atomic_fetch_or_explicit(&cells[places[i] / 8], bit, memory_order_relaxed);
        }
    }
}

// Whether each key passes the hashes from `first` to before `end`.
static void test(const skr_filter *filter, const uint64_t *ids, size_t count, unsigned first, unsigned end,
                 uint8_t *passed) {
    skr_filter_hashes hashes;
    skr_filter_hash(filter, ids, count, &hashes);
    if (skr_filter_is_narrow(filter->shape)) {
        skr_probe probes[SKR_FILTER_K_MAX];
        list_probes(filter->shape, first, end, probes);
        filter->kernels->test_bits(&hashes.halves, probes, end - first, filter->cells, passed);
        return;
    }
    memset(passed, 1, count);
    for (unsigned n = first; n < end; n++) {
        uint64_t places[SKR_BATCH_MAX];
        skr_filter_places(filter, &hashes, count, n, places);
        for (size_t i = 0; i < count; i++)
            passed[i] &= (uint8_t)(filter->cells[places[i] / 8] >> places[i] % 8);
    }
}

// Most absent keys fail their first hashes. Where the rest would cost more than picking out the keys that
// passed and hashing them again, only those go on.
static void contains(const void *state, const uint64_t *ids, size_t count, uint8_t *found) {
    const skr_filter *filter = state;
    const unsigned k = filter->shape.k;
    const bool in_cache = filter->shape.places / 8 <= SKR_PREFETCH_FROM_BYTES;
    const unsigned first_round = in_cache ? (k > 8 ? 3 : k) : (k > 3 ? 2 : k);
    test(filter, ids, count, 0, first_round, found);
    if (first_round == k)
        return;
    uint64_t passing[SKR_BATCH_MAX];
    uint16_t rows[SKR_BATCH_MAX];
    uint8_t passed[SKR_BATCH_MAX];
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        passing[left] = ids[i];
        rows[left] = (uint16_t)i;
        left += found[i];
    }
    if (left)
        test(filter, passing, left, first_round, k, passed);
    for (size_t i = 0; i < left; i++)
        found[rows[i]] = passed[i];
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
    .contains = contains,
    .update_shared = update_shared,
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
    .contains = contains,
    .update_shared = update_shared,
    .theory = skr_filter_theory,
};
