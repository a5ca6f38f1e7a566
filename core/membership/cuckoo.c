// The cuckoo filter (Fan, Andersen, Kaminsky and Mitzenmacher, 2014).
//
// A key is a short fingerprint in one of two buckets of four, and others move aside to make room for it. With
// f bits and a share `load` of the slots in use, an absent key passes with a chance of 8 load / (2^f - 1).
//
// It departs from the paper twice, so that it never loses a key:
// - A fingerprint that comes again raises a small counter, and takes no other slot. Removal lowers it. A full
//   counter sticks, and its key is then there for good.
// - Where there is no room, a bucket spills: from then on it passes every key. The fact "spilled"
//   counts those.
//
// Entries are packed end to end, four to a bucket (cuckoo_table.c).
#include "core/base/random.h"
#include "core/codec.h"
#include "core/membership/cuckoo_table.h"
#include "core/membership/filter.h"

#include <inttypes.h>
#include <math.h>

enum { FINGERPRINT_BITS_LEAST = 4 };
#define DEFAULT_FPR 0.01

// The first bucket spills at a load of about 0.97, and the search for room slows well before.
#define PLANNED_LOAD 0.95

// 2^32 buckets would leave their choice and the fingerprint the same bits of a hash.
#define BUCKETS_MOST 0x1p32

// False positives are chosen by their hashes, so they would mislead a later sketch that used the same.
#define OWN_SEED (UINT32_MAX - 1)

enum { BUCKETS, KEYS, FPR, MEMORY, FINGERPRINT_BITS, COUNTER_BITS };
static const skr_param params[] = {
    [BUCKETS] = {"buckets", SKR_PARAM_COUNT, NULL, "buckets of four slots", .min = 1, .max = BUCKETS_MOST,
                 .sizes = true},
    [KEYS] = {"keys", SKR_PARAM_COUNT, NULL, "distinct keys to expect", .min = 1, .max = 3 * BUCKETS_MOST,
              .sizes = true},
    [FPR] = {"fpr", SKR_PARAM_REAL, NULL,
             "false-positive rate when it is full; 0.01 unless keys and memory decide", .min = 2e-7,
             .max = 0.5, .sizes = true},
    [MEMORY] = SKR_MEMORY_PARAM("1MiB"),
    [FINGERPRINT_BITS] = {"fingerprint-bits", SKR_PARAM_COUNT, NULL, "in place of fpr; each halves the rate",
                          .min = FINGERPRINT_BITS_LEAST, .max = SKR_CUCKOO_FINGERPRINT_BITS_MOST},
    [COUNTER_BITS] = {"counter-bits", SKR_PARAM_COUNT, "2",
                      "a key put in 2^this times is never removed; 0 rules out removal",
                      .max = SKR_CUCKOO_COUNTER_BITS_MOST},
    {0}};

typedef struct cuckoo {
    skr_cuckoo_table table;
    const skr_kernels *kernels;
    uint64_t seed;
    bool is_used;
    _Alignas(SKR_CACHE_LINE) uint8_t cells[];
} cuckoo;

static skr_cuckoo_shape shape_of(const skr_plan *plan) {
    const skr_value *values = plan->values;
    return (skr_cuckoo_shape){values[BUCKETS].count, (unsigned)values[FINGERPRINT_BITS].count,
                              (unsigned)values[COUNTER_BITS].count};
}

static size_t bytes_for(skr_cuckoo_shape shape) {
    return sizeof(cuckoo) + skr_cuckoo_bytes(shape) + SKR_PACKED_SLACK;
}

// A small table fills less evenly, and so gets spare slots.
static uint64_t buckets_for_keys(uint64_t keys) {
    return (uint64_t)ceil(((double)keys / PLANNED_LOAD + 2 * sqrt((double)keys) + 8) / SKR_CUCKOO_SLOTS);
}

static uint64_t bits_in(const skr_value *memory) {
    return 8 * (uint64_t)fmin((double)memory->count, 16 * BUCKETS_MOST);
}

