// DDSketch (Masson, Rim and Lee, 2019): a histogram whose buckets widen in proportion to their values.
//
// Every quantile is within `alpha` of the true one, as a share of its size, for any finite values. The bounds
// are the edges of its bucket, so they always hold. Counters only add, so merges are exact. While all
// values are whole numbers so are the edges, which makes the answers for small ones exact.
//
// Buckets come from a value's bits (simd/bucketing.h), which takes 8% more of them than a logarithm would.
// Within `memory=`, the paper would give up its lowest buckets. This joins all buckets in pairs instead, as
// UDDSketch does (Epicoco and others, 2020), so that every quantile keeps a guarantee: the fact "alpha".
#include "core/codec.h"
#include "core/quantiles/buckets.h"
#include "core/quantiles/masses.h"

#include <float.h>
#include <math.h>

#define DEFAULT_ALPHA 0.01
#define FINEST_ALPHA 1e-4

// No scale has 2^26 steps over all the doubles, so no sketch needs a larger shift or more counters.
enum { SHIFT_MOST = 26, SLOTS_MOST = 1 << 26, SLOTS_LEAST = 8 };

enum { ALPHA, MEMORY };
static const skr_param params[] = {
    [ALPHA] = {"alpha", SKR_PARAM_REAL, NULL,
               "relative error of a value; 0.01, or the least that memory allows", .min = FINEST_ALPHA,
               .max = 0.5, .sizes = true},
    [MEMORY] = SKR_MEMORY_PARAM(NULL),
    {0}};

typedef struct ddsketch {
    skr_value_range range;
    skr_buckets store;
    const skr_value_kernels *kernels;
    double asked_alpha; // 0 if the memory alone decides
    bool has_fractions;
} ddsketch;

static uint32_t most_slots(const skr_plan *plan) {
    const skr_value *memory = &plan->values[MEMORY];
    const uint64_t slots = memory->set ? memory->count / sizeof(uint64_t) : SLOTS_MOST;
    return slots < SLOTS_LEAST ? SLOTS_LEAST : slots > SLOTS_MOST ? SLOTS_MOST : (uint32_t)slots;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    const skr_value *memory = &plan->values[MEMORY];
    if (memory->set && memory->count < SLOTS_LEAST * sizeof(uint64_t))
        return SKR_FAIL(error, SKR_INVALID, "it needs memory=%zu or more", SLOTS_LEAST * sizeof(uint64_t));
    if (memory->set)
        plan->bytes = sizeof(ddsketch) + most_slots(plan) * sizeof(uint64_t);
    else if (!plan->values[ALPHA].set)
        skr_value_set_real(&plan->values[ALPHA], DEFAULT_ALPHA);
    plan->split = SKR_SPLIT_ANY;
    plan->columns = SKR_VALUES;
    plan->ignores_seed = true;
    return SKR_OK;
}

static void destroy(void *state) {
    skr_free(((ddsketch *)state)->store.counters);
    skr_free(state);
}

static skr_bounded exactly(double value) {
    return (skr_bounded){value, value, value};
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    ddsketch *sketch = *state = skr_alloc(sizeof *sketch);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    sketch->kernels = plan->kernels->values;
    sketch->asked_alpha = plan->values[ALPHA].set ? plan->values[ALPHA].real : 0;
    const skr_bucket_scale scale = skr_bucket_scale_for(fmax(sketch->asked_alpha, FINEST_ALPHA));
    const skr_status status = skr_buckets_start(&sketch->store, scale, most_slots(plan), error);
    if (status != SKR_OK)
        destroy(sketch);
    return status;
}

// Positive values lie between the buckets of their least and their greatest. Others are tried as they come.
static skr_status find_slots(ddsketch *sketch, const double *values, skr_value_range own, uint32_t *slots,
                             skr_error *error) {
    skr_buckets *store = &sketch->store;
    if (own.min >= DBL_MIN) {
        if (sketch->range.min < DBL_MIN || own.min < sketch->range.min || own.max > sketch->range.max)
            SKR_TRY(skr_buckets_make_room(
                store, skr_needs_of_values(store->map.scale, (double[]){own.min, own.max}, 2), error));
        sketch->kernels->bucket_positives(values, own.count, store->map, slots);
    } else if (!sketch->kernels->bucket_values(values, own.count, store->map, slots)) {
        SKR_TRY(
            skr_buckets_make_room(store, skr_needs_of_values(store->map.scale, values, own.count), error));
        for (size_t i = 0; i < own.count; i++)
            slots[i] = (uint32_t)skr_buckets_slot_of_value(store, values[i]);
    }
    return SKR_OK;
}

