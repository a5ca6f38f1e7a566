// DDSketch's counters: a run of buckets for each sign and one counter for zero, which grow to fit the values.
#ifndef SKR_CORE_QUANTILES_BUCKETS_H
#define SKR_CORE_QUANTILES_BUCKETS_H

#include "core/type.h"
#include "simd/bucketing.h"

// The scale whose buckets are within `alpha` of their middle, and the reverse.
skr_bucket_scale skr_bucket_scale_for(double alpha);
double skr_bucket_alpha(skr_bucket_scale scale);

// The bucket of a value's magnitude, which is not 0.
uint32_t skr_bucket_of_value(skr_bucket_scale scale, double value);

// Buckets from `first` to before `end`. It is empty if they are equal.
typedef struct skr_bucket_run {
    uint32_t first, end;
} skr_bucket_run;

// The buckets that some values need.
typedef struct skr_bucket_needs {
    skr_bucket_scale scale;
    skr_bucket_run runs[SKR_SIGNS];
} skr_bucket_needs;

skr_bucket_needs skr_needs_of_values(skr_bucket_scale scale, const double *values, size_t count);
uint64_t skr_needs_slots(skr_bucket_needs needs);

typedef struct skr_buckets {
    skr_bucket_map map;
    uint32_t most_slots;
    uint64_t *counters; // free them with skr_free
} skr_buckets;

// With only the counter for zero.
skr_status skr_buckets_start(skr_buckets *store, skr_bucket_scale scale, uint32_t most_slots,
                             skr_error *error);

static inline size_t skr_buckets_zero_slot(const skr_buckets *store) {
    return store->map.count[SKR_NEGATIVE];
}

static inline size_t skr_buckets_slots(const skr_buckets *store) {
    return skr_buckets_zero_slot(store) + 1 + store->map.count[SKR_POSITIVE];
}

// These two need the bucket to have a counter.
size_t skr_buckets_slot(const skr_buckets *store, unsigned sign, uint32_t bucket);
size_t skr_buckets_slot_of_value(const skr_buckets *store, double value);

// The least and the greatest value that a slot counts.
void skr_buckets_edges(const skr_buckets *store, size_t slot, double *low, double *high);

// From the first to the last counter of each sign that is not 0.
skr_bucket_needs skr_buckets_in_use(const skr_buckets *store);

// Gives counters to those buckets too. Where they are too many, neighbours are joined, two by two, until they
// fit. The scale that results depends only on all the values, and not on their order.
skr_status skr_buckets_make_room(skr_buckets *store, skr_bucket_needs needs, skr_error *error);

skr_status skr_buckets_merge(skr_buckets *into, const skr_buckets *from, skr_error *error);

#endif
