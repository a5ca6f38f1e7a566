// Count-Sketch: Charikar, Chen and Farach-Colton (2002). In each row a key has a counter and a sign, and adds
// its signed weight there. Its estimate is the median of what the rows say, which is unbiased, and off by
// about sqrt(F2 / width). The counters are linear in the counts: weights may be negative, and two sketches
// subtract.
//
// A row is as likely to be too high as too low, whatever the stream. So the least and the greatest of six
// rows or more hold the truth 96% of the time, and they are the bounds. The top keys are candidates
// (candidates.h).
#include "core/frequent/candidates.h"
#include "core/weights.h"
#include "simd/xxh3.h"

#include <math.h>

// A 32-bit probe picks counter and sign. In a wider row the signs would not be fair.
enum { WIDTH_MAX = 1 << 22, LEAST_ROWS_FOR_BOUNDS = 6 };

static const skr_param params[] = {SKR_ROWS_PARAMS("7", WIDTH_MAX, SKR_FITTING_BITS_PARAM), {0}};

static size_t state_bytes(uint64_t rows, uint64_t width, size_t counter_bytes) {
    return sizeof(skr_rows) + rows * width * counter_bytes;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    skr_counter_bits_resolve(&plan->values[SKR_ROWS_BITS], plan->values[SKR_ROWS_WEIGHTED].count);
    return skr_rows_resolve(plan, profile, state_bytes, error);
}

// A place is twice the counter's number, plus 1 if the key adds to it.
static skr_probe probe_of(const skr_rows *sketch, uint32_t row) {
    return (skr_probe){skr_probe_multiplier(row), 2 * row * sketch->width, 2 * sketch->width};
}

static inline int64_t sign_of(uint32_t place) {
    return 2 * (int64_t)(place % 2) - 1;
}

// What the rows say of a key, in order, in one sketch plus `factor` times another.
typedef struct readings {
    double sorted[SKR_ROWS_MAX], median;
    bool has_full_counter;
} readings;

static readings read_rows(const skr_rows *sketch, const skr_rows *other, double factor, uint64_t id) {
    const uint64_t hash = skr_hash_id(id, sketch->seed);
    readings read = {0};
    for (uint32_t row = 0; row < sketch->rows; row++) {
        const uint32_t place = skr_rows_place(hash, probe_of(sketch, row));
        double count = (double)skr_array_get_signed(skr_rows_counters(sketch, true), place / 2);
        read.has_full_counter |= skr_array_is_full(skr_rows_counters(sketch, true), place / 2);
        if (other) {
            count += factor * (double)skr_array_get_signed(skr_rows_counters(other, true), place / 2);
            read.has_full_counter |= skr_array_is_full(skr_rows_counters(other, true), place / 2);
        }
        count = count * (double)sign_of(place) + 0.0; // never minus zero
        for (uint32_t rank = 0; rank < row; rank++) { // an insertion without branches
            const double lesser = count < read.sorted[rank] ? count : read.sorted[rank];
            count = read.sorted[rank] < count ? count : read.sorted[rank];
            read.sorted[rank] = lesser;
        }
        read.sorted[row] = count;
    }
    read.median = (read.sorted[sketch->rows / 2] + read.sorted[(sketch->rows - 1U) / 2]) / 2;
    return read;
}

static void set_estimate(const skr_rows *sketch, readings read, skr_item *item) {
    const bool has_bounds = sketch->rows >= LEAST_ROWS_FOR_BOUNDS && !read.has_full_counter;
    item->estimate = read.median;
    item->lower = has_bounds ? read.sorted[0] : NAN;
    item->upper = has_bounds ? read.sorted[sketch->rows - 1] : NAN;
}

// Keys reach the table by seeming frequent, as the lucky ones do, so for them only a sure lower bound is
// honest.
static void estimate(const void *state, uint64_t id, const void *data, skr_item *item) {
    const skr_rows *sketch = state;
    set_estimate(sketch, read_rows(sketch, NULL, 0, id), item);
    if (data)
        item->lower = sketch->common.has_negatives
                          ? NAN
                          : fmin(item->estimate, (double)((const skr_candidate *)data)->seen);
}

