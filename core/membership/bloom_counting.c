// The counting Bloom filter (Fan, Cao, Almeida and Broder, 2000): `bloom` with a 4-bit counter for each bit.
//
// Every record counts, repeats too. A counter that reaches 15 has lost count and stays there, so removing
// records that were put in never hides another key. Counter p is half of byte p / 2, the low half first.
#include "core/codec.h"
#include "core/membership/filter.h"

#include <math.h>
#include <string.h>

#define LOWEST_BITS UINT64_C(0x1111111111111111) // of each counter in a word

static const skr_param params[] = {
    SKR_FILTER_SIZE_PARAMS("counters", "counters of 4 bits"), SKR_FILTER_K_PARAM, {0}};

static void raise_places(skr_filter *filter, const uint64_t *places, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint8_t *byte = &filter->cells[places[i] / 2];
        *byte += skr_counter_step(*byte, places[i]);
    }
}

static void count_up(skr_filter *filter, const skr_filter_hashes *hashes, size_t count, unsigned n) {
    uint64_t places[SKR_BATCH_MAX];
    skr_filter_places(filter, hashes, count, n, places);
    raise_places(filter, places, count);
}

// Stops at a counter that is zero, and returns how many keys came before it.
static size_t count_down(skr_filter *filter, const skr_filter_hashes *hashes, size_t count, unsigned n) {
    uint64_t places[SKR_BATCH_MAX];
    skr_filter_places(filter, hashes, count, n, places);
    for (size_t i = 0; i < count; i++) {
        uint8_t *byte = &filter->cells[places[i] / 2];
        if (skr_counter_in(*byte, places[i]) == 0)
            return i;
        *byte -= skr_counter_step(*byte, places[i]);
    }
    return count;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    skr_filter *filter = state;
    skr_filter_hashes hashes;
    skr_filter_hash(filter, batch->ids, batch->count, &hashes);
    if (skr_filter_is_narrow(filter->shape)) {
        skr_probe probes[SKR_FILTER_K_MAX];
        skr_filter_probes(filter->shape, 0, filter->shape.k, probes);
        filter->kernels->raise_counters(&hashes.halves, probes, filter->shape.k, filter->cells);
        return SKR_OK;
    }
    for (unsigned n = 0; n < filter->shape.k; n++)
        count_up(filter, &hashes, batch->count, n);
    return SKR_OK;
}

static skr_status remove_records(void *state, const skr_batch *batch, skr_error *error) {
    skr_filter *filter = state;
    skr_filter_hashes hashes;
    skr_filter_hash(filter, batch->ids, batch->count, &hashes);
    for (unsigned n = 0; n < filter->shape.k; n++) {
        const size_t done = count_down(filter, &hashes, batch->count, n);
        if (done == batch->count)
            continue;
        count_up(filter, &hashes, done, n);
        while (n--)
            count_up(filter, &hashes, batch->count, n);
        return SKR_FAIL(error, SKR_BAD_DATA, "a key is to be removed more often than it was put in");
    }
    return SKR_OK;
}

static void update_range(void *state, const skr_batch *batch, skr_cell_range range) {
    skr_filter_mark_within(state, batch, range, raise_places);
}

static uint8_t saturating_sum(uint8_t a, uint8_t b) {
    const uint8_t sum = (uint8_t)(a + b);
    return sum < SKR_SATURATED ? sum : SKR_SATURATED;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    uint8_t *restrict target = ((skr_filter *)into)->cells;
    const skr_filter *source = from;
    for (size_t i = 0, bytes = skr_filter_cell_bytes(source->shape); i < bytes; i++)
        target[i] = (uint8_t)(saturating_sum(target[i] & SKR_SATURATED, source->cells[i] & SKR_SATURATED) |
                              saturating_sum(target[i] >> 4, source->cells[i] >> 4) << 4);
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const skr_filter *filter = state;
    uint64_t filled = 0, saturated = 0;
    for (size_t i = 0, bytes = skr_filter_cell_bytes(filter->shape); i < bytes; i += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, filter->cells + i, sizeof word);
        const uint64_t any = word | word >> 2, all = word & word >> 2;
        filled += (uint64_t)__builtin_popcountll((any | any >> 1) & LOWEST_BITS);
        saturated += (uint64_t)__builtin_popcountll(all & all >> 1 & LOWEST_BITS);
    }
    const double places = (double)filter->shape.places;
    skr_filter_answer(filter->shape, filled, pow((double)filled / places, filter->shape.k), result);
    skr_answer_add_fact(result, "saturated", (double)saturated / places);
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const skr_filter *filter = state;
    writer->write(writer, filter->cells, (filter->shape.places + 1) / 2);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    skr_filter *filter = state;
    const uint64_t places = filter->shape.places;
    const uint8_t *saved = skr_get_raw(reader, (places + 1) / 2);
    if (!saved)
        return SKR_DAMAGED(error, "its counters are cut short");
    if (places % 2 && skr_counter_in(saved[places / 2], places))
        return SKR_DAMAGED(error, "it has a counter too many");
    memcpy(filter->cells, saved, (places + 1) / 2);
    return SKR_OK;
}

const skr_sketch_type skr_bloom_counting = {
    .version = SKR_TYPE_VERSION,
    .name = "bloom-counting",
    .task = "membership",
    .summary = "Bloom filter of 4-bit counters, from which records can be removed",
    .params = params,
    .resolve = skr_filter_resolve,
    .create = skr_filter_create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = skr_filter_bytes,
    .merge = merge,
    .save = save,
    .load = load,
    .contains = skr_filter_contains,
    .remove = remove_records,
    .theory = skr_filter_theory,
};

const skr_extension skr_bloom_counting_extension = {.update_range = update_range, .draw = skr_filter_draw};
