// The k minimum values of one hash (Bar-Yossef and others, 2002; the unbiased estimate is from Beyer and
// others, 2007). It is exact below k keys, and then has a relative error of at most 1 / sqrt(k - 2).
//
// The values lie in rising order in an array with gaps. Each is at the place that its size suggests, its
// home, or is joined to that by other values. Those past the k-th are dropped whenever the array fills, and
// are never part of an answer, so the result does not depend on when that happens.
#include "core/base/random.h"
#include "core/codec.h"
#include "core/distinct/estimate.h"
#include "core/distinct/size.h"
#include "simd/kernels.h"

#include <math.h>
#include <string.h>

static const skr_param params[] = {
    {"k", SKR_PARAM_COUNT, NULL, "values kept, at 12 bytes each", .min = 3, .max = 1 << 24, .sizes = true},
    SKR_MEMORY_PARAM("16KiB"),
    {0}};

typedef struct kmv {
    const skr_kernels *kernels;
    uint64_t seed;
    uint64_t limit; // no value is larger
    uint64_t scale; // home = (value << shift) scale / 2^64
    uint32_t shift, k, held, room;
    uint64_t values[]; // a hash made odd, or 0 for a gap
} kmv;

static size_t room_for(uint64_t k) {
    return k + k / 2 + 1;
}

static size_t bytes_for(uint64_t k) {
    return sizeof(kmv) + room_for(k) * sizeof(uint64_t);
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    plan->bytes = bytes_for(skr_resolve_cells(plan, 12));
    return SKR_OK;
}

static void set_limit(kmv *sketch, uint64_t limit) {
    sketch->limit = limit;
    sketch->shift = (uint32_t)__builtin_clzll(limit);
    sketch->scale =
        (uint64_t)(((__uint128_t)sketch->room << 64) / ((__uint128_t)(limit << sketch->shift) + 1));
}

static inline size_t home_of(const kmv *sketch, uint64_t value) {
    return skr_scale(value << sketch->shift, sketch->scale);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    const uint32_t k = (uint32_t)plan->values[SKR_SIZE_CELLS].count;
    kmv *sketch = *state = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    *sketch = (kmv){plan->kernels, plan->seed, .k = k, .room = (uint32_t)room_for(k)};
    set_limit(sketch, UINT64_MAX);
    return SKR_OK;
}

// Makes the sketch of the `count` values, at most k, that lie in order at the start of the array.
static void rebuild_from_sorted(kmv *sketch, uint32_t count) {
    uint64_t *values = sketch->values;
    set_limit(sketch, count == sketch->k ? values[count - 1] : UINT64_MAX);
    sketch->held = count;
    memset(values + count, 0, (sketch->room - count) * sizeof *values);
    for (size_t i = count, taken = sketch->room; i-- > 0;) {
        const uint64_t value = values[i];
        const size_t home = home_of(sketch, value);
        taken = home < taken ? home : taken - 1;
        taken = taken > i ? taken : i;
        values[i] = 0;
        values[taken] = value;
    }
}

static void drop_surplus(kmv *sketch) {
    for (size_t from = 0, kept = 0; kept < sketch->k; from++) {
        sketch->values[kept] = sketch->values[from];
        kept += sketch->values[kept] != 0;
    }
    rebuild_from_sorted(sketch, sketch->k);
}

// Moves larger values up to the next gap, or failing that smaller ones down.
static void insert_at(kmv *sketch, size_t place, uint64_t value) {
    uint64_t *values = sketch->values;
    size_t gap = place;
    while (gap < sketch->room && values[gap])
        gap++;
    if (gap < sketch->room) {
        for (; place <= gap; place++) {
            const uint64_t displaced = values[place];
            values[place] = value;
            value = displaced;
        }
        return;
    }
    while (value) {
        const uint64_t displaced = values[--place];
        values[place] = value;
        value = displaced;
    }
}