// `keys` is 0 if unknown.
static skr_status choose_fingerprint(const skr_value *values, uint64_t keys, skr_cuckoo_shape *shape,
                                     skr_error *error) {
    if (values[FINGERPRINT_BITS].set)
        return values[FPR].set ? SKR_FAIL(error, SKR_INVALID, "give fpr or fingerprint-bits, not both")
                               : SKR_OK;
    if (values[FPR].set || values[BUCKETS].set || !values[MEMORY].given || !keys) {
        const double fpr = values[FPR].set ? values[FPR].real : DEFAULT_FPR;
        shape->fingerprint_bits = (unsigned)ceil(log2(2 * SKR_CUCKOO_SLOTS * PLANNED_LOAD / fpr + 1));
        return SKR_OK;
    }
    const uint64_t entry_bits = bits_in(&values[MEMORY]) / (SKR_CUCKOO_SLOTS * buckets_for_keys(keys));
    const skr_cuckoo_shape least = {buckets_for_keys(keys), FINGERPRINT_BITS_LEAST, shape->counter_bits};
    if (entry_bits < least.fingerprint_bits + least.counter_bits)
        return SKR_FAIL(error, SKR_INVALID, "%" PRIu64 " keys need memory=%" PRIu64 " or more", keys,
                        skr_cuckoo_bytes(least));
    shape->fingerprint_bits =
        (unsigned)fmin((double)(entry_bits - shape->counter_bits), SKR_CUCKOO_FINGERPRINT_BITS_MOST);
    return SKR_OK;
}

static skr_status choose_buckets(const skr_value *values, uint64_t keys, skr_cuckoo_shape *shape,
                                 skr_error *error) {
    if (values[BUCKETS].set)
        return values[KEYS].set ? SKR_FAIL(error, SKR_INVALID, "give buckets or keys, not both") : SKR_OK;
    const bool has_rate = values[FPR].set || values[FINGERPRINT_BITS].set;
    if (values[MEMORY].given ? values[KEYS].set && has_rate : values[KEYS].set || (keys && has_rate)) {
        shape->buckets = buckets_for_keys(keys);
    } else {
        const uint64_t bucket_bits =
            SKR_CUCKOO_SLOTS * (uint64_t)(shape->fingerprint_bits + shape->counter_bits);
        const uint64_t fitting = bits_in(&values[MEMORY]) / bucket_bits;
        shape->buckets = (uint64_t)fmin(fmax((double)fitting, 1), BUCKETS_MOST);
    }
    return SKR_OK;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    skr_value *values = plan->values;
    const uint64_t keys = values[KEYS].set ? values[KEYS].count : profile ? profile->distinct : 0;
    skr_cuckoo_shape shape = shape_of(plan);
    SKR_TRY(choose_fingerprint(values, keys, &shape, error));
    SKR_TRY(choose_buckets(values, keys, &shape, error));
    values[KEYS].set = values[FPR].set = values[MEMORY].set = false;
    skr_value_set_count(&values[BUCKETS], shape.buckets);
    skr_value_set_count(&values[FINGERPRINT_BITS], shape.fingerprint_bits);
    plan->split = SKR_SPLIT_WEIGHTED;
    plan->bytes = bytes_for(shape);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    cuckoo *filter = *state = skr_alloc(plan->bytes);
    if (!filter)
        return SKR_OUT_OF_MEMORY(error);
    *filter = (cuckoo){{shape_of(plan), filter->cells, 0},
                       plan->kernels,
                       skr_subseed(plan->seed, OWN_SEED),
                       .is_used = false};
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    cuckoo *filter = state;
    uint64_t hashes[SKR_BATCH_MAX];
    filter->kernels->hash(batch->ids, batch->count, filter->seed, hashes);
    skr_cuckoo_insert(&filter->table, hashes, batch->count);
    filter->is_used = true;
    return SKR_OK;
}

static void contains(const void *state, const uint64_t *ids, size_t count, uint8_t *found) {
    const cuckoo *filter = state;
    uint64_t hashes[SKR_BATCH_MAX];
    filter->kernels->hash(ids, count, filter->seed, hashes);
    skr_cuckoo_find(&filter->table, hashes, count, found);
}

