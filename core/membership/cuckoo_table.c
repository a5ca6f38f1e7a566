#include "core/membership/cuckoo_table.h"

#include "core/base/random.h"
#include "simd/steps.h"

#include <sketchrate/batch.h>

// A search for room looks at four buckets a step. Once a filter is plainly full, long ones would nearly all
// fail.
enum { STEPS_MOST = 500, STEPS_WHEN_FULL = 4, PLAINLY_FULL = 16 };

// The entries of a bucket are compared all at once, as one word; or as two, if they are wider than this.
enum { ONE_WORD_BITS_MOST = 16, NO_SLOT = 128 };

// A table with its masks worked out. It is a local copy, which stores to the cells cannot change.
typedef struct layout {
    uint8_t *cells;
    uint64_t buckets;
    unsigned entry_bits, fingerprint_bits;
    bool has_two_words;
    uint64_t fingerprint_mask, entry_mask;
    uint64_t lows, highs, fingerprints, word_mask; // of a word's entries
} layout;

#define INLINE static inline __attribute__((always_inline))

static bool needs_two_words(skr_cuckoo_shape shape) {
    return shape.fingerprint_bits + shape.counter_bits > ONE_WORD_BITS_MOST;
}

INLINE layout layout_of(const skr_cuckoo_table *table, bool has_two_words) {
    const skr_cuckoo_shape shape = table->shape;
    const unsigned bits = shape.fingerprint_bits + shape.counter_bits;
    const uint64_t pair = UINT64_C(1) << bits | 1, lows = has_two_words ? pair : pair << 2 * bits | pair;
    const uint64_t fingerprint_mask = (UINT64_C(1) << shape.fingerprint_bits) - 1;
    const uint64_t entry_mask = (UINT64_C(1) << bits) - 1;
    return (layout){.cells = table->cells,
                    .buckets = shape.buckets,
                    .entry_bits = bits,
                    .fingerprint_bits = shape.fingerprint_bits,
                    .has_two_words = has_two_words,
                    .fingerprint_mask = fingerprint_mask,
                    .entry_mask = entry_mask,
                    .lows = lows,
                    .highs = lows << (bits - 1),
                    .fingerprints = lows * fingerprint_mask,
                    .word_mask = lows * entry_mask};
}

INLINE uint64_t first_bit(const layout *table, uint64_t bucket) {
    return bucket * (SKR_CUCKOO_SLOTS * (uint64_t)table->entry_bits);
}

INLINE uint64_t entry_at(const layout *table, uint64_t bit) {
    return skr_packed_from(table->cells, bit) & table->entry_mask;
}

INLINE void put_entry(const layout *table, uint64_t bit, uint64_t entry) {
    skr_packed_flip(table->cells, bit, entry_at(table, bit) ^ entry);
}

// Either bucket gives the other, for any number of buckets: the two add up to a hash of the fingerprint.
INLINE uint64_t other_bucket(const layout *table, uint64_t bucket, uint64_t entry) {
    const uint64_t spread = (entry & table->fingerprint_mask) * SKR_GOLDEN_GAMMA;
    const uint64_t sum = skr_scale((spread ^ spread >> 32) * SKR_GOLDEN_GAMMA, table->buckets);
    return sum - bucket + (table->buckets & (0 - (uint64_t)(sum < bucket)));
}

// The top bit of the first entry with that fingerprint is set, and none below it.
INLINE uint64_t matches_in_word(const layout *table, uint64_t bit, uint64_t fingerprint) {
    const uint64_t differences =
        (skr_packed_from(table->cells, bit) ^ fingerprint * table->lows) & table->fingerprints;
    return (differences - table->lows) & ~differences & table->highs;
}

INLINE uint64_t matches_in(const layout *table, uint64_t start, uint64_t fingerprint) {
    return matches_in_word(table, start, fingerprint) |
           (table->has_two_words
                ? matches_in_word(table, start + 2 * (uint64_t)table->entry_bits, fingerprint)
                : 0);
}

// How many bits into the bucket that fingerprint is, or NO_SLOT. An empty slot has the fingerprint 0.
INLINE unsigned slot_with(const layout *table, uint64_t start, uint64_t fingerprint) {
    const unsigned bits = table->entry_bits;
    const uint64_t early = matches_in_word(table, start, fingerprint);
    const uint64_t late =
        table->has_two_words ? matches_in_word(table, start + 2 * (uint64_t)bits, fingerprint) : 0;
    return early  ? (unsigned)__builtin_ctzll(early) + 1 - bits
           : late ? (unsigned)__builtin_ctzll(late) + 1 + bits
                  : NO_SLOT;
}

// A spilled bucket is all ones. No other has one fingerprint twice.
INLINE bool has_spilled(const layout *table, uint64_t start) {
    return (~skr_packed_from(table->cells, start) & table->word_mask) == 0;
}

