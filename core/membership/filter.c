// A filter's state, where its keys land, and whether they are there.
#include "core/membership/filter.h"

#include "core/base/random.h"

#include <string.h>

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

skr_status skr_filter_draw(const void *state, skr_drawing *drawing, skr_error *error) {
    (void)error;
    const skr_filter *filter = state;
    const bool counts = filter->shape.layout == SKR_FILTER_COUNTING;
    drawing->legend.parts = counts ? "counters, in hexadecimal" : "bits";
    drawing->count = filter->shape.places;
    for (size_t i = 0; i < filter->shape.places && i < SKR_DRAWN_PARTS; i++)
        drawing->parts[i].numbers[0] =
            counts ? skr_counter_in(filter->cells[i / 2], i) : filter->cells[i / 8] >> i % 8 & 1U;
    return SKR_OK;
}

static skr_probe probe_of(skr_filter_shape shape, unsigned n) {
    const skr_filter_part part = skr_filter_part_of(shape, n);
    return (skr_probe){skr_probe_multiplier(n), (uint32_t)part.first, (uint32_t)part.size};
}

void skr_filter_hash(const skr_filter *filter, const uint64_t *ids, size_t count, skr_filter_hashes *hashes) {
    if (skr_filter_is_narrow(filter->shape))
        filter->kernels->hash_halves(ids, count, filter->seed, &hashes->halves);
    else
        filter->kernels->hash(ids, count, filter->seed, hashes->whole);
}

// What `probe_of` is to a narrow filter. Saved filters depend on it.
typedef struct wide_probe {
    uint64_t multiplier;
    skr_filter_part part;
} wide_probe;

static inline wide_probe wide_probe_of(skr_filter_shape shape, unsigned n) {
    return (wide_probe){skr_subseed(0, n) | 1, skr_filter_part_of(shape, n)};
}

static inline uint64_t wide_place(wide_probe probe, uint64_t hash) {
    return probe.part.first + skr_scale(hash * probe.multiplier, probe.part.size);
}

static void find_places(const skr_filter *filter, const skr_filter_hashes *hashes, size_t count, unsigned n,
                        uint64_t places[SKR_BATCH_MAX]) {
    if (skr_filter_is_narrow(filter->shape)) {
        uint32_t narrow[SKR_HALVES_MAX];
        filter->kernels->place(&hashes->halves, probe_of(filter->shape, n), narrow);
        for (size_t i = 0; i < count; i++)
            places[i] = narrow[i];
    } else {
        const wide_probe probe = wide_probe_of(filter->shape, n);
        for (size_t i = 0; i < count; i++)
            places[i] = wide_place(probe, hashes->whole[i]);
    }
}

// Inlined, or gcc finds that it has no effect and drops the call.
static inline __attribute__((always_inline)) void prefetch_places(const skr_filter *filter,
                                                                  const uint64_t *places, size_t count) {
    const unsigned to_byte = filter->shape.layout == SKR_FILTER_COUNTING ? 1 : 3;
    if (filter->shape.places >> to_byte > SKR_PREFETCH_FROM_BYTES)
        for (size_t i = 0; i < count; i++)
            __builtin_prefetch(&filter->cells[places[i] >> to_byte], 0, 2);
}

void skr_filter_places(const skr_filter *filter, const skr_filter_hashes *hashes, size_t count, unsigned n,
                       uint64_t places[SKR_BATCH_MAX]) {
    find_places(filter, hashes, count, n, places);
    prefetch_places(filter, places, count);
}

// The n-th places of some keys, as far as they lie in `own`. Returns how many.
static size_t find_places_within(const skr_filter *filter, const skr_filter_hashes *hashes, size_t count,
                                 unsigned n, skr_filter_part own, uint64_t *restrict places) {
    size_t kept = 0;
    if (skr_filter_is_narrow(filter->shape)) {
        uint32_t narrow[SKR_HALVES_MAX];
        filter->kernels->place(&hashes->halves, probe_of(filter->shape, n), narrow);
        for (size_t i = 0; i < count; i++) {
            places[kept] = narrow[i];
            kept += narrow[i] - own.first < own.size;
        }
        return kept;
    }
    const wide_probe probe = wide_probe_of(filter->shape, n);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const uint64_t place = wide_place(probe, hashes->whole[i]);
        places[kept] = place;
        kept += place - own.first < own.size;
    }
    return kept;
}

