// The key table's index from ids to entries. A bucket is a cache line of twelve slots, searched all at once
// by a byte of the hash. An id whose home bucket is full goes to the next, and is counted where it passes, so
// a search knows when to stop and a removal leaves nothing behind.
#ifndef SKR_CORE_KEYS_KEY_INDEX_H
#define SKR_CORE_KEYS_KEY_INDEX_H

#include "core/base/random.h"
#include "simd/match_bytes.h"

#include <stddef.h>

#define SKR_NO_ENTRY UINT32_MAX

enum { SKR_BUCKET_SLOTS = 12, SKR_BUCKET_LOAD = 8 };

typedef struct skr_key_bucket {
    _Alignas(64) uint8_t tags[SKR_BUCKET_SLOTS]; // 0 in a free slot, whose entry is 0 too
    uint32_t passed;
    uint32_t entries[SKR_BUCKET_SLOTS];
} skr_key_bucket;

typedef struct skr_key_index {
    skr_key_bucket *buckets;
    uint32_t size, seed;
} skr_key_index;

typedef struct skr_key_place {
    skr_key_bucket *bucket;
    uint8_t tag;
} skr_key_place;

static inline skr_key_place skr_key_index_home(const skr_key_index *index, uint64_t id) {
    const __uint128_t product = (__uint128_t)(id ^ index->seed) * SKR_GOLDEN_GAMMA;
    const uint64_t hash = (uint64_t)product ^ (uint64_t)(product >> 64);
    const uint8_t tag = (uint8_t)hash;
    return (skr_key_place){&index->buckets[(hash >> 32) * index->size >> 32], (uint8_t)(tag + (tag == 0))};
}

static inline skr_key_bucket *skr_key_index_next(const skr_key_index *index, skr_key_bucket *bucket) {
    return bucket + 1 < index->buckets + index->size ? bucket + 1 : index->buckets;
}

static inline unsigned skr_key_bucket_matches(const skr_key_bucket *bucket, uint8_t tag) {
    return skr_match_bytes(bucket, tag) & ((1U << SKR_BUCKET_SLOTS) - 1);
}

// Without a branch: nearly always the id's entry if it has one, and otherwise some entry, or 0.
static inline uint32_t skr_key_index_guess(const skr_key_index *index, uint64_t id) {
    const skr_key_place home = skr_key_index_home(index, id);
    const unsigned slots = skr_match_bytes(home.bucket, home.tag) | 1U << (SKR_BUCKET_SLOTS - 1);
    return home.bucket->entries[(unsigned)__builtin_ctz(slots)];
}

// The id of entry e is rows[e * stride].
static inline uint32_t skr_key_index_find(const skr_key_index *index, skr_key_place place, uint64_t id,
                                          const uint64_t *rows, size_t stride) {
    for (uint32_t left = index->size;; place.bucket = skr_key_index_next(index, place.bucket)) {
        for (unsigned slots = skr_key_bucket_matches(place.bucket, place.tag); slots; slots &= slots - 1) {
            const uint32_t entry = place.bucket->entries[__builtin_ctz(slots)];
            if (rows[entry * stride] == id)
                return entry;
        }
        if (__builtin_expect(!place.bucket->passed, 1) || --left == 0)
            return SKR_NO_ENTRY;
    }
}

static inline void skr_key_index_insert(const skr_key_index *index, skr_key_place place, uint32_t entry) {
    unsigned free_slots;
    while (__builtin_expect(!(free_slots = skr_key_bucket_matches(place.bucket, 0)), 0)) {
        place.bucket->passed++;
        place.bucket = skr_key_index_next(index, place.bucket);
    }
    place.bucket->tags[__builtin_ctz(free_slots)] = place.tag;
    place.bucket->entries[__builtin_ctz(free_slots)] = entry;
}

#endif
