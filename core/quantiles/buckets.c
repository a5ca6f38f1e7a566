#include "core/quantiles/buckets.h"

#include <float.h>
#include <math.h>
#include <string.h>

// Four steps a bucket at first, so that whole numbers of steps come close to any alpha.
enum { FIRST_SHIFT = 2 };

// What rounding the mantissa and the polynomial can add to the logarithm of a bucket's width.
#define ROUNDING (0x1p-15 + 0x1p-18)

// The polynomial is flattest at the ends of an octave, where a step widens a value by 1 / (4 fineness). A
// bucket whose ends are in the ratio e^w has a point within tanh(w / 2) of both.
double skr_bucket_alpha(skr_bucket_scale scale) {
    return tanh((ldexp(0.25, (int)scale.shift) / scale.fineness + ROUNDING) / 2);
}

skr_bucket_scale skr_bucket_scale_for(double alpha) {
    return (skr_bucket_scale){(uint32_t)ceil(1 / (2 * atanh(alpha) - ROUNDING)), FIRST_SHIFT};
}

uint32_t skr_bucket_of_value(skr_bucket_scale scale, double value) {
    const bool is_subnormal = fabs(value) < DBL_MIN;
    const double normal = is_subnormal ? ldexp(value, SKR_SUBNORMAL_OCTAVES) : value;
    uint64_t bits;
    memcpy(&bits, &normal, sizeof bits);
    return skr_bucket_of((uint32_t)(bits >> 32), is_subnormal ? 0 : SKR_SUBNORMAL_OCTAVES, scale);
}

static double from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

// The least positive value in that bucket or a later one; infinity if there is none. Positive doubles are in
// the order of their bits.
static double start_of(skr_bucket_scale scale, uint32_t bucket) {
    uint64_t below = 0, within = UINT64_C(0x7FF) << 52;
    while (within - below > 1) {
        const uint64_t middle = below + (within - below) / 2;
        *(skr_bucket_of_value(scale, from_bits(middle)) < bucket ? &below : &within) = middle;
    }
    return from_bits(within);
}

static unsigned sign_of(double value) {
    return value < 0 ? SKR_NEGATIVE : SKR_POSITIVE;
}

static skr_bucket_run spanning(skr_bucket_run a, skr_bucket_run b) {
    if (a.first == a.end || b.first == b.end)
        return a.first == a.end ? b : a;
    return (skr_bucket_run){a.first < b.first ? a.first : b.first, a.end > b.end ? a.end : b.end};
}

skr_bucket_needs skr_needs_of_values(skr_bucket_scale scale, const double *values, size_t count) {
    skr_bucket_needs needs = {.scale = scale};
    for (size_t i = 0; i < count; i++) {
        if (values[i] == 0)
            continue;
        const uint32_t bucket = skr_bucket_of_value(scale, values[i]);
        skr_bucket_run *run = &needs.runs[sign_of(values[i])];
        *run = spanning(*run, (skr_bucket_run){bucket, bucket + 1});
    }
    return needs;
}

uint64_t skr_needs_slots(skr_bucket_needs needs) {
    uint64_t slots = 1;
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++)
        slots += needs.runs[sign].end - needs.runs[sign].first;
    return slots;
}

static void coarsen(skr_bucket_needs *needs) {
    needs->scale.shift++;
    for (skr_bucket_run *run = needs->runs; run < needs->runs + SKR_SIGNS; run++)
        *run = run->first == run->end ? (skr_bucket_run){0}
                                      : (skr_bucket_run){run->first / 2, (run->end + 1) / 2};
}

