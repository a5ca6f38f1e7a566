// The top keys beside rows of counters, for count-min and count-sketch. A key enters the table when its
// estimate is above the floor, which stays just under the support unless the table overflows.
#ifndef SKR_CORE_FREQUENT_CANDIDATES_H
#define SKR_CORE_FREQUENT_CANDIDATES_H

#include "core/frequent/counter_array.h"
#include "core/frequent/frequent.h"
#include "simd/steps.h"

// Their parameters start alike.
enum {
    SKR_ROWS,
    SKR_ROWS_WIDTH,
    SKR_ROWS_TOP,
    SKR_ROWS_SUPPORT,
    SKR_ROWS_K,
    SKR_ROWS_WEIGHTED,
    SKR_ROWS_MEMORY,
    SKR_ROWS_BITS,
    SKR_ROWS_OWN_PARAMS
};
enum { SKR_ROWS_MAX = 16 };

// clang-format off
#define SKR_ROWS_PARAMS(usual_rows, width_most, bits_param)                                                  \
    {"rows", SKR_PARAM_COUNT, usual_rows, "rows of counters", .min = 1, .max = SKR_ROWS_MAX},                \
    {"width", SKR_PARAM_COUNT, NULL, "counters in a row", .min = 1, .max = (width_most), .sizes = true},       \
    {"top", SKR_PARAM_COUNT, NULL, "top keys that are always kept; 1.25 / support or 2k + 100, if they fit",  \
     .min = 1, .max = SKR_KEPT_MAX},                                                                         \
    SKR_SUPPORT_PARAM, SKR_TOP_K_PARAM, SKR_WEIGHTED_PARAM, SKR_RANKED_MEMORY_PARAM("256KiB"), bits_param
// clang-format on

typedef struct skr_candidate {
    uint64_t rank; // its estimate, brought up to date only when keys must be compared
    uint64_t seen; // since it entered the table
} skr_candidate;

// A state begins with it. Its size is released, since it decides the width that a budget gives.
typedef struct skr_rows {
    skr_frequent common;
    const skr_kernels *kernels;
    uint64_t seed;
    uint32_t width;
    uint8_t rows, counter_bytes;
    bool is_conservative;
} skr_rows;

// The counters follow, row after row.
static inline skr_counter_array skr_rows_counters(const skr_rows *sketch, bool is_signed) {
    return (skr_counter_array){(void *)(sketch + 1), (size_t)sketch->rows * sketch->width,
                               sketch->counter_bytes, is_signed};
}

// The place of one key, as the kernels give it for a batch.
static inline uint32_t skr_rows_place(uint64_t hash, skr_probe probe) {
    const uint32_t bits = (uint32_t)hash * probe.multiplier + (uint32_t)(hash >> 32);
    return probe.first + (uint32_t)((uint64_t)bits * probe.range >> 32);
}

// The bytes of a state without its table.
typedef size_t skr_rows_sizer(uint64_t rows, uint64_t width, size_t counter_bytes);

// The width of a counter must be set.
skr_status skr_rows_resolve(skr_plan *plan, const skr_profile *profile, skr_rows_sizer *state_bytes,
                            skr_error *error);
skr_status skr_rows_create(const skr_plan *plan, const skr_frequent_ways *ways, skr_rows_sizer *state_bytes,
                           void **state, skr_error *error);

// Weighs the records, adds them to the total, and moves the floor with it.
skr_status skr_rows_weigh(skr_rows *sketch, const skr_batch *batch, skr_weighed *weighed, skr_error *error);

// A key's estimate in one sketch, or in the sum of two; 0 if it is negative.
typedef uint64_t skr_rows_ranker(const skr_rows *sketch, const skr_rows *other, uint64_t id);

// Credits the records in these rows of the batch, which the counters already hold, to the table.
skr_status skr_rows_consider(skr_rows *sketch, skr_rows_ranker *rank, const skr_weighed *weighed,
                             const uint32_t *rows, size_t count, skr_error *error);

// All but the counters, which the caller adds afterwards.
skr_status skr_rows_merge(skr_rows *into, const skr_rows *from, skr_rows_ranker *rank, skr_error *error);

#endif