// After a refusal it holds what it held.
static skr_status remove_keys(void *state, const skr_batch *batch, skr_error *error) {
    cuckoo *filter = state;
    if (filter->table.shape.counter_bits == 0)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "with counter-bits=0 it cannot remove records");
    uint64_t hashes[SKR_BATCH_MAX];
    filter->kernels->hash(batch->ids, batch->count, filter->seed, hashes);
    const size_t removed = skr_cuckoo_remove(&filter->table, hashes, batch->count);
    if (removed == batch->count)
        return SKR_OK;
    skr_cuckoo_insert(&filter->table, hashes, removed);
    return SKR_FAIL(error, SKR_BAD_DATA, "a key that is to be removed is not in the filter");
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    cuckoo *mine = into;
    const cuckoo *theirs = from;
    if (!theirs->is_used)
        return SKR_OK;
    if (mine->is_used) {
        skr_cuckoo_merge(&mine->table, &theirs->table);
    } else {
        memcpy(mine->cells, theirs->cells, skr_cuckoo_bytes(mine->table.shape));
        mine->table.spilled = theirs->table.spilled;
    }
    mine->is_used = true;
    return SKR_OK;
}

// Keys are told apart by their fingerprint and their pair of buckets. So it is a Bloom filter with one hash
// and a place for each of those, which stores only the places that are set.
static skr_filter_shape as_bloom(skr_cuckoo_shape shape) {
    const uint64_t fingerprints = (UINT64_C(1) << shape.fingerprint_bits) - 1;
    return (skr_filter_shape){fingerprints * (shape.buckets + 1) / 2, 1, SKR_FILTER_CLASSIC};
}

// A spilled bucket hides how many keys it took, so there is then no estimate.
static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const skr_cuckoo_table *table = &((const cuckoo *)state)->table;
    const skr_cuckoo_census census = skr_cuckoo_count(table);
    const skr_filter_shape bloom = as_bloom(table->shape);
    const uint64_t filled = census.entries < bloom.places ? census.entries : bloom.places;
    if (census.spilled == 0)
        skr_filter_count_keys(bloom, filled, result);
    const double buckets = (double)table->shape.buckets, spilled = (double)census.spilled,
                 sound = 1 - spilled / buckets;
    const double stopped = sound * (sound - (double)filled / (double)bloom.places);
    skr_answer_add_fact(result, "fpr",
                        census.spilled ? fmin(1 - stopped, 1) : (double)filled / (double)bloom.places);
    skr_answer_add_fact(result, "load", ((double)census.entries / SKR_CUCKOO_SLOTS + spilled) / buckets);
    skr_answer_add_fact(result, "spilled", spilled);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return bytes_for(((const cuckoo *)state)->table.shape);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const cuckoo *filter = state;
    writer->write(writer, filter->cells, skr_cuckoo_bytes(filter->table.shape));
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    cuckoo *filter = state;
    const size_t length = skr_cuckoo_bytes(filter->table.shape);
    const uint8_t *saved = skr_get_raw(reader, length);
    if (!saved)
        return SKR_DAMAGED(error, "its buckets are cut short");
    memcpy(filter->cells, saved, length);
    filter->table.spilled = skr_cuckoo_count(&filter->table).spilled;
    filter->is_used = true;
    return SKR_OK;
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    const skr_cuckoo_shape shape = shape_of(plan);
    if (shape.buckets < buckets_for_keys(profile->distinct))
        return NAN;
    return -expm1((double)profile->distinct * log1p(-1 / (double)as_bloom(shape).places));
}

const skr_sketch_type skr_cuckoo = {
    .version = SKR_TYPE_VERSION,
    .name = "cuckoo",
    .task = "membership",
    .summary = "cuckoo filter: removes keys, in a third of a counting filter's memory",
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
    .contains = contains,
    .remove = remove_keys,
    .theory = theory,
};

const skr_extension skr_cuckoo_extension = {.traits = {.ignores_order = true}};
