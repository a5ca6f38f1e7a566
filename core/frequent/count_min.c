// Count-Min: Cormode and Muthukrishnan (2005). Each row adds a record to one of its counters, and a key's
// estimate is the least of its counters. That is never below the truth, and above it by t * total / width or
// more with probability t^-rows at most.
//
// The top keys are in a table beside the counters. No key outside it counts more than the floor, which stays
// just under the support unless the table overflows; so only keys whose estimate is above it are looked at.
#include "core/base/quantity.h"
#include "core/codec.h"
#include "core/extension.h"
#include "core/frequent/frequent.h"
#include "simd/steps.h"
#include "simd/xxh3.h"

#include <math.h>

enum { ROWS, WIDTH, TOP, SUPPORT, WEIGHTED, MEMORY };
enum { ROWS_MAX = 16, HINTS_MAX = 1024, TOP_SHARE_OF_MEMORY = 3 };

static const skr_param params[] = {
    [ROWS] = {"rows", SKR_PARAM_COUNT, "4", "rows of counters", .min = 1, .max = ROWS_MAX},
    [WIDTH] = {"width", SKR_PARAM_COUNT, NULL, "counters in a row", .min = 1, .max = SKR_PROBE_RANGE_MAX,
               .sizes = true},
    [TOP] = {"top", SKR_PARAM_COUNT, NULL, "top keys that are always kept; 1.25 / support if there is room",
             .min = 1, .max = SKR_KEPT_MAX},
    [SUPPORT] = SKR_SUPPORT_PARAM,
    [WEIGHTED] = SKR_WEIGHTED_PARAM,
    [MEMORY] = SKR_RANKED_MEMORY_PARAM("256KiB"),
    {0}};

typedef struct candidate {
    uint64_t rank; // its estimate, brought up to date only when keys must be compared
    uint64_t seen; // since it entered the table
} candidate;
enum { STRIDE = 1 + sizeof(candidate) / sizeof(uint64_t) };

typedef struct count_min {
    skr_frequent common;
    const skr_kernels *kernels;
    uint64_t seed;
    uint32_t rows, width;
    uint64_t counters[]; // row after row; then the hints
} count_min;

// A hint is the entry of a top key, kept by the key's place in the last row. It saves most searches of the
// table, and may be wrong. There are a power of two of them, at most a third of the width.
static size_t hint_count(uint64_t width) {
    return width / 3 >= HINTS_MAX ? HINTS_MAX : (size_t)1 << (63 - __builtin_clzll(width / 3 | 1));
}

static size_t state_bytes(uint64_t rows, uint64_t width) {
    return sizeof(count_min) + rows * width * sizeof(uint64_t) + hint_count(width) * sizeof(uint16_t);
}

static uint64_t table_budget(const skr_plan *plan) {
    const skr_value *values = plan->values;
    return values[MEMORY].set
               ? skr_table_budget(values[MEMORY].count, state_bytes(values[ROWS].count, values[WIDTH].count))
               : 0;
}

static skr_table_shape shape_of(const skr_plan *plan) {
    return skr_ranked_shape(plan->kind, sizeof(candidate), plan->values[TOP].count, table_budget(plan));
}

// At most 1 / support keys are frequent, and a few more may seem so. But a row cannot tell apart more keys
// than it has counters.
static uint64_t default_top(const skr_plan *plan, const skr_profile *profile) {
    const skr_value *values = plan->values;
    uint64_t room = values[WIDTH].count;
    if (values[MEMORY].set)
        room = skr_kept_within(plan, profile, sizeof(candidate),
                               values[WIDTH].set ? table_budget(plan)
                                                 : values[MEMORY].count / TOP_SHARE_OF_MEMORY);
    return (uint64_t)fmin(ceil(1.25 / values[SUPPORT].real), (double)room);
}

static uint64_t default_width(const skr_plan *plan, const skr_profile *profile) {
    const skr_value *values = plan->values;
    const uint64_t table = skr_bytes_to_keep(plan, profile, sizeof(candidate), values[TOP].count);
    uint64_t width = 1;
    for (uint64_t step = SKR_PROBE_RANGE_MAX / 2; step; step /= 2)
        if (state_bytes(values[ROWS].count, width + step) + table <= values[MEMORY].count + SKR_STATE_HEADER)
            width += step;
    return width;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    skr_value *values = plan->values;
    values[MEMORY].set = values[MEMORY].given || !values[WIDTH].set;
    if (!values[TOP].set)
        skr_value_set_count(&values[TOP], default_top(plan, profile));
    if (!values[WIDTH].set)
        skr_value_set_count(&values[WIDTH], default_width(plan, profile));
    plan->bytes = skr_ranked_bytes(shape_of(plan), state_bytes(values[ROWS].count, values[WIDTH].count));
    if (values[MEMORY].set && !values[MEMORY].given && plan->bytes > values[MEMORY].count + SKR_STATE_HEADER)
        return SKR_FAIL(error, SKR_INVALID, "so many top keys need more than %s; give memory= or width=",
                        skr_memory_text(values[MEMORY].count).text);
    values[MEMORY].set &= plan->kind != SKR_KEY_INTEGER;
    plan->split = SKR_SPLIT_WEIGHTED;
    plan->columns = SKR_KEYS | (values[WEIGHTED].count ? SKR_VALUES : 0);
    return SKR_OK;
}

