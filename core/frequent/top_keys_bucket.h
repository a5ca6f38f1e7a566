// A bucket of top-keys is one cache line: the tags of some keys, and their counts. One more count takes the
// weight of the keys that were turned away, so that a hit and a miss are the same addition.
//
// It starts with seven keys and counts of 32 bits. When one of those would overflow, it becomes wide: the
// four best keys stay, with counts of 64 bits. So no count is ever full.
#ifndef SKR_CORE_FREQUENT_TOP_KEYS_BUCKET_H
#define SKR_CORE_FREQUENT_TOP_KEYS_BUCKET_H

#include "simd/match_tags.h"

#include <stdbool.h>
#include <stddef.h>

enum { SKR_NARROW_SLOTS = 7, SKR_WIDE_SLOTS = 4 };

// A free slot has tag and count 0, and those come last. The key that would take the missed weight past `due`
// is let in.
typedef union skr_bucket {
    struct {
        uint32_t tags[SKR_NARROW_SLOTS], due, counts[SKR_NARROW_SLOTS + 1];
    } narrow;
    struct {
        uint32_t tags[SKR_WIDE_SLOTS];
        uint64_t due, counts[SKR_WIDE_SLOTS + 1];
    } wide;
} skr_bucket;

// Also the place of the missed weight among the counts.
static inline unsigned skr_bucket_slots(bool is_wide) {
    return is_wide ? SKR_WIDE_SLOTS : SKR_NARROW_SLOTS;
}

// The tag's slot, or that of the missed weight. What follows the tags is read, and ignored.
static inline unsigned skr_bucket_find(const skr_bucket *bucket, bool is_wide, uint32_t tag) {
    return (unsigned)__builtin_ctz(skr_match_tags(bucket, tag) | 1U << skr_bucket_slots(is_wide));
}

static inline uint64_t skr_bucket_count(const skr_bucket *bucket, bool is_wide, unsigned slot) {
    return is_wide ? bucket->wide.counts[slot] : bucket->narrow.counts[slot];
}

static inline void skr_bucket_set_count(skr_bucket *bucket, bool is_wide, unsigned slot, uint64_t count) {
    if (is_wide)
        bucket->wide.counts[slot] = count;
    else
        bucket->narrow.counts[slot] = (uint32_t)count;
}

static inline uint64_t skr_bucket_missed(const skr_bucket *bucket, bool is_wide) {
    return skr_bucket_count(bucket, is_wide, skr_bucket_slots(is_wide));
}

static inline uint64_t skr_bucket_due(const skr_bucket *bucket, bool is_wide) {
    return is_wide ? bucket->wide.due : bucket->narrow.due;
}

static inline void skr_bucket_set_due(skr_bucket *bucket, bool is_wide, uint64_t due) {
    if (is_wide)
        bucket->wide.due = due;
    else
        bucket->narrow.due = due < UINT32_MAX ? (uint32_t)due : UINT32_MAX;
}

// The first free slot, or else the first of the least count.
static inline unsigned skr_bucket_least(const skr_bucket *bucket, bool is_wide) {
    if (is_wide) {
        unsigned least = 0;
        for (unsigned slot = 1; slot < SKR_WIDE_SLOTS; slot++)
            least = bucket->wide.counts[slot] < bucket->wide.counts[least] ? slot : least;
        return least;
    }
    uint64_t least = UINT64_MAX; // the slot rides below its count, which takes no branch
    for (unsigned slot = 0; slot < SKR_NARROW_SLOTS; slot++) {
        const uint64_t both = (uint64_t)bucket->narrow.counts[slot] << 8 | slot;
        least = both < least ? both : least;
    }
    return (uint8_t)least;
}

// The most that a key of the bucket has inherited, and that an absent key was ever credited with. The missed
// weight is 0 only while the bucket has had a slot for every key.
static inline uint64_t skr_bucket_floor(const skr_bucket *bucket, bool is_wide) {
    return skr_bucket_missed(bucket, is_wide)
               ? skr_bucket_count(bucket, is_wide, skr_bucket_least(bucket, is_wide))
               : 0;
}

#endif