skr_status skr_buckets_start(skr_buckets *store, skr_bucket_scale scale, uint32_t most_slots,
                             skr_error *error) {
    *store = (skr_buckets){{.scale = scale}, most_slots, skr_alloc(sizeof(uint64_t))};
    return store->counters ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

size_t skr_buckets_slot(const skr_buckets *store, unsigned sign, uint32_t bucket) {
    const size_t distance = (size_t)(bucket - store->map.first[sign]) + 1,
                 zero = skr_buckets_zero_slot(store);
    return sign == SKR_NEGATIVE ? zero - distance : zero + distance;
}

size_t skr_buckets_slot_of_value(const skr_buckets *store, double value) {
    if (value == 0)
        return skr_buckets_zero_slot(store);
    return skr_buckets_slot(store, sign_of(value), skr_bucket_of_value(store->map.scale, value));
}

void skr_buckets_edges(const skr_buckets *store, size_t slot, double *low, double *high) {
    const size_t zero = skr_buckets_zero_slot(store);
    *low = *high = 0;
    if (slot == zero)
        return;
    const unsigned sign = slot < zero ? SKR_NEGATIVE : SKR_POSITIVE;
    const uint32_t bucket = store->map.first[sign] + (uint32_t)(slot < zero ? zero - slot : slot - zero) - 1;
    const double least = start_of(store->map.scale, bucket);
    const double most = nextafter(start_of(store->map.scale, bucket + 1), 0);
    *low = slot < zero ? -most : least;
    *high = slot < zero ? -least : most;
}

skr_bucket_needs skr_buckets_in_use(const skr_buckets *store) {
    skr_bucket_needs used = {.scale = store->map.scale};
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++) {
        skr_bucket_run run = {store->map.first[sign], store->map.first[sign] + store->map.count[sign]};
        while (run.first < run.end && !store->counters[skr_buckets_slot(store, sign, run.first)])
            run.first++;
        while (run.first < run.end && !store->counters[skr_buckets_slot(store, sign, run.end - 1)])
            run.end--;
        used.runs[sign] = run.first < run.end ? run : (skr_bucket_run){0};
    }
    return used;
}

// `into` has counters for all that `from` uses, on the same scale or a coarser one.
static void add_counters(skr_buckets *into, const skr_buckets *from) {
    const skr_bucket_needs used = skr_buckets_in_use(from);
    const uint32_t coarser = into->map.scale.shift - from->map.scale.shift;
    into->counters[skr_buckets_zero_slot(into)] += from->counters[skr_buckets_zero_slot(from)];
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++)
        for (uint32_t bucket = used.runs[sign].first; bucket < used.runs[sign].end; bucket++)
            into->counters[skr_buckets_slot(into, sign, bucket >> coarser)] +=
                from->counters[skr_buckets_slot(from, sign, bucket)];
}

// Runs are widened to whole steps of about an octave, if the memory allows, so that a rising stream seldom
// moves them. The result depends only on the needs, so `bytes` does not depend on the order of the values.
static skr_bucket_map map_for(skr_bucket_needs needs, uint32_t most_slots) {
    uint32_t step = 1;
    while (2 * step <= 3 * needs.scale.fineness >> needs.scale.shift)
        step *= 2;
    skr_bucket_needs widened = needs;
    for (skr_bucket_run *run = widened.runs; run < widened.runs + SKR_SIGNS; run++)
        *run = (skr_bucket_run){run->first / step * step, (run->end + step - 1) / step * step};
    const skr_bucket_run *runs = skr_needs_slots(widened) <= most_slots ? widened.runs : needs.runs;
    skr_bucket_map map = {.scale = needs.scale};
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++) {
        map.first[sign] = runs[sign].first;
        map.count[sign] = runs[sign].end - runs[sign].first;
    }
    return map;
}

static bool has_counters_for(const skr_buckets *store, skr_bucket_needs needs) {
    bool has_all = needs.scale.shift == store->map.scale.shift;
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++) {
        const skr_bucket_run run = needs.runs[sign];
        const uint32_t first = store->map.first[sign];
        has_all &= run.first == run.end || (run.first >= first && run.end <= first + store->map.count[sign]);
    }
    return has_all;
}

skr_status skr_buckets_make_room(skr_buckets *store, skr_bucket_needs needs, skr_error *error) {
    if (has_counters_for(store, needs))
        return SKR_OK;
    skr_bucket_needs all = skr_buckets_in_use(store);
    while (all.scale.shift != needs.scale.shift)
        coarsen(all.scale.shift < needs.scale.shift ? &all : &needs);
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++)
        all.runs[sign] = spanning(all.runs[sign], needs.runs[sign]);
    while (skr_needs_slots(all) > store->most_slots)
        coarsen(&all);
    skr_buckets larger = {map_for(all, store->most_slots), store->most_slots, NULL};
    larger.counters = skr_alloc(skr_buckets_slots(&larger) * sizeof(uint64_t));
    if (!larger.counters)
        return SKR_OUT_OF_MEMORY(error);
    add_counters(&larger, store);
    skr_free(store->counters);
    *store = larger;
    return SKR_OK;
}

skr_status skr_buckets_merge(skr_buckets *into, const skr_buckets *from, skr_error *error) {
    SKR_TRY(skr_buckets_make_room(into, skr_buckets_in_use(from), error));
    add_counters(into, from);
    return SKR_OK;
}