// The processor's prefetcher loses the stream of values during this loop, so it asks for those of the next
// batch.
static void count_in(uint64_t *counters, const uint32_t *slots, const skr_batch *batch) {
    enum { A_LINE = SKR_CACHE_LINE / sizeof(double) };
    const size_t count = batch->count;
    const uintptr_t next_batch = (uintptr_t)(batch->values + count);
    size_t i = 0;
    for (; i + A_LINE <= count; i += A_LINE) {
        __builtin_prefetch((const void *)(next_batch + i * sizeof(double)), 0, 2);
        for (size_t n = i; n < i + A_LINE; n++)
            counters[slots[n]]++;
    }
    for (; i < count; i++)
        counters[slots[i]]++;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    ddsketch *sketch = state;
    const size_t count = batch->count;
    const skr_value_range own = skr_range_of(sketch->kernels, batch);
    skr_value_range range;
    uint32_t slots[SKR_BATCH_MAX];
    SKR_TRY(skr_range_join(sketch->range, own, &range, error));
    SKR_TRY(find_slots(sketch, batch->values, own, slots, error));
    count_in(sketch->store.counters, slots, batch);
    sketch->has_fractions = sketch->has_fractions || !sketch->kernels->are_whole(batch->values, count);
    sketch->range = range;
    return SKR_OK;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    ddsketch *mine = into;
    const ddsketch *theirs = from;
    skr_value_range range;
    SKR_TRY(skr_range_join(mine->range, theirs->range, &range, error));
    SKR_TRY(skr_buckets_merge(&mine->store, &theirs->store, error));
    mine->has_fractions |= theirs->has_fractions;
    mine->range = range;
    return SKR_OK;
}

// Where a slot's values can be. The estimate is the harmonic mean of the edges, which is as far from one as
// from the other, for their sizes.
static skr_bounded values_in(const ddsketch *sketch, size_t slot) {
    double low, high;
    skr_buckets_edges(&sketch->store, slot, &low, &high);
    low = fmax(sketch->has_fractions ? low : ceil(low) + 0, sketch->range.min);
    high = fmin(sketch->has_fractions ? high : floor(high), sketch->range.max);
    if (low >= high)
        return exactly(low);
    const double near = low > 0 ? low : high, far = low > 0 ? high : low; // from zero
    return (skr_bounded){fmin(fmax(near * (2 / (1 + near / far)), low), high), low, high};
}

// One walk along the counters serves all the quantiles, if they rise.
static skr_status quantiles(const void *state, const double *asked, size_t count, skr_bounded *answers,
                            skr_error *error) {
    (void)error;
    const ddsketch *sketch = state;
    const skr_value_range range = sketch->range;
    uint64_t before = 0;
    for (size_t i = 0, slot = 0; i < count && range.count; i++) {
        const uint64_t place = skr_range_place(range, asked[i]);
        if (place <= before)
            before = slot = 0;
        while (before + sketch->store.counters[slot] < place)
            before += sketch->store.counters[slot++];
        const double extreme = place == 1 ? range.min : range.max;
        answers[i] = place == 1 || place == range.count ? exactly(extreme) : values_in(sketch, slot);
    }
    return SKR_OK;
}

// The values that share its bucket may be on either side of it.
static skr_bounded rank_inside_range(const ddsketch *sketch, double value) {
    const skr_buckets *store = &sketch->store;
    const bool is_negative = value < 0;
    const unsigned sign = is_negative ? SKR_NEGATIVE : SKR_POSITIVE;
    const size_t zero = skr_buckets_zero_slot(store);
    // Between the two runs, and at zero, no counted value is in doubt.
    const bool is_certain =
        value == 0 || skr_bucket_of_value(store->map.scale, value) < store->map.first[sign];
    const size_t slot = is_certain ? zero + !is_negative : skr_buckets_slot_of_value(store, value);
    uint64_t before = 0;
    for (size_t i = 0; i < slot; i++)
        before += store->counters[i];
    const double total = (double)sketch->range.count, lower = (double)before / total;
    if (is_certain)
        return exactly(lower);
    const skr_bounded edges = values_in(sketch, slot);
    if (value < edges.lower)
        return exactly(lower);
    const double upper = (double)(before + store->counters[slot]) / total;
    if (value >= edges.upper)
        return exactly(upper);
    const double share = skr_share_between(edges.lower, edges.upper, value);
    return (skr_bounded){skr_value_between(lower, upper, share), lower, upper};
}

