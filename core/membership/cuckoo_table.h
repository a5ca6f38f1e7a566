// A cuckoo filter's buckets. An entry is a fingerprint, which is never 0, with a counter of repeats above it.
#ifndef SKR_CORE_MEMBERSHIP_CUCKOO_TABLE_H
#define SKR_CORE_MEMBERSHIP_CUCKOO_TABLE_H

#include "core/membership/packed.h"

#include <stdbool.h>
#include <stddef.h>

enum { SKR_CUCKOO_SLOTS = 4, SKR_CUCKOO_FINGERPRINT_BITS_MOST = 26, SKR_CUCKOO_COUNTER_BITS_MOST = 4 };

typedef struct skr_cuckoo_shape {
    uint64_t buckets;
    unsigned fingerprint_bits, counter_bits;
} skr_cuckoo_shape;

static inline uint64_t skr_cuckoo_bytes(skr_cuckoo_shape shape) {
    return (shape.buckets * SKR_CUCKOO_SLOTS * (shape.fingerprint_bits + shape.counter_bits) + 7) / 8;
}

typedef struct skr_cuckoo_table {
    skr_cuckoo_shape shape;
    uint8_t *cells;   // with SKR_PACKED_SLACK
    uint64_t spilled; // buckets that pass every key
} skr_cuckoo_table;

// These take the hashes of up to SKR_BATCH_MAX keys.
void skr_cuckoo_insert(skr_cuckoo_table *table, const uint64_t *hashes, size_t count);
void skr_cuckoo_find(const skr_cuckoo_table *table, const uint64_t *hashes, size_t count, uint8_t *found);

// It stops at a key that is absent, and says how many it removed.
size_t skr_cuckoo_remove(skr_cuckoo_table *table, const uint64_t *hashes, size_t count);

void skr_cuckoo_merge(skr_cuckoo_table *into, const skr_cuckoo_table *from);

typedef struct skr_cuckoo_census {
    uint64_t entries, spilled;
} skr_cuckoo_census;
skr_cuckoo_census skr_cuckoo_count(const skr_cuckoo_table *table);

#endif
