// The sketches' inner loops, over plain arrays. Every instruction set gives the same results.
// Pointers need only their type's alignment, and nothing is read or written past `count`.
#ifndef SKR_SIMD_KERNELS_H
#define SKR_SIMD_KERNELS_H

#include "simd/dealing.h"
#include "simd/isa.h"
#include "simd/picking.h"

#include <stddef.h>
#include <stdint.h>

// Up to 512 hashes, split in two. Many cheap 32-bit hashes, called probes, stem from each:
//
//     probe = low * multiplier + high   (mod 2^32)
//
// For one key, random multipliers give independent probes, unlike the arithmetic progression of double
// hashing; different keys are independent through XXH3. Only the probe's high bits are used.
enum { SKR_HALVES_MAX = 512 };
typedef struct skr_halves {
    _Alignas(64) uint32_t low[SKR_HALVES_MAX];
    uint32_t high[SKR_HALVES_MAX];
    size_t count; // vector kernels repeat the last hash up to a whole vector
} skr_halves;

// Where probes land: first + probe * range / 2^32. Keep first + range within SKR_PROBE_RANGE_MAX; past
// that, 32 bits would favour some places noticeably.
enum { SKR_PROBE_RANGE_MAX = 1 << 28 };
typedef struct skr_probe {
    uint32_t multiplier, first, range;
} skr_probe;

// A block of a split-block filter. A key sets one bit in each word.
typedef struct skr_filter_block {
    uint32_t words[8];
} skr_filter_block;

typedef void skr_merge_kernel(void *into, const void *from, size_t bytes); // bytes: a multiple of 8

struct skr_murmur3_job; // in murmur3.h

typedef struct skr_hash_range {
    uint64_t least, span; // the highest is their sum
} skr_hash_range;

typedef struct skr_kernels {
    // skr_hash_id of each id.
    void (*hash)(const uint64_t *ids, size_t count, uint64_t seed, uint64_t *hashes);

    // The hashes that are at most `limit`, in order, and their rows (`rows` may be NULL). Returns how many.
    // Both arrays need room for `count`. It is faster than `hash` when few pass.
    size_t (*hash_below)(const uint64_t *ids, size_t count, uint64_t seed, uint64_t limit, uint64_t *hashes,
                         uint32_t *rows);

    // Both halves of those hashes that the job keeps, in order. Returns how many. Each array needs room for
    // `count`.
    size_t (*murmur3)(const uint64_t *numbers, size_t count, const struct skr_murmur3_job *job,
                      uint64_t *firsts, uint64_t *seconds);

    // The register and rank of each of the first `count` hashes. The rest of the array must be readable.
    void (*deal)(const uint64_t hashes[SKR_DEALT_MAX], size_t count, skr_dealing dealing, skr_dealt *dealt);

    // Sets bit i % 64 of news[i / 64], which starts as 0, if the i-th rank would change its packed register.
    void (*find_news)(const skr_dealt *dealt, size_t count, const uint8_t *packed, uint64_t *news);

    // Unites `count` packed registers.
    void (*merge_packed)(uint8_t *into, const uint8_t *from, size_t count);

    // sums[i] = ids[i] + first + i * step, wrapping: what is hashed when each record needs a draw of its own.
    void (*add_steps)(const uint64_t *ids, size_t count, uint64_t first, uint64_t step, uint64_t *sums);

    // 1 <= count <= SKR_HALVES_MAX.
    void (*hash_halves)(const uint64_t *ids, size_t count, uint64_t seed, skr_halves *halves);

    // Each key's place. `places` needs room for SKR_HALVES_MAX.
    void (*place)(const skr_halves *halves, skr_probe probe, uint32_t *places);

    // The least probe of all the keys.
    uint32_t (*least_probe)(const skr_halves *halves, uint32_t multiplier);

    // The next five take one probe or more, of which the last reaches furthest.
    // Bit p is bit p % 8 of byte p / 8, in an array of whole 4-byte words. found[i] is 1 if all of key i's
    // bits are set, else 0.
    void (*set_bits)(const skr_halves *halves, const skr_probe *probes, size_t probe_count, uint8_t *bits);
    void (*test_bits)(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                      const uint8_t *bits, uint8_t *found);

    // The same for counters of 4 bits, which stick at 15. Counter p is half of byte p / 2, the low half
    // first.
    void (*raise_counters)(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                           uint8_t *counters);
    void (*test_counters)(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                          const uint8_t *counters, uint8_t *found);

    // For each place p, adds 1 to counters[p / 2] if p is odd, and takes 1 if it is even.
    void (*add_signs)(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                      int64_t *counters);

    // These hash the ids themselves.
    void (*insert_blocks)(const uint64_t *ids, size_t count, uint64_t seed, skr_filter_block *blocks,
                          size_t block_count);
    void (*query_blocks)(const uint64_t *ids, size_t count, uint64_t seed, const skr_filter_block *blocks,
                         size_t block_count, uint8_t *found);

    // For any number of ids, of which only those are inserted whose hash is in the range.
    void (*insert_blocks_within)(const uint64_t *ids, size_t count, uint64_t seed, skr_filter_block *blocks,
                                 size_t block_count, skr_hash_range range);

    // Inserts one id. It returns 0, so that a caller which returns a status can jump to it.
    unsigned (*insert_block)(uint64_t id, uint64_t seed, skr_filter_block *blocks, size_t block_count);

    // Blocks as in salted_blocks.h. It sets each hash's bits or, given `found`, only tests them.
    void (*visit_salted_blocks)(const uint64_t *hashes, size_t count, const skr_filter_block *salts,
                                skr_filter_block *blocks, size_t block_count, uint8_t *found);

    // The ids that a shard owns, in order, and their rows (`rows` may be NULL). Returns how many. Up to
    // `pick_shards_most` shards, a call for each is faster than sorting.
    size_t (*pick_shard)(const uint64_t *ids, size_t count, unsigned shard, unsigned shards, uint64_t *picked,
                         uint32_t *rows);
    unsigned pick_shards_most;

    skr_merge_kernel *merge_or;  // bits
    skr_merge_kernel *merge_max; // unsigned bytes
    skr_merge_kernel *merge_add; // 64-bit words, wrapping

    const struct skr_value_kernels *values; // values.h
} skr_kernels;

// NULL if this CPU, or this build, lacks the instruction set.
const skr_kernels *skr_kernels_for(skr_isa isa);

#endif
