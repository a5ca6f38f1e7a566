// The kernels in which only the vector width differs. Include it once, from an instruction set's file,
// after defining:
//
//     KERNEL_TABLE           the name of the table
//     VALUE_TABLE            and of that in values.c
//     vec8, vec32, vec64     vectors of unsigned lanes, all of one size
//     LANES                  32-bit lanes in a vector
//     hash_step()            hashes LANES ids
//     halves_step()          the same, split into low and high halves
//     hash_below()           the whole kernel
//     multiply_high()        per lane, the high half of a 32-bit product
//     min32(), max8()        per lane
//     gather32()             32-bit words by index
#include "simd/salted_blocks.h"
#include "simd/steps.h"

#include <string.h>

static inline vec32 load(const void *from) {
    vec32 lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

static inline void store(void *to, vec32 lanes) {
    memcpy(to, &lanes, sizeof lanes);
}

static void hash(const uint64_t *ids, size_t count, uint64_t seed, uint64_t *hashes) {
    const uint64_t flip = xxh3_flip(seed);
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        prefetch_ids_early(ids + i, LANES);
        hash_step(ids + i, flip, hashes + i);
    }
    for (; i < count; i++)
        hashes[i] = skr_hash_id(ids[i], seed);
}

#include "simd/vector_dealing.h"

static void add_steps(const uint64_t *ids, size_t count, uint64_t first, uint64_t step, uint64_t *sums) {
    enum { WIDTH = LANES / 2 };
    vec64 offsets;
    for (size_t lane = 0; lane < WIDTH; lane++)
        offsets[lane] = first + lane * step;
    size_t i = 0;
    for (; i + LANES <= count; i += LANES, offsets += LANES * step) {
        prefetch_ids(ids + i, LANES);
        store(sums + i, (vec32)((vec64)load(ids + i) + offsets));
        store(sums + i + WIDTH, (vec32)((vec64)load(ids + i + WIDTH) + offsets + WIDTH * step));
    }
    for (; i < count; i++)
        sums[i] = ids[i] + first + i * step;
}

static void hash_halves(const uint64_t *ids, size_t count, uint64_t seed, skr_halves *halves) {
    const uint64_t flip = xxh3_flip(seed);
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        prefetch_ids(ids + i, LANES);
        halves_step(ids + i, flip, halves->low + i, halves->high + i);
    }
    if (i < count) {
        uint64_t padded[LANES];
        for (size_t lane = 0; lane < LANES; lane++)
            padded[lane] = ids[i + lane < count ? i + lane : count - 1];
        halves_step(padded, flip, halves->low + i, halves->high + i);
    }
    halves->count = count;
}

static inline vec32 probes_at(const skr_halves *halves, size_t row, uint32_t multiplier) {
    return load(halves->low + row) * multiplier + load(halves->high + row);
}

static inline vec32 places_at(const skr_halves *halves, size_t row, skr_probe probe) {
    return multiply_high(probes_at(halves, row, probe.multiplier), probe.range) + probe.first;
}

static void place(const skr_halves *halves, skr_probe probe, uint32_t *places) {
    for (size_t i = 0, count = halves->count; i < count; i += LANES)
        store(places + i, places_at(halves, i, probe));
}

// Four vectors meet before they join the running minimum, whose latency would otherwise set the pace.
static uint32_t least_probe(const skr_halves *halves, uint32_t multiplier) {
    vec32 lanes = ~(vec32){0};
    size_t i = 0;
    for (; i + 3 * LANES < halves->count; i += 4 * LANES) {
        const vec32 a = min32(probes_at(halves, i, multiplier), probes_at(halves, i + LANES, multiplier));
        const vec32 b =
            min32(probes_at(halves, i + 2 * LANES, multiplier), probes_at(halves, i + 3 * LANES, multiplier));
        lanes = min32(lanes, min32(a, b));
    }
    for (; i < halves->count; i += LANES)
        lanes = min32(lanes, probes_at(halves, i, multiplier));
    uint32_t least = UINT32_MAX;
    for (size_t lane = 0; lane < LANES; lane++)
        least = lanes[lane] < least ? lanes[lane] : least;
    return least;
}

#include "simd/vector_murmur3.h"
#include "simd/vector_picking.h"
#include "simd/vector_tables.h"

static inline vec32 or_lanes(vec32 a, vec32 b) {
    return a | b;
}

static inline vec32 max_lanes(vec32 a, vec32 b) {
    return (vec32)max8((vec8)a, (vec8)b);
}

static inline vec32 add_lanes(vec32 a, vec32 b) {
    return (vec32)((vec64)a + (vec64)b);
}

static inline void merge(uint8_t *into, const uint8_t *from, size_t bytes, vec32 (*combine)(vec32, vec32)) {
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + sizeof(vec32) <= bytes; i += sizeof(vec32))
        store(into + i, combine(load(into + i), load(from + i)));
    if (i < bytes) {
        vec32 a = {0}, b = {0};
        memcpy(&a, into + i, bytes - i);
        memcpy(&b, from + i, bytes - i);
        a = combine(a, b);
        memcpy(into + i, &a, bytes - i);
    }
}

static void merge_or(void *into, const void *from, size_t bytes) {
    merge(into, from, bytes, or_lanes);
}

static void merge_max(void *into, const void *from, size_t bytes) {
    merge(into, from, bytes, max_lanes);
}

static void merge_add(void *into, const void *from, size_t bytes) {
    merge(into, from, bytes, add_lanes);
}

extern const struct skr_value_kernels VALUE_TABLE;

const skr_kernels KERNEL_TABLE = {
    .hash = hash,
    .hash_below = hash_below,
    .murmur3 = murmur3,
    .deal = deal,
    .find_news = find_news,
    .merge_packed = merge_packed,
    .add_steps = add_steps,
    .hash_halves = hash_halves,
    .place = place,
    .least_probe = least_probe,
    .set_bits = set_bits,
    .test_bits = test_bits,
    .raise_counters = raise_counters,
    .test_counters = test_counters,
    .add_signs = add_signs,
    .insert_blocks = insert_blocks,
    .insert_blocks_within = insert_blocks_within,
    .insert_block = insert_block,
    .query_blocks = query_blocks,
    .visit_salted_blocks = skr_visit_salted_blocks,
    .pick_shard = pick_shard,
    .pick_shards_most = 8,
    .merge_or = merge_or,
    .merge_max = merge_max,
    .merge_add = merge_add,
    .values = &VALUE_TABLE,
};