static inline void add(kmv *sketch, uint64_t value) {
    const uint64_t *values = sketch->values;
    size_t place = home_of(sketch, value);
    // A repeat is nearly always this close to home, and one branch for the four places is predictable.
    const uint64_t *near = &values[place < 1 ? 0 : place + 3 > sketch->room ? sketch->room - 4 : place - 1];
    if ((near[0] == value) + (near[1] == value) + (near[2] == value) + (near[3] == value))
        return;
    if (values[place] > value)
        while (place > 0 && values[place - 1] >= value)
            place--;
    else
        while (place < sketch->room && values[place] && values[place] < value)
            place++;
    if (place < sketch->room && values[place] == value)
        return;
    insert_at(sketch, place, value);
    if (++sketch->held > sketch->k + sketch->k / 5)
        drop_surplus(sketch);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    kmv *sketch = state;
    uint64_t hashes[SKR_BATCH_MAX];
    const size_t kept =
        sketch->kernels->hash_below(batch->ids, batch->count, sketch->seed, sketch->limit, hashes, NULL);
    for (size_t i = 0; i < kept; i++)
        if (hashes[i] <= sketch->limit) // which may have fallen meanwhile
            add(sketch, hashes[i] | 1);
    return SKR_OK;
}

static uint32_t kept_count(const kmv *sketch) {
    return sketch->held < sketch->k ? sketch->held : sketch->k;
}

// The value at or after *place, which then moves past it; 0 if there is none.
static uint64_t next_value(const kmv *sketch, size_t *place) {
    uint64_t value = 0;
    while (!value && *place < sketch->room)
        value = sketch->values[(*place)++];
    return value;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const kmv *sketch = state;
    if (sketch->held < sketch->k) {
        skr_answer_exactly(result, sketch->held);
        return SKR_OK;
    }
    size_t place = sketch->room;
    for (uint32_t rank = sketch->held; rank >= sketch->k;)
        rank -= sketch->values[--place] != 0;
    const double k = sketch->k, share = (double)sketch->values[place] * 0x1p-64;
    result->estimate = fmax((k - 1) / share, k);

    // The keys above the k-th value are what is unknown. Their number has a negative binomial distribution.
    skr_bound_count(result, k / share, (1 - share) / k, k);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return bytes_for(((const kmv *)state)->k);
}

// Adding values in rising order would pile them up, so the two lists are merged apart from the array.
static skr_status merge(void *into, const void *from, skr_error *error) {
    kmv *sketch = into;
    uint64_t *merged = skr_alloc(sketch->k * sizeof *merged);
    if (!merged)
        return SKR_OUT_OF_MEMORY(error);
    size_t own_place = 0, other_place = 0;
    uint64_t own = next_value(sketch, &own_place), other = next_value(from, &other_place);
    uint32_t count = 0;
    while (count < sketch->k && (own || other)) {
        const uint64_t least = own - 1 < other - 1 ? own : other; // 0 wraps round to the largest
        merged[count++] = least;
        if (own == least)
            own = next_value(sketch, &own_place);
        if (other == least)
            other = next_value(from, &other_place);
    }
    memcpy(sketch->values, merged, count * sizeof *merged);
    skr_free(merged);
    rebuild_from_sorted(sketch, count);
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    skr_put_varint(writer, kept_count(state));
    uint64_t least_next = 0;
    for (size_t place = 0, left = kept_count(state); left > 0; left--) {
        const uint64_t half = next_value(state, &place) / 2;
        skr_put_varint(writer, half - least_next);
        least_next = half + 1;
    }
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    kmv *sketch = state;
    const size_t count = skr_get_count(reader, sketch->k, 1);
    uint64_t least_next = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t gap = skr_get_varint(reader);
        if (gap >= (UINT64_C(1) << 63) - least_next) {
            rebuild_from_sorted(sketch, 0);
            return SKR_DAMAGED(error, "a value is larger than a hash");
        }
        sketch->values[i] = (least_next + gap) * 2 + 1;
        least_next += gap + 1;
    }
    rebuild_from_sorted(sketch, (uint32_t)count);
    return SKR_OK;
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    const double keys = (double)profile->distinct, k = (double)plan->values[SKR_SIZE_CELLS].count;
    return keys < k ? 0 : sqrt((keys - k + 1) / (keys * (k - 2)));
}

const skr_sketch_type skr_kmv = {
    .version = SKR_TYPE_VERSION,
    .name = "kmv",
    .task = "distinct",
    .summary = "The k smallest values of one hash: exact below k keys",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
    .theory = theory,
};
