// Lossy counting: Manku and Motwani (2002). After each bucket of 1 / epsilon records, the keys go whose count
// and doubt together are at most epsilon times the total.
//
// A count is low by epsilon times the total at most, and there are at most about log(epsilon n) / epsilon
// counters. With weights a bucket is still so many records, so that heavy ones do not each cause a sweep.
#include "core/codec.h"
#include "core/extension.h"
#include "core/frequent/counters.h"

#include <math.h>

// A bucket adds up to 1 / epsilon keys, and on most streams few others stay.
#define SPREAD 1.0

typedef struct lossy {
    skr_frequent common;
    uint32_t bucket, filled; // records in a bucket, and so far in this one
} lossy;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    plan->split = SKR_SPLIT_WEIGHTED;
    return skr_lossy_resolve(plan, profile, SPREAD, sizeof(lossy), error);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_frequent_ways ways = {skr_counters_count, skr_counters_floor,
                                           .max_error = skr_counters_floor};
    SKR_TRY(skr_frequent_create(plan, &ways, skr_lossy_shape(plan, SPREAD, sizeof(lossy)), sizeof(lossy),
                                state, error));
    ((lossy *)*state)->bucket = (uint32_t)skr_lossy_bucket(plan->values[SKR_LOSSY_EPSILON].real);
    return SKR_OK;
}

static void fill(lossy *sketch, uint32_t records) {
    skr_frequent *common = &sketch->common;
    sketch->filled += records;
    if (sketch->filled < sketch->bucket)
        return;
    sketch->filled -= sketch->bucket;
    if (common->total / sketch->bucket > common->floor) {
        common->peak = skr_frequent_peak(common);
        common->floor = common->total / sketch->bucket;
        skr_key_table_keep_above(&common->table, common->floor);
    }
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    lossy *sketch = state;
    skr_weighed weighed;
    SKR_TRY(skr_frequent_weigh(state, batch, &weighed, error));
    for (size_t first = 0; first < weighed.records.count;) {
        const size_t left = weighed.records.count - first, room = sketch->bucket - sketch->filled;
        const size_t taken = left < room ? left : room;
        SKR_TRY(skr_counters_add(state, &weighed, first, first + taken, error));
        fill(sketch, (uint32_t)taken);
        first += taken;
    }
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(lossy) + skr_key_table_bytes(&((const lossy *)state)->common.table);
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    SKR_TRY(skr_counters_merge(into, from, error));
    fill(into, ((const lossy *)from)->filled);
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    skr_put_varint(writer, ((const lossy *)state)->filled);
    return skr_frequent_save(state, 0, writer, error);
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    lossy *sketch = state;
    const uint64_t filled = skr_get_varint(reader);
    if (filled >= sketch->bucket)
        return SKR_DAMAGED(error, "its bucket is overfull");
    sketch->filled = (uint32_t)filled;
    return skr_counters_load(state, reader, error);
}

// Where a budget can force counters out, that adds the error of Space-Saving with so many.
static double theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    const uint64_t kept = skr_surely_kept(skr_lossy_shape(plan, SPREAD, sizeof(lossy)), lengths.longest);
    const bool has_room = !plan->values[SKR_LOSSY_MEMORY].set || kept >= profile->distinct;
    return fmin(1, skr_lossy_theory(plan, profile) + (has_room ? 0 : 1 / ((double)kept + 1)));
}

const skr_sketch_type skr_lossy = {
    .version = SKR_TYPE_VERSION,
    .name = "lossy",
    .task = "frequent",
    .summary = "Frequent keys by Manku and Motwani's lossy counting",
    .params = skr_lossy_params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_frequent_destroy,
    .update = update,
    .answer = skr_frequent_answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
    .lookup = skr_frequent_lookup,
    .items = skr_frequent_items,
};

const skr_extension skr_lossy_extension = {
    .traits = {.theory_is_bound = true, .value_limits = SKR_WEIGHT_LIMITS},
    .theory_with_lengths = theory,
    .held_keys = skr_frequent_held_keys,
    .draw = skr_counters_draw};
