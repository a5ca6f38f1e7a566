// Count-Min: Cormode and Muthukrishnan (2005). Each row adds a record to one of its counters, and a key's
// estimate is the least of its counters. That is never below the truth, and above it by t * total / width or
// more with probability t^-rows at most.
//
// A conservative update (Estan and Varghese, 2002) raises a key's counters only as far as its new estimate.
// Without it the counters are linear, and those of 64 bits take negative weights. An estimate is then an
// upper bound only if no key's sum is negative, which the sketch cannot tell, so it states no bounds.
//
// The top keys are candidates (candidates.h), and no other key counts more than their floor.
#include "core/codec.h"
#include "core/frequent/candidates.h"
#include "core/weights.h"
#include "simd/xxh3.h"

#include <math.h>

enum { CONSERVATIVE = SKR_ROWS_OWN_PARAMS, HINTS_MAX = 1024 };
enum { STRIDE = 1 + sizeof(skr_candidate) / sizeof(uint64_t) };

static const skr_param params[] = {
    SKR_ROWS_PARAMS("4", SKR_PROBE_RANGE_MAX, SKR_COUNTER_BITS_PARAM("64", "width of a counter")),
    [CONSERVATIVE] = {"conservative", SKR_PARAM_FLAG, "false", .help = "raise only a key's least counters"},
    {0}};

typedef skr_rows count_min; // the hints follow its counters

// A hint is the entry of a top key, kept by the key's place in the last row. It saves most searches of the
// table, and may be wrong. There are a power of two of them, at most a third of the width.
static size_t hint_count(uint64_t width) {
    return width / 3 >= HINTS_MAX ? HINTS_MAX : (size_t)1 << (63 - __builtin_clzll(width / 3 | 1));
}

static size_t state_bytes(uint64_t rows, uint64_t width, size_t counter_bytes) {
    return sizeof(count_min) + rows * width * counter_bytes + hint_count(width) * sizeof(uint16_t);
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    return skr_rows_resolve(plan, profile, state_bytes, error);
}

static bool is_linear(const skr_plan *plan) {
    return plan->values[SKR_ROWS_BITS].count == SKR_BITS_64 && !plan->values[CONSERVATIVE].count;
}

static skr_probe probe_of(const count_min *sketch, uint32_t row) {
    return (skr_probe){skr_probe_multiplier(row), 0, sketch->width};
}

static skr_counter_array counters_of(const count_min *sketch) {
    return skr_rows_counters(sketch, sketch->common.has_negatives);
}

static inline size_t place_of(const count_min *sketch, uint32_t row, uint64_t hash) {
    return (size_t)row * sketch->width + skr_rows_place(hash, probe_of(sketch, row));
}

// These two read one sketch, or the sum of two.
static inline uint64_t least_counter(const count_min *sketch, const count_min *other, uint64_t id) {
    const uint64_t hash = skr_hash_id(id, sketch->seed);
    uint64_t least = UINT64_MAX;
    for (uint32_t row = 0; row < sketch->rows; row++) {
        const size_t at = place_of(sketch, row, hash);
        const uint64_t counter =
            skr_array_get(counters_of(sketch), at) + (other ? skr_array_get(counters_of(other), at) : 0);
        least = counter < least ? counter : least;
    }
    return least;
}

static double least_signed_counter(const count_min *sketch, const count_min *other, uint64_t id) {
    const uint64_t hash = skr_hash_id(id, sketch->seed);
    double least = INFINITY;
    for (uint32_t row = 0; row < sketch->rows; row++) {
        const size_t at = place_of(sketch, row, hash);
        least = fmin(least, (double)skr_array_get_signed(counters_of(sketch), at) +
                                (other ? (double)skr_array_get_signed(counters_of(other), at) : 0));
    }
    return least;
}

// A key whose counters are all full may count as much as the total.
static uint64_t rank_of(const count_min *sketch, const count_min *other, uint64_t id) {
    if (sketch->common.has_negatives || (other && other->common.has_negatives))
        return (uint64_t)fmin(fmax(0, least_signed_counter(sketch, other, id)), 0x1p63);
    const uint64_t least = least_counter(sketch, other, id);
    return least < skr_array_limit(counters_of(sketch))
               ? least
               : sketch->common.total + (other ? other->common.total : 0);
}

static uint64_t unseen(const void *state) {
    return ((const skr_frequent *)state)->floor;
}