static skr_status ranks(const void *state, const double *asked, size_t count, skr_bounded *answers,
                        skr_error *error) {
    (void)error;
    const ddsketch *sketch = state;
    for (size_t i = 0; i < count && sketch->range.count; i++) {
        const double outer = asked[i] >= sketch->range.max;
        const bool is_inside = asked[i] >= sketch->range.min && asked[i] < sketch->range.max;
        answers[i] = is_inside ? rank_inside_range(sketch, asked[i]) : exactly(outer);
    }
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    const ddsketch *sketch = state;
    SKR_TRY(skr_range_answer(sketch->range, quantiles, state, result, error));
    const double alpha = skr_bucket_alpha(sketch->store.map.scale);
    skr_answer_add_fact(result, "alpha", fmax(alpha, sketch->asked_alpha));
    if (sketch->asked_alpha > 0 && alpha > sketch->asked_alpha)
        skr_answer_add_fact(result, "asked_alpha", sketch->asked_alpha);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(ddsketch) + skr_buckets_slots(&((const ddsketch *)state)->store) * sizeof(uint64_t);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const ddsketch *sketch = state;
    const skr_buckets *store = &sketch->store;
    const skr_bucket_needs used = skr_buckets_in_use(store);
    skr_range_save(sketch->range, writer);
    skr_put_varint(writer, sketch->has_fractions);
    skr_put_varint(writer, used.scale.shift);
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++) {
        skr_put_varint(writer, used.runs[sign].first);
        skr_put_varint(writer, used.runs[sign].end - used.runs[sign].first);
    }
    skr_put_varint(writer, store->counters[skr_buckets_zero_slot(store)]);
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++)
        for (uint32_t bucket = used.runs[sign].first; bucket < used.runs[sign].end; bucket++)
            skr_put_varint(writer, store->counters[skr_buckets_slot(store, sign, bucket)]);
    return SKR_OK;
}

static skr_status load_needs(const skr_buckets *store, skr_reader *reader, skr_bucket_needs *needs,
                             skr_error *error) {
    const uint64_t shift = skr_get_varint(reader);
    if (shift < store->map.scale.shift || shift > SHIFT_MOST)
        return SKR_DAMAGED(error, "its buckets have an impossible width");
    needs->scale = (skr_bucket_scale){store->map.scale.fineness, (uint32_t)shift};
    const uint64_t end = (uint64_t)skr_bucket_of_value(needs->scale, DBL_MAX) + 1;
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++) {
        const uint64_t first = skr_get_varint(reader);
        if (first >= end)
            return SKR_DAMAGED(error, "its buckets are out of range");
        const size_t count = skr_get_count(reader, end - first, 1);
        needs->runs[sign] =
            count ? (skr_bucket_run){(uint32_t)first, (uint32_t)(first + count)} : (skr_bucket_run){0};
    }
    return skr_needs_slots(*needs) > store->most_slots ? SKR_DAMAGED(error, "it has too many buckets")
                                                       : SKR_OK;
}

// Questions rely on finding the least value in the first counter that is in use, and the greatest in the
// last.
static bool extremes_are_counted(const ddsketch *sketch) {
    const skr_buckets *store = &sketch->store;
    size_t first = 0, last = skr_buckets_slots(store) - 1;
    while (!store->counters[first])
        first++;
    while (!store->counters[last])
        last--;
    double edges[4];
    skr_buckets_edges(store, first, &edges[0], &edges[1]);
    skr_buckets_edges(store, last, &edges[2], &edges[3]);
    return edges[0] <= sketch->range.min && sketch->range.min <= edges[1] && edges[2] <= sketch->range.max &&
           sketch->range.max <= edges[3];
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    ddsketch *sketch = state;
    skr_buckets *store = &sketch->store;
    skr_bucket_needs needs;
    SKR_TRY(skr_range_load(reader, &sketch->range, error));
    sketch->has_fractions = skr_get_count(reader, 1, 0);
    SKR_TRY(load_needs(store, reader, &needs, error));
    SKR_TRY(skr_buckets_make_room(store, needs, error));
    __uint128_t total = store->counters[skr_buckets_zero_slot(store)] = skr_get_varint(reader);
    for (unsigned sign = 0; sign < SKR_SIGNS; sign++)
        for (uint32_t bucket = needs.runs[sign].first; bucket < needs.runs[sign].end; bucket++)
            total += store->counters[skr_buckets_slot(store, sign, bucket)] = skr_get_varint(reader);
    if (total != sketch->range.count || (total && !extremes_are_counted(sketch)))
        return SKR_DAMAGED(error, "its counters and its range disagree");
    return SKR_OK;
}

const skr_sketch_type skr_ddsketch = {
    .version = SKR_TYPE_VERSION,
    .name = "ddsketch",
    .task = "quantiles",
    .summary = "DDSketch: quantiles with a bounded relative error in the value",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
};

const skr_extension skr_ddsketch_extension = {
    .traits = {.ignores_order = true}, .quantiles = quantiles, .ranks = ranks};