static void spill(const layout *table, uint64_t start, uint64_t *spilled) {
    *spilled += !has_spilled(table, start);
    for (uint64_t slot = 0; slot < SKR_CUCKOO_SLOTS; slot++)
        put_entry(table, start + slot * table->entry_bits, table->entry_mask);
}

// Moves one of a full bucket's entries to its other bucket, if any has room there, and puts `entry` in its
// place.
INLINE bool move_one_aside(const layout *table, uint64_t bucket, uint64_t entry) {
    for (uint64_t slot = 0; slot < SKR_CUCKOO_SLOTS; slot++) {
        const uint64_t bit = first_bit(table, bucket) + slot * table->entry_bits,
                       resident = entry_at(table, bit);
        const uint64_t start = first_bit(table, other_bucket(table, bucket, resident));
        const unsigned room = slot_with(table, start, 0);
        if (room != NO_SLOT)
            put_entry(table, start + room, resident);
        if (room != NO_SLOT || has_spilled(table, start)) {
            put_entry(table, bit, entry);
            return true;
        }
    }
    return false;
}

// The paper's random walk, looking one move ahead. If it fails, the bucket where it ends answers for the
// entry that is left over, and for its own.
static __attribute__((noinline)) void make_room(skr_cuckoo_table *whole, uint64_t bucket, uint64_t entry) {
    const layout table = layout_of(whole, needs_two_words(whole->shape));
    skr_random random = {bucket << 32 ^ entry};
    for (unsigned left = whole->spilled < PLAINLY_FULL ? STEPS_MOST : STEPS_WHEN_FULL; left > 0; left--) {
        if (move_one_aside(&table, bucket, entry))
            return;
        const uint64_t bit =
            first_bit(&table, bucket) + skr_random_below(&random, SKR_CUCKOO_SLOTS) * table.entry_bits;
        const uint64_t evicted = entry_at(&table, bit);
        put_entry(&table, bit, entry);
        entry = evicted;
        bucket = other_bucket(&table, bucket, entry);
    }
    spill(&table, first_bit(&table, bucket), &whole->spilled);
}

// An entry and its two buckets.
typedef struct homed_entry {
    uint64_t entry, bucket, other;
} homed_entry;

INLINE homed_entry with_homes(const layout *table, uint64_t bucket, uint64_t entry) {
    return (homed_entry){entry, bucket, other_bucket(table, bucket, entry)};
}

INLINE homed_entry entry_of_hash(const layout *table, uint64_t hash) {
    return with_homes(table, skr_scale(hash, table->buckets),
                      1 + ((hash & UINT32_MAX) * table->fingerprint_mask >> 32));
}

INLINE void prefetch_homes(const layout *table, homed_entry key) {
    __builtin_prefetch(table->cells + first_bit(table, key.bucket) / 8);
    __builtin_prefetch(table->cells + first_bit(table, key.other) / 8);
}

INLINE bool is_covered(const layout *table, homed_entry key) {
    return has_spilled(table, first_bit(table, key.bucket)) ||
           has_spilled(table, first_bit(table, key.other));
}

// Sets `bit` to the first slot with that fingerprint, in the bucket where it comes sooner. For an empty slot,
// that is the emptier bucket.
INLINE bool find_slot(const layout *table, homed_entry key, uint64_t fingerprint, uint64_t *bit) {
    const uint64_t start = first_bit(table, key.bucket), other_start = first_bit(table, key.other);
    const unsigned own = slot_with(table, start, fingerprint),
                   other = slot_with(table, other_start, fingerprint);
    const uint64_t takes_other = 0 - (uint64_t)(other < own);
    *bit = ((start + own) & ~takes_other) | ((other_start + other) & takes_other);
    return (own & other) != NO_SLOT;
}

INLINE bool has_fingerprint(const layout *table, homed_entry key) {
    const uint64_t fingerprint = key.entry & table->fingerprint_mask;
    return (matches_in(table, first_bit(table, key.bucket), fingerprint) |
            matches_in(table, first_bit(table, key.other), fingerprint)) != 0;
}

INLINE void add_repeats(const layout *table, homed_entry key) {
    const uint64_t fingerprint = key.entry & table->fingerprint_mask;
    uint64_t bit;
    find_slot(table, key, fingerprint, &bit);
    const uint64_t held = entry_at(table, bit), sum = held + (key.entry | table->fingerprint_mask) + 1;
    const uint64_t stuck = held | (table->entry_mask ^ table->fingerprint_mask);
    if (held != stuck)
        skr_packed_flip(table->cells, bit, held ^ (sum < stuck ? sum : stuck));
}

INLINE void add_entry(skr_cuckoo_table *whole, const layout *table, homed_entry key) {
    uint64_t bit;
    if (whole->spilled && is_covered(table, key))
        return;
    if (has_fingerprint(table, key))
        add_repeats(table, key);
    else if (find_slot(table, key, 0, &bit))
        put_entry(table, bit, key.entry);
    else
        make_room(whole, key.bucket, key.entry);
}

