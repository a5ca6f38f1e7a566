// The kernels in plain C, for any processor.
#include "simd/kernels.h"

#include "simd/murmur3.h"
#include "simd/salted_blocks.h"
#include "simd/steps.h"
#include "simd/xxh3.h"

#include <string.h>

static void hash(const uint64_t *ids, size_t count, uint64_t seed, uint64_t *hashes) {
    for (size_t i = 0; i < count; i++)
        hashes[i] = skr_hash_id(ids[i], seed);
}

static size_t hash_below(const uint64_t *ids, size_t count, uint64_t seed, uint64_t limit, uint64_t *hashes,
                         uint32_t *rows) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t candidate = skr_hash_id(ids[i], seed);
        hashes[kept] = candidate;
        if (rows)
            rows[kept] = (uint32_t)i;
        kept += candidate <= limit;
    }
    return kept;
}

static void deal(const uint64_t hashes[SKR_DEALT_MAX], size_t count, skr_dealing dealing, skr_dealt *dealt) {
    skr_deal_each(hashes, count, dealing, dealt);
}

static void find_news(const skr_dealt *dealt, size_t count, const uint8_t *packed, uint64_t *news) {
    for (size_t i = 0; i < count; i++)
        news[i / 64] |=
            (uint64_t)skr_is_news(skr_packed_register(packed, dealt->registers[i]), dealt->ranks[i])
            << i % 64;
}

static void merge_packed(uint8_t *into, const uint8_t *from, size_t count) {
    skr_merge_each_packed(into, from, 0, count);
}

static void add_steps(const uint64_t *ids, size_t count, uint64_t first, uint64_t step, uint64_t *sums) {
    for (size_t i = 0; i < count; i++)
        sums[i] = ids[i] + first + i * step;
}

static void hash_halves(const uint64_t *ids, size_t count, uint64_t seed, skr_halves *halves) {
    for (size_t i = 0; i < count; i++) {
        const uint64_t whole = skr_hash_id(ids[i], seed);
        halves->low[i] = (uint32_t)whole;
        halves->high[i] = (uint32_t)(whole >> 32);
    }
    halves->count = count;
}

static void place(const skr_halves *halves, skr_probe probe, uint32_t *places) {
    for (size_t i = 0, count = halves->count; i < count; i++)
        places[i] = skr_place_of(halves, i, probe);
}

static uint32_t least_probe(const skr_halves *halves, uint32_t multiplier) {
    uint32_t least = UINT32_MAX;
    for (size_t i = 0; i < halves->count; i++) {
        const uint32_t probe = skr_probe_of(halves, i, multiplier);
        least = probe < least ? probe : least;
    }
    return least;
}

static void set_bits(const skr_halves *halves, const skr_probe *probes, size_t probe_count, uint8_t *bits) {
    for (size_t n = 0; n < probe_count; n++) {
        const skr_probe probe = probes[n];
        for (size_t i = 0, count = halves->count; i < count; i++) {
            const uint32_t bit = skr_place_of(halves, i, probe);
            bits[bit / 8] |= (uint8_t)(1U << bit % 8);
        }
    }
}

static void test_bits(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                      const uint8_t *bits, uint8_t *found) {
    memset(found, 1, halves->count);
    for (size_t n = 0; n < probe_count; n++) {
        const skr_probe probe = probes[n];
        for (size_t i = 0, count = halves->count; i < count; i++) {
            const uint32_t bit = skr_place_of(halves, i, probe);
            found[i] &= (uint8_t)(bits[bit / 8] >> bit % 8);
        }
    }
}

static void raise_counters(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                           uint8_t *counters) {
    for (size_t n = 0; n < probe_count; n++) {
        const skr_probe probe = probes[n];
        for (size_t i = 0, count = halves->count; i < count; i++) {
            const uint32_t at = skr_place_of(halves, i, probe);
            counters[at / 2] += skr_counter_step(counters[at / 2], at);
        }
    }
}