static skr_probe probe_of(const count_min *sketch, uint32_t row) {
    return (skr_probe){skr_probe_multiplier(row), 0, sketch->width};
}

// In one sketch, or in the sum of two.
static inline uint64_t estimate_in(const count_min *sketch, const count_min *other, uint64_t id) {
    const uint64_t hash = skr_hash_id(id, sketch->seed);
    uint64_t least = UINT64_MAX;
    for (uint32_t row = 0; row < sketch->rows; row++) {
        const uint32_t probe = (uint32_t)hash * skr_probe_multiplier(row) + (uint32_t)(hash >> 32);
        const size_t at = (size_t)row * sketch->width + ((uint64_t)probe * sketch->width >> 32);
        const uint64_t counter = sketch->counters[at] + (other ? other->counters[at] : 0);
        least = counter < least ? counter : least;
    }
    return least;
}

static uint64_t unseen(const void *state) {
    return ((const skr_frequent *)state)->floor;
}

// Holds for each key with probability 95%.
static uint64_t max_error(const void *state) {
    const count_min *sketch = state;
    const double share = pow(20, 1.0 / sketch->rows) / sketch->width;
    return share < 1 ? (uint64_t)(share * (double)sketch->common.total) : sketch->common.total;
}

// Keys reach the table by seeming frequent, as the unlucky ones do, so for them only a sure bound is honest.
static skr_count count(const void *state, uint64_t id, const void *data) {
    const uint64_t estimate = estimate_in(state, NULL, id);
    if (data)
        return (skr_count){estimate, ((const candidate *)data)->seen, estimate};
    const uint64_t excess = max_error(state);
    return (skr_count){estimate, estimate > excess ? estimate - excess : 0, estimate};
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_frequent_ways ways = {count, unseen, max_error};
    const skr_value *values = plan->values;
    const skr_frequent settings = {
        .ways = &ways, .support = values[SUPPORT].real, .weighted = values[WEIGHTED].count};
    SKR_TRY(skr_frequent_create(plan, &settings, shape_of(plan),
                                state_bytes(values[ROWS].count, values[WIDTH].count), state, error));
    count_min *sketch = *state;
    sketch->kernels = plan->kernels;
    sketch->seed = plan->seed;
    sketch->rows = (uint32_t)values[ROWS].count;
    sketch->width = (uint32_t)values[WIDTH].count;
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
    uint64_t *counters = sketch->counters;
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

// Without a branch, credits the listed records to the top keys that their hints name, and keeps the rest.
// With `renews`, it first asks the table for better hints.
static inline __attribute__((always_inline)) void credit_top_keys(count_min *sketch, const uint64_t *ids,
                                                                  const uint64_t *weights, bool renews,
                                                                  shortlist *list) {
    const skr_key_table table = sketch->common.table;
    uint16_t *hints = (uint16_t *)&sketch->counters[(size_t)sketch->rows * sketch->width];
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
        ((candidate *)&row[1])->seen += weights ? weights[i] & -is_top : is_top;
        if (renews)
            *hint = is_top ? (uint16_t)entry : *hint;
        list->rows[left] = i;
        left += 1 - is_top;
    }
    list->count = left;
}

static inline __attribute__((always_inline)) void add_known(count_min *sketch, const skr_batch *records,
                                                            const uint64_t *weights, shortlist *list) {
    add_to_rows(sketch, records, weights, list);
    if (sketch->common.table.count) {
        credit_top_keys(sketch, records->ids, weights, false, list);
        credit_top_keys(sketch, records->ids, weights, true, list);
    }
}