// The steps are short, and a place is marked some way after its prefetch, so that memory is never left idle.
void skr_filter_mark_within(skr_filter *filter, const skr_batch *batch, skr_cell_range range,
                            skr_filter_marker *mark) {
    enum { STEP_KEYS = 64, LAG = 128, ROOM = 1024 };
    const skr_filter_part own = skr_filter_range(filter->shape, range);
    uint64_t places[ROOM];
    size_t marked = 0, found = 0;
    for (size_t first = 0; first < batch->count; first += STEP_KEYS) {
        const size_t count = batch->count - first < STEP_KEYS ? batch->count - first : STEP_KEYS;
        skr_filter_hashes hashes;
        skr_filter_hash(filter, batch->ids + first, count, &hashes);
        for (unsigned n = 0; n < filter->shape.k; n++) {
            if (found + STEP_KEYS > ROOM) {
                memmove(places, places + marked, (found - marked) * sizeof *places);
                found -= marked;
                marked = 0;
            }
            const size_t kept = find_places_within(filter, &hashes, count, n, own, places + found);
            prefetch_places(filter, places + found, kept);
            found += kept;
            if (found - marked > LAG) {
                mark(filter, places + marked, found - marked - LAG);
                marked = found - LAG;
            }
        }
    }
    mark(filter, places + marked, found - marked);
}

void skr_filter_probes(skr_filter_shape shape, unsigned first, unsigned end, skr_probe *probes) {
    for (unsigned n = first; n < end; n++)
        probes[n - first] = probe_of(shape, n);
}

// Whether each key passes the hashes from `first` to before `end`.
static void test_hashes(const skr_filter *filter, const uint64_t *ids, size_t count, unsigned first,
                        unsigned end, uint8_t *passed) {
    const bool counts = filter->shape.layout == SKR_FILTER_COUNTING;
    skr_filter_hashes hashes;
    skr_filter_hash(filter, ids, count, &hashes);
    if (skr_filter_is_narrow(filter->shape)) {
        skr_probe probes[SKR_FILTER_K_MAX];
        skr_filter_probes(filter->shape, first, end, probes);
        (counts ? filter->kernels->test_counters
                : filter->kernels->test_bits)(&hashes.halves, probes, end - first, filter->cells, passed);
        return;
    }
    memset(passed, 1, count);
    for (unsigned n = first; n < end; n++) {
        uint64_t places[SKR_BATCH_MAX];
        skr_filter_places(filter, &hashes, count, n, places);
        for (size_t i = 0; i < count; i++)
            passed[i] &= counts ? skr_counter_in(filter->cells[places[i] / 2], places[i]) != 0
                                : filter->cells[places[i] / 8] >> places[i] % 8 & 1;
    }
}

// Most absent keys fail their first hashes. Where the rest would cost more than picking out the keys that
// passed and hashing them again, only those go on.
void skr_filter_contains(const void *state, const uint64_t *ids, size_t count, uint8_t *found) {
    const skr_filter *filter = state;
    const unsigned k = filter->shape.k;
    const bool in_cache = skr_filter_cell_bytes(filter->shape) <= SKR_PREFETCH_FROM_BYTES;
    const unsigned first_round = in_cache ? (k > 8 ? 3 : k) : (k > 3 ? 2 : k);
    test_hashes(filter, ids, count, 0, first_round, found);
    if (first_round == k)
        return;
    uint64_t passing[SKR_BATCH_MAX];
    uint16_t rows[SKR_BATCH_MAX];
    uint8_t passed[SKR_BATCH_MAX];
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        passing[left] = ids[i];
        rows[left] = (uint16_t)i;
        left += found[i] != 0;
    }
    if (left)
        test_hashes(filter, passing, left, first_round, k, passed);
    for (size_t i = 0; i < left; i++)
        found[rows[i]] = passed[i];
}