static void change_of_key(const void *first, const void *second, uint64_t id, skr_item *change) {
    set_estimate(second, read_rows(second, first, -1, id), change);
}

static uint64_t rank_of(const skr_rows *sketch, const skr_rows *other, uint64_t id) {
    return (uint64_t)fmin(fmax(0, read_rows(sketch, other, 1, id).median), 0x1p63);
}

static size_t full_counters(const void *state) {
    return skr_array_full_counters(skr_rows_counters(state, true));
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_frequent_ways ways = {.signed_count = estimate, .full_counters = full_counters};
    return skr_rows_create(plan, &ways, state_bytes, state, error);
}

// Counts, for each record, the rows in which its key is then above the floor.
static inline __attribute__((always_inline)) void add_to_rows(skr_rows *sketch, const skr_weighed *weighed,
                                                              uint8_t counter_bytes, uint32_t *high_rows) {
    const size_t count = weighed->records.count;
    const uint64_t *weights = weighed->weights;
    const int64_t floor = (int64_t)(sketch->common.floor < INT64_MAX ? sketch->common.floor : INT64_MAX);
    skr_counter_array counters = skr_rows_counters(sketch, true);
    counters.bytes = counter_bytes; // a constant here
    skr_halves halves;
    sketch->kernels->hash_halves(weighed->records.ids, count, sketch->seed, &halves);
    for (uint32_t row = 0; row < sketch->rows; row++) {
        uint32_t places[SKR_HALVES_MAX];
        sketch->kernels->place(&halves, probe_of(sketch, row), places);
        for (size_t i = 0; i < count; i++) {
            const int64_t sign = sign_of(places[i]), amount = weights ? sign * (int64_t)weights[i] : sign;
            high_rows[i] += skr_array_add_signed(counters, places[i] / 2, amount) * sign > floor;
        }
    }
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    skr_rows *sketch = state;
    skr_weighed weighed;
    SKR_TRY(skr_rows_weigh(sketch, batch, &weighed, error));
    if (weighed.records.count == 0)
        return SKR_OK;
    uint32_t high_rows[SKR_BATCH_MAX] = {0}, shortlist[SKR_BATCH_MAX];
    if (sketch->counter_bytes == sizeof(int32_t))
        add_to_rows(sketch, &weighed, sizeof(int32_t), high_rows);
    else
        add_to_rows(sketch, &weighed, sketch->counter_bytes, high_rows);
    size_t listed = 0;
    for (size_t i = 0; i < weighed.records.count; i++) {
        shortlist[listed] = (uint32_t)i;
        listed += 2 * high_rows[i] >= sketch->rows;
    }
    return skr_rows_consider(sketch, rank_of, &weighed, shortlist, listed, error);
}

static size_t bytes(const void *state) {
    const skr_rows *sketch = state;
    return state_bytes(sketch->rows, sketch->width, sketch->counter_bytes) +
           skr_key_table_bytes(&sketch->common.table);
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    SKR_TRY(skr_rows_merge(into, from, rank_of, error));
    skr_array_merge(skr_rows_counters(into, true), skr_rows_counters(from, true));
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    skr_array_save(skr_rows_counters(state, true), writer);
    return skr_frequent_save(state, 1, writer, error);
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    skr_array_load(skr_rows_counters(state, true), reader);
    return skr_frequent_load(state, 1, reader, error);
}

const skr_sketch_type skr_count_sketch = {
    .version = SKR_TYPE_VERSION,
    .name = "count-sketch",
    .task = "frequent",
    .summary = "An unbiased count of any key, with negative weights too, and the top keys",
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

const skr_extension skr_count_sketch_extension = {.traits = {.value_limits = SKR_SIGNED_WEIGHT_LIMITS},
                                                  .held_keys = skr_frequent_held_keys,
                                                  .change_of_key = change_of_key};