static skr_status consider(count_min *sketch, uint64_t id, skr_bytes key, uint64_t weight, skr_error *error) {
    skr_frequent *common = &sketch->common;
    skr_key_table *table = &common->table;
    const uint64_t estimate = estimate_in(sketch, NULL, id);
    if (estimate <= common->floor)
        return SKR_OK;
    uint32_t entry = skr_key_table_find(table, id);
    if (key.length > skr_longest_key(table)) {
        common->oversized = estimate > common->oversized ? estimate : common->oversized;
    } else if (entry == SKR_NO_ENTRY && skr_key_table_has_room(table, key.length)) {
        SKR_TRY(skr_key_table_add(table, id, key, &entry, error));
    } else if (entry == SKR_NO_ENTRY) {
        common->peak = skr_frequent_peak(common);
        for (uint32_t each = 0; each < table->count; each++)
            ((candidate *)skr_key_table_data(table, each))->rank =
                estimate_in(sketch, NULL, skr_key_table_id(table, each));
        SKR_TRY(skr_ranked_displace(table, id, key, estimate, &common->floor, &entry, error));
    }
    if (entry != SKR_NO_ENTRY)
        ((candidate *)skr_key_table_data(table, entry))->seen += weight;
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    count_min *sketch = state;
    skr_frequent *common = &sketch->common;
    skr_weighed weighed;
    SKR_TRY(skr_frequent_weigh(common, batch, &weighed, error));
    const skr_batch *records = &weighed.records;
    if (records->count == 0)
        return SKR_OK;
    common->total += weighed.total;
    // Safely under the support, so that the floors of any number of shards still add up to less.
    const uint64_t infrequent = (uint64_t)(common->support * (1 - 1e-9) * (double)common->total);
    common->floor = infrequent > common->floor ? infrequent : common->floor;

    shortlist list;
    if (weighed.weights)
        add_known(sketch, records, weighed.weights, &list);
    else
        add_known(sketch, records, NULL, &list);
    for (size_t n = 0; n < list.count; n++) {
        const size_t i = list.rows[n];
        const skr_status status =
            consider(sketch, records->ids[i], skr_batch_key(records, i), skr_weight_at(&weighed, i), error);
        if (status != SKR_OK) {
            common->floor = common->total; // any key may now be missing
            return status;
        }
    }
    return SKR_OK;
}

static size_t bytes(const void *state) {
    const count_min *sketch = state;
    return state_bytes(sketch->rows, sketch->width) + skr_key_table_bytes(&sketch->common.table);
}

static void combine(const void *context, uint64_t id, const void *mine, const void *theirs, void *united) {
    const count_min *const *pair = context;
    const candidate *a = mine, *b = theirs;
    *(candidate *)united =
        (candidate){estimate_in(pair[0], pair[1], id), (a ? a->seen : 0) + (b ? b->seen : 0)};
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    count_min *mine = into;
    const count_min *theirs = from, *pair[] = {mine, theirs};
    skr_frequent *a = &mine->common;
    const skr_frequent *b = &theirs->common;
    const uint64_t oversized = skr_or_oversized(a, a->floor) + skr_or_oversized(b, b->floor);
    uint64_t level = 0;
    SKR_TRY(skr_frequent_merge(a, b, combine, pair, &level, error));
    a->floor = level > a->floor + b->floor ? level : a->floor + b->floor;
    a->oversized = a->oversized ? oversized : 0;
    mine->kernels->merge_add(mine->counters, theirs->counters, sizeof(uint64_t) * mine->rows * mine->width);
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    const count_min *sketch = state;
    for (size_t i = 0; i < (size_t)sketch->rows * sketch->width; i++)
        skr_put_varint(writer, sketch->counters[i]);
    return skr_frequent_save(state, 1, writer, error);
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    count_min *sketch = state;
    for (size_t i = 0; i < (size_t)sketch->rows * sketch->width && !reader->failed; i++)
        sketch->counters[i] = skr_get_varint(reader);
    SKR_TRY(skr_frequent_load(state, 1, reader, error));
    for (size_t row = 0; row < sketch->rows; row++) {
        __uint128_t sum = 0;
        for (size_t i = 0; i < sketch->width; i++)
            sum += sketch->counters[row * sketch->width + i];
        if (sum != sketch->common.total)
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
    if (plan->values[WEIGHTED].count) // the profile does not tell the weights
        parts = fmin((double)profile->distinct, 1 / share);
    return parts / (double)plan->values[WIDTH].count;
}

// The mean of the worst excess is the integral of the chance that some key reaches it in every row.
static double theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    (void)lengths;
    const double step = 1.02, rows = (double)plan->values[ROWS].count;
    double share = 1e-12, bound = 0;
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

const skr_extension skr_count_min_extension = {
    .traits = {.theory_is_bound = true, .value_limits = SKR_WEIGHT_LIMITS}, .theory_with_lengths = theory};