static bool outgrows_cache(const skr_cuckoo_table *table) {
    return skr_cuckoo_bytes(table->shape) > SKR_PREFETCH_FROM_BYTES;
}

enum { AHEAD = 16 };

INLINE void add_entries_in(skr_cuckoo_table *whole, bool has_two_words, const homed_entry *keys,
                           size_t count) {
    const layout table = layout_of(whole, has_two_words);
    const size_t prefetched = outgrows_cache(whole) ? count : 0;
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < prefetched)
            prefetch_homes(&table, keys[i + AHEAD]);
        add_entry(whole, &table, keys[i]);
    }
}

static void add_entries(skr_cuckoo_table *table, const homed_entry *keys, size_t count) {
    if (needs_two_words(table->shape))
        add_entries_in(table, true, keys, count);
    else
        add_entries_in(table, false, keys, count);
}

void skr_cuckoo_insert(skr_cuckoo_table *table, const uint64_t *hashes, size_t count) {
    const layout cells = layout_of(table, needs_two_words(table->shape));
    homed_entry keys[SKR_BATCH_MAX];
    for (size_t i = 0; i < count; i++)
        keys[i] = entry_of_hash(&cells, hashes[i]);
    add_entries(table, keys, count);
}

INLINE void find_in(const skr_cuckoo_table *whole, bool has_two_words, const uint64_t *hashes, size_t count,
                    uint8_t *found) {
    const layout table = layout_of(whole, has_two_words);
    for (size_t i = 0; i < count; i++)
        found[i] = has_fingerprint(&table, entry_of_hash(&table, hashes[i]));
    if (whole->spilled)
        for (size_t i = 0; i < count; i++)
            found[i] |= is_covered(&table, entry_of_hash(&table, hashes[i]));
}

void skr_cuckoo_find(const skr_cuckoo_table *table, const uint64_t *hashes, size_t count, uint8_t *found) {
    if (needs_two_words(table->shape))
        find_in(table, true, hashes, count, found);
    else
        find_in(table, false, hashes, count, found);
}

size_t skr_cuckoo_remove(skr_cuckoo_table *table, const uint64_t *hashes, size_t count) {
    const layout cells = layout_of(table, needs_two_words(table->shape));
    for (size_t i = 0; i < count; i++) {
        const homed_entry key = entry_of_hash(&cells, hashes[i]);
        uint64_t bit;
        if (is_covered(&cells, key))
            continue;
        if (!find_slot(&cells, key, key.entry, &bit))
            return i;
        const uint64_t held = entry_at(&cells, bit), one_repeat = cells.fingerprint_mask + 1;
        if ((held | cells.fingerprint_mask) != cells.entry_mask)
            put_entry(&cells, bit, held < one_repeat ? 0 : held - one_repeat);
    }
    return count;
}

void skr_cuckoo_merge(skr_cuckoo_table *into, const skr_cuckoo_table *from) {
    const bool has_two_words = needs_two_words(from->shape);
    const layout mine = layout_of(into, has_two_words), theirs = layout_of(from, has_two_words);
    for (uint64_t bucket = 0; from->spilled && bucket < theirs.buckets; bucket++)
        if (has_spilled(&theirs, first_bit(&theirs, bucket)))
            spill(&mine, first_bit(&mine, bucket), &into->spilled);
    homed_entry keys[SKR_BATCH_MAX];
    size_t count = 0;
    for (uint64_t bucket = 0; bucket < theirs.buckets; bucket++) {
        for (uint64_t slot = 0; slot < SKR_CUCKOO_SLOTS; slot++) {
            const uint64_t entry = entry_at(&theirs, first_bit(&theirs, bucket) + slot * theirs.entry_bits);
            keys[count] = with_homes(&theirs, bucket, entry);
            count += (entry & theirs.fingerprint_mask) != 0;
        }
        if (count + SKR_CUCKOO_SLOTS > SKR_BATCH_MAX || bucket + 1 == theirs.buckets) {
            add_entries(into, keys, count);
            count = 0;
        }
    }
}

skr_cuckoo_census skr_cuckoo_count(const skr_cuckoo_table *table) {
    const layout cells = layout_of(table, needs_two_words(table->shape));
    skr_cuckoo_census census = {0};
    for (uint64_t bucket = 0; bucket < cells.buckets; bucket++) {
        const uint64_t start = first_bit(&cells, bucket);
        census.spilled += has_spilled(&cells, start);
        for (uint64_t slot = 0; slot < SKR_CUCKOO_SLOTS; slot++)
            census.entries +=
                (entry_at(&cells, start + slot * cells.entry_bits) & cells.fingerprint_mask) != 0;
    }
    census.entries -= SKR_CUCKOO_SLOTS * census.spilled;
    return census;
}