// For each key with probability 95%.
static uint64_t max_excess(const count_min *sketch) {
    const double share = pow(20, 1.0 / sketch->rows) / sketch->width;
    return share < 1 ? (uint64_t)(share * (double)sketch->common.total) : sketch->common.total;
}

static size_t full_counters(const void *state) {
    const skr_frequent *common = state;
    const skr_counter_array counters = counters_of(state);
    return common->has_negatives || common->total > skr_array_limit(counters)
               ? skr_array_full_counters(counters)
               : 0;
}

static uint64_t max_error(const void *state) {
    return full_counters(state) ? ((const skr_frequent *)state)->total : max_excess(state);
}

// Keys reach the table by seeming frequent, as the unlucky ones do, so for them only a sure bound is honest.
static skr_count count(const void *state, uint64_t id, const void *data) {
    const count_min *sketch = state;
    const uint64_t least = least_counter(sketch, NULL, id);
    const uint64_t upper = least < skr_array_limit(counters_of(sketch)) ? least : sketch->common.total;
    if (data) {
        const uint64_t seen = ((const skr_candidate *)data)->seen;
        return (skr_count){least > seen ? least : seen, seen, upper};
    }
    const uint64_t excess = max_excess(sketch);
    return (skr_count){least, least > excess ? least - excess : 0, upper};
}

static void signed_count(const void *state, uint64_t id, const void *data, skr_item *item) {
    (void)data;
    item->estimate = least_signed_counter(state, NULL, id);
    item->lower = item->upper = NAN;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_frequent_ways linear = {count, unseen, max_error, signed_count, full_counters};
    static const skr_frequent_ways other = {count, unseen, max_error, NULL, full_counters};
    SKR_TRY(skr_rows_create(plan, is_linear(plan) ? &linear : &other, state_bytes, state, error));
    ((count_min *)*state)->is_conservative = plan->values[CONSERVATIVE].count;
    return SKR_OK;
}

// Records that still need to be looked at.
typedef struct shortlist {
    size_t count;
    uint32_t rows[SKR_BATCH_MAX];
    _Alignas(SKR_CACHE_LINE) uint32_t places[SKR_HALVES_MAX]; // of every record, in the last row
} shortlist;

// Adds the records to every row, and lists those whose counter in the last row is then above the floor.
static inline __attribute__((always_inline)) void add_to_rows(count_min *sketch, const skr_batch *records,
                                                              const uint64_t *weights, shortlist *list) {
    const size_t count = records->count;
    skr_halves halves;
    sketch->kernels->hash_halves(records->ids, count, sketch->seed, &halves);
    uint64_t *counters = counters_of(sketch).data;
    for (uint32_t row = 0; row + 1 < sketch->rows; row++, counters += sketch->width) {
        sketch->kernels->place(&halves, probe_of(sketch, row), list->places);
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++)
            counters[list->places[i]] += weights ? weights[i] : 1;
    }
    sketch->kernels->place(&halves, probe_of(sketch, sketch->rows - 1), list->places);
    const uint64_t floor = sketch->common.floor;
    size_t high = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const uint64_t counter = counters[list->places[i]] += weights ? weights[i] : 1;
        list->rows[high] = (uint32_t)i;
        high += counter > floor;
    }
    list->count = high;
}

// The same for counters that can fill, or are raised conservatively: a record at a time, and then by its
// estimate.
static inline __attribute__((always_inline)) void
add_one_by_one(count_min *sketch, const skr_weighed *weighed, uint8_t counter_bytes, shortlist *list) {
    const uint32_t rows = sketch->rows, width = sketch->width;
    const skr_counter_array counters = {counters_of(sketch).data, .bytes = counter_bytes};
    const uint64_t limit = skr_array_limit(counters),
                   floor = sketch->common.floor < limit ? sketch->common.floor : limit - 1;
    const bool is_conservative = sketch->is_conservative;
    uint32_t places[SKR_ROWS_MAX][SKR_HALVES_MAX];
    skr_halves halves;
    sketch->kernels->hash_halves(weighed->records.ids, weighed->records.count, sketch->seed, &halves);
    for (uint32_t row = 0; row < rows; row++)
        sketch->kernels->place(&halves, probe_of(sketch, row), places[row]);
    list->count = 0;
    for (size_t i = 0; i < weighed->records.count; i++) {
        uint64_t least = UINT64_MAX;
        for (size_t row = 0; row < rows; row++) {
            const uint64_t counter = skr_array_get(counters, row * width + places[row][i]);
            least = counter < least ? counter : least;
        }
        const uint64_t weight = skr_weight_at(weighed, i), estimate = least + weight;
        for (size_t row = 0; row < rows; row++) {
            const uint64_t counter = skr_array_get(counters, row * width + places[row][i]);
            const uint64_t raised = counter > estimate ? counter : estimate;
            skr_array_set(counters, row * width + places[row][i],
                          is_conservative ? raised : counter + weight);
        }
        list->places[i] = places[rows - 1][i]; // NOLINT(clang-analyzer-core.uninitialized.Assign): rows > 0
        list->rows[list->count] = (uint32_t)i;
        list->count += estimate > floor;
    }
}

