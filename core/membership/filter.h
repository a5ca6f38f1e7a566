// What the Bloom filters share: their state, their parameters, and the arithmetic of sizes, rates and fills.
#ifndef SKR_CORE_MEMBERSHIP_FILTER_H
#define SKR_CORE_MEMBERSHIP_FILTER_H

#include "core/extension.h"
#include "core/type.h"
#include "simd/steps.h"

typedef enum skr_filter_layout {
    SKR_FILTER_CLASSIC,     // every hash ranges over all the bits
    SKR_FILTER_PARTITIONED, // each hash has its own part of them
    SKR_FILTER_BLOCKED,     // a key has one block, and a bit in each of its words
    SKR_FILTER_COUNTING,    // classic, with a counter for a bit
} skr_filter_layout;

extern const skr_sketch_type skr_bloom, skr_bloom_partitioned, skr_bloom_blocked, skr_bloom_counting;

enum { SKR_FILTER_K_MAX = 64, SKR_BLOCK_WORDS = 8, SKR_BLOCK_BITS = 256 };

typedef struct skr_filter_shape {
    uint64_t places; // bits, or counters
    unsigned k;
    skr_filter_layout layout;
} skr_filter_shape;

typedef struct skr_filter {
    skr_filter_shape shape;
    const skr_kernels *kernels;
    uint64_t seed;
    _Alignas(SKR_CACHE_LINE) uint8_t cells[];
} skr_filter;

// The order of every filter's parameters. A blocked filter's end before k.
enum { SKR_FILTER_PLACES, SKR_FILTER_KEYS, SKR_FILTER_FPR, SKR_FILTER_MEMORY, SKR_FILTER_K };
#define SKR_FILTER_PLACES_MAX 0x1p48
#define SKR_FILTER_SIZE_PARAMS(name, help)                                                                   \
    {name, SKR_PARAM_COUNT, NULL, help, .min = 1, .max = SKR_FILTER_PLACES_MAX, .sizes = true},              \
        {"keys", SKR_PARAM_COUNT, NULL, "distinct keys to expect", .min = 1, .sizes = true},                 \
        {"fpr",        SKR_PARAM_REAL,                                                                       \
         NULL,         "false-positive rate to reach; 0.01 if only keys is given",                           \
         .min = 1e-12, .max = 0.5,                                                                           \
         .sizes = true},                                                                                     \
        SKR_MEMORY_PARAM("1MiB")
#define SKR_FILTER_K_PARAM                                                                                   \
    {                                                                                                        \
        "k", SKR_PARAM_COUNT, NULL, "hashes; the best for the keys if they are known, else 7",               \
            .min = 1, .max = SKR_FILTER_K_MAX                                                                \
    }

// sizing.c
skr_status skr_filter_resolve(skr_plan *plan, const skr_profile *profile, skr_error *error);
skr_filter_shape skr_filter_shape_of(const skr_plan *plan);

// rate.c: the chance that an absent key is found after so many distinct keys, with independent hashes.
double skr_filter_rate(skr_filter_shape shape, uint64_t keys);
double skr_filter_least_rate(skr_filter_shape shape, double keys); // what the real hashes allow at best
double skr_filter_theory(const skr_plan *plan, const skr_profile *profile);

// fill.c: the distinct keys that would fill so many places, with bounds; and the same with the facts.
void skr_filter_count_keys(skr_filter_shape shape, uint64_t filled, skr_answer *answer);
void skr_filter_answer(skr_filter_shape shape, uint64_t filled, double fpr, skr_answer *answer);

// filter.c
skr_status skr_filter_create(const skr_plan *plan, void **state, skr_error *error);
size_t skr_filter_bytes(const void *state);
skr_cells skr_filter_cells(void *state);
skr_status skr_filter_draw(const void *state, skr_drawing *drawing, skr_error *error);
void skr_filter_contains(const void *state, const uint64_t *ids, size_t count, uint8_t *found); // not blocked

static inline uint64_t skr_filter_cell_bytes(skr_filter_shape shape) {
    const uint64_t bits = shape.places * (shape.layout == SKR_FILTER_COUNTING ? SKR_COUNTER_BITS : 1);
    return (bits + 63) / 64 * 8;
}

// The places that a key's n-th hash ranges over. Parts differ in size by one at most.
typedef struct skr_filter_part {
    uint64_t first, size;
} skr_filter_part;

static inline skr_filter_part skr_filter_part_of(skr_filter_shape shape, unsigned n) {
    if (shape.layout != SKR_FILTER_PARTITIONED)
        return (skr_filter_part){0, shape.places};
    const uint64_t first = shape.places * n / shape.k;
    return (skr_filter_part){first, shape.places * (n + 1) / shape.k - first};
}

// Whether the kernels' 32-bit probes will do. Two keys share all of those about once in 2^32 * places, which
// would show at the rates that more than 24 hashes are chosen for.
static inline bool skr_filter_is_narrow(skr_filter_shape shape) {
    return shape.places <= SKR_PROBE_RANGE_MAX && shape.k <= 24;
}

// Those for the hashes from `first` to before `end`.
void skr_filter_probes(skr_filter_shape shape, unsigned first, unsigned end, skr_probe *probes);

// A batch's hashes, in the form that the filter's probes need.
typedef union skr_filter_hashes {
    skr_halves halves;
    uint64_t whole[SKR_BATCH_MAX];
} skr_filter_hashes;

void skr_filter_hash(const skr_filter *filter, const uint64_t *ids, size_t count, skr_filter_hashes *hashes);

// The n-th place of each key, in any filter but a blocked one. Their cells are prefetched if that pays.
void skr_filter_places(const skr_filter *filter, const skr_filter_hashes *hashes, size_t count, unsigned n,
                       uint64_t places[SKR_BATCH_MAX]);

// Calls `mark` for every place of every key that lies in one range of the cells. The batch may be of any
// length.
typedef void skr_filter_marker(skr_filter *filter, const uint64_t *places, size_t count);
void skr_filter_mark_within(skr_filter *filter, const skr_batch *batch, skr_cell_range range,
                            skr_filter_marker *mark);

// The places of a range. It starts at a multiple of 512, so that two ranges share no cache line.
static inline skr_filter_part skr_filter_range(skr_filter_shape shape, skr_cell_range range) {
    const uint64_t size = (shape.places / range.count / 512 + 1) * 512;
    return (skr_filter_part){range.index * size, size};
}

// Without -mpopcnt the built-in is a call for each word. Loops over this form vectorise instead.
static inline uint32_t skr_filter_ones(uint32_t word) {
    word -= word >> 1 & 0x55555555;
    word = (word & 0x33333333) + (word >> 2 & 0x33333333);
    word = (word + (word >> 4)) & 0x0F0F0F0F;
    word += word >> 8;
    return (word + (word >> 16)) & 63;
}

#endif