static void test_counters(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                          const uint8_t *counters, uint8_t *found) {
    memset(found, 1, halves->count);
    for (size_t n = 0; n < probe_count; n++) {
        const skr_probe probe = probes[n];
        for (size_t i = 0, count = halves->count; i < count; i++) {
            const uint32_t at = skr_place_of(halves, i, probe);
            found[i] &= skr_counter_in(counters[at / 2], at) != 0;
        }
    }
}

static void add_signs(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                      int64_t *counters) {
    uint64_t *wrapping = (uint64_t *)counters;
    for (size_t n = 0; n < probe_count; n++)
        for (size_t i = 0, count = halves->count; i < count; i++) {
            const uint64_t signed_place = skr_place_of(halves, i, probes[n]);
            wrapping[signed_place / 2] += signed_place % 2 * 2 - 1;
        }
}

static unsigned insert_block(uint64_t id, uint64_t seed, skr_filter_block *blocks, size_t block_count) {
    const uint64_t whole = skr_hash_id(id, seed);
    skr_filter_block *block = &blocks[skr_block_of(whole, block_count)];
    for (unsigned word = 0; word < 8; word++)
        block->words[word] |= skr_block_bit(whole, word);
    return 0;
}

static void insert_blocks(const uint64_t *ids, size_t count, uint64_t seed, skr_filter_block *blocks,
                          size_t block_count) {
    for (size_t i = 0; i < count; i++)
        insert_block(ids[i], seed, blocks, block_count);
}

static void insert_blocks_within(const uint64_t *ids, size_t count, uint64_t seed, skr_filter_block *blocks,
                                 size_t block_count, skr_hash_range range) {
    enum { AT_ONCE = 256 };
    for (size_t row = 0; row < count;) {
        uint64_t picked[AT_ONCE];
        size_t kept = 0;
        for (; row < count && kept < AT_ONCE; row++) {
            picked[kept] = ids[row];
            kept += skr_hash_id(ids[row], seed) - range.least <= range.span;
        }
        insert_blocks(picked, kept, seed, blocks, block_count);
    }
}

static void query_blocks(const uint64_t *ids, size_t count, uint64_t seed, const skr_filter_block *blocks,
                         size_t block_count, uint8_t *found) {
    for (size_t i = 0; i < count; i++) {
        const uint64_t whole = skr_hash_id(ids[i], seed);
        const skr_filter_block *block = &blocks[skr_block_of(whole, block_count)];
        uint32_t missing = 0;
        for (unsigned word = 0; word < 8; word++)
            missing |= skr_block_bit(whole, word) & ~block->words[word];
        found[i] = !missing;
    }
}

static size_t pick_shard(const uint64_t *ids, size_t count, unsigned shard, unsigned shards, uint64_t *picked,
                         uint32_t *rows) {
    return skr_pick_rest(ids, 0, count, shard, shards, picked, rows, 0);
}

static void merge_or(void *into, const void *from, size_t bytes) {
    uint8_t *target = into;
    const uint8_t *source = from;
    for (size_t i = 0; i < bytes; i++)
        target[i] |= source[i];
}

static void merge_max(void *into, const void *from, size_t bytes) {
    uint8_t *target = into;
    const uint8_t *source = from;
    for (size_t i = 0; i < bytes; i++)
        target[i] = source[i] > target[i] ? source[i] : target[i];
}

static void merge_add(void *into, const void *from, size_t bytes) {
    uint64_t *target = into;
    const uint64_t *source = from;
    for (size_t i = 0; i < bytes / sizeof *target; i++)
        target[i] += source[i];
}

extern const struct skr_value_kernels skr_value_kernels_scalar;

const skr_kernels skr_kernels_scalar = {
    .hash = hash,
    .hash_below = hash_below,
    .murmur3 = skr_murmur3_one_by_one,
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
    .pick_shards_most = 2,
    .merge_or = merge_or,
    .merge_max = merge_max,
    .merge_add = merge_add,
    .values = &skr_value_kernels_scalar,
};