// And once there have been negative weights.
static void add_signed(count_min *sketch, const skr_weighed *weighed, shortlist *list) {
    list->count = 0;
    for (size_t i = 0; i < weighed->records.count; i++) {
        const uint64_t hash = skr_hash_id(weighed->records.ids[i], sketch->seed);
        int64_t least = INT64_MAX;
        for (uint32_t row = 0; row < sketch->rows; row++) {
            const int64_t counter = skr_array_add_signed(counters_of(sketch), place_of(sketch, row, hash),
                                                         (int64_t)skr_weight_at(weighed, i));
            least = counter < least ? counter : least;
        }
        list->rows[list->count] = (uint32_t)i;
        list->count += least > 0 && (uint64_t)least > sketch->common.floor;
    }
}

// Without a branch, credits the listed records to the top keys that their hints name, and keeps the rest.
// With `renews`, it first asks the table for better hints.
static inline __attribute__((always_inline)) void credit_top_keys(count_min *sketch, const uint64_t *ids,
                                                                  const uint64_t *weights, bool renews,
                                                                  shortlist *list) {
    const skr_key_table table = sketch->common.table;
    uint16_t *hints =
        (uint16_t *)((uint8_t *)counters_of(sketch).data + skr_array_bytes(counters_of(sketch)));
    const size_t mask = hint_count(sketch->width) - 1, count = list->count;
    size_t left = 0;
#pragma GCC unroll 2
    for (size_t n = 0; n < count; n++) {
        const uint32_t i = list->rows[n];
        uint16_t *hint = &hints[list->places[i] & mask];
        const size_t entry = renews                ? skr_key_index_guess(&table.index, ids[i])
                             : *hint < table.count ? *hint
                                                   : 0;
        uint64_t *row = &table.rows[entry * STRIDE];
        const uint64_t is_top = row[0] == ids[i];
        ((skr_candidate *)&row[1])->seen += weights ? weights[i] & -is_top : is_top;
        if (renews)
            *hint = is_top ? (uint16_t)entry : *hint;
        list->rows[left] = i;
        left += 1 - is_top;
    }
    list->count = left;
}

static inline __attribute__((always_inline)) void add_known(count_min *sketch, const skr_weighed *weighed,
                                                            const uint64_t *weights, shortlist *list) {
    if (sketch->counter_bytes == sizeof(uint64_t) && !sketch->is_conservative)
        add_to_rows(sketch, &weighed->records, weights, list);
    else if (sketch->counter_bytes == sizeof(uint32_t))
        add_one_by_one(sketch, weighed, sizeof(uint32_t), list);
    else
        add_one_by_one(sketch, weighed, sketch->counter_bytes, list);
    if (sketch->common.table.count) {
        credit_top_keys(sketch, weighed->records.ids, weights, false, list);
        credit_top_keys(sketch, weighed->records.ids, weights, true, list);
    }
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    count_min *sketch = state;
    skr_weighed weighed;
    SKR_TRY(skr_rows_weigh(sketch, batch, &weighed, error));
    if (weighed.records.count == 0)
        return SKR_OK;
    shortlist list;
    if (sketch->common.has_negatives)
        add_signed(sketch, &weighed, &list);
    else if (weighed.weights)
        add_known(sketch, &weighed, weighed.weights, &list);
    else
        add_known(sketch, &weighed, NULL, &list);
    return skr_rows_consider(sketch, rank_of, &weighed, list.rows, list.count, error);
}

static size_t bytes(const void *state) {
    const count_min *sketch = state;
    return state_bytes(sketch->rows, sketch->width, sketch->counter_bytes) +
           skr_key_table_bytes(&sketch->common.table);
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    count_min *mine = into;
    SKR_TRY(skr_rows_merge(mine, from, rank_of, error));
    const skr_counter_array counters = counters_of(mine),
                            theirs = skr_rows_counters(from, counters.is_signed);
    if (counters.bytes == sizeof(uint64_t) && !counters.is_signed)
        mine->kernels->merge_add(counters.data, theirs.data, skr_array_bytes(counters));
    else
        skr_array_merge(counters, theirs);
    return SKR_OK;
}

// Negative counters are saved in two's complement.
static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    skr_array_save(skr_rows_counters(state, false), writer);
    return skr_frequent_save(state, 1, writer, error);
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    count_min *sketch = state;
    const skr_counter_array counters = skr_rows_counters(sketch, false);
    skr_array_load(counters, reader);
    SKR_TRY(skr_frequent_load(state, 1, reader, error));
    if (sketch->common.has_negatives)
        return SKR_OK;
    const bool may_hold_less = sketch->is_conservative || full_counters(sketch);
    for (size_t row = 0; row < sketch->rows; row++) {
        __uint128_t sum = 0;
        for (size_t i = 0; i < sketch->width; i++)
            sum += skr_array_get(counters, row * sketch->width + i);
        if (may_hold_less ? sum > sketch->common.total : sum != sketch->common.total)
            return SKR_DAMAGED(error, "a row does not add up to the total");
    }
    const skr_key_table *table = &sketch->common.table;
    for (uint32_t entry = 0; entry < table->count; entry++) {
        const skr_count bounds =
            count(sketch, skr_key_table_id(table, entry), skr_key_table_data(table, entry));
        if (bounds.lower == 0 || bounds.lower > bounds.upper)
            return SKR_DAMAGED(error, "a top key disagrees with the counters");
    }
    return SKR_OK;
}

// A bound on the chance that a key's counter in one row is too high by that share of the total. By Markov's
// inequality each other key adds its part of that excess, and 1 at most, over the width.
static double chance_of_excess(const skr_plan *plan, const skr_profile *profile, double share) {
    const double excess = share * (double)profile->records;
    double parts = 0;
    for (size_t i = 0; i < profile->class_count; i++)
        parts += (double)profile->classes[i].keys * fmin(1, (double)profile->classes[i].count / excess);
    if (plan->values[SKR_ROWS_WEIGHTED].count) // the profile does not tell the weights
        parts = fmin((double)profile->distinct, 1 / share);
    return parts / (double)plan->values[SKR_ROWS_WIDTH].count;
}

// The mean of the worst excess is the integral of the chance that some key reaches it in every row.
static double theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    (void)lengths;
    const skr_counter_array counter = {.bytes = skr_counter_bytes(&plan->values[SKR_ROWS_BITS])};
    const uint64_t most = plan->values[SKR_ROWS_WEIGHTED].count ? UINT64_MAX
                          : profile->class_count                ? profile->classes[0].count
                                                                : 0;
    if (most > skr_array_limit(counter))
        return NAN;
    const double step = 1.02, rows = (double)plan->values[SKR_ROWS].count;
    double share = 1e-12, bound = 0;
    // NOLINTNEXTLINE(cert-flp30-c,clang-analyzer-security.FloatLoopCounter): it is not a counter
    for (double below = 0; below < 1; below = share, share = fmin(1, share * step)) {
        const double in_a_row = chance_of_excess(plan, profile, fmax(below, 1e-300));
        bound += (share - below) * fmin(1, (double)profile->distinct * pow(in_a_row, rows));
    }
    return bound;
}

const skr_sketch_type skr_count_min = {
    .version = SKR_TYPE_VERSION,
    .name = "count-min",
    .task = "frequent",
    .summary = "An upper bound on any key's count, and the top keys",
    .params = params,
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

static void adjust_traits(const skr_plan *plan, skr_traits *traits) {
    if (is_linear(plan))
        traits->value_limits = (skr_value_limits)SKR_SIGNED_WEIGHT_LIMITS;
}

const skr_extension skr_count_min_extension = {
    .traits = {.theory_is_bound = true, .value_limits = SKR_WEIGHT_LIMITS},
    .adjust_traits = adjust_traits,
    .theory_with_lengths = theory,
    .held_keys = skr_frequent_held_keys};
