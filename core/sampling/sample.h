// The state of every sampler. In all but the biased one, each record has a random draw and the sample is the
// records whose draws are below a threshold. A budget lowers the threshold, so the order of arrival does not
// matter, and the union of two samples under the lower of their thresholds is the sample of both streams.
#ifndef SKR_CORE_SAMPLING_SAMPLE_H
#define SKR_CORE_SAMPLING_SAMPLE_H

#include "core/base/random.h"
#include "core/extension.h"
#include "core/sampling/store.h"
#include "core/type.h"

#define SKR_DRAW_END (UINT64_C(1) << 63)

typedef enum skr_sampling {
    SKR_DRAW_BY_POSITION, // a hash of the position and the id
    SKR_DRAW_BY_KEY,      // a hash of the id
    SKR_DRAW_BY_SKIPPING, // random numbers, for those records only that fall below the threshold
    SKR_REPLACE_AT_RANDOM // no threshold; `draw` is the record's number among those that the sample has seen
} skr_sampling;

typedef struct skr_sample {
    skr_store store;
    const struct skr_kernels *kernels;
    uint64_t seed;
    uint64_t size, budget; // in records and bytes, or SKR_UNLIMITED
    union {
        uint64_t threshold;
        double lambda; // of SKR_REPLACE_AT_RANDOM
    };
    uint64_t records, last_position;
    skr_random random;
    uint64_t skip;    // records to pass over before the next is taken
    uint32_t longest; // under a budget, the most text of any record
    uint8_t method;
    bool has_keys;
    bool weighs_by_fraction; // not by the number of records seen
    bool redrawn;            // its draws are no longer the hashes
} skr_sample;

#define SKR_SAMPLE_SIZE_PARAM(help)                                                                          \
    { "size", SKR_PARAM_COUNT, NULL, help, .min = 1, .max = 1e9, .sizes = true }
#define SKR_SAMPLE_FRACTION_PARAM(help)                                                                      \
    { "fraction", SKR_PARAM_REAL, NULL, help, .min = 1e-12, .max = 1, .sizes = true }
#define SKR_SAMPLE_MEMORY_PARAM                                                                              \
    { "memory", SKR_PARAM_MEMORY, NULL, "budget, keys and payloads included", .min = 64, .sizes = true }

// Gives a plan with none of `fraction`, `size` and `memory` its default, and declares its columns and bytes.
void skr_sample_resolve(skr_plan *plan, skr_split split, const char *question);

// From whichever of `fraction`, `size`, `memory` and `lambda` the plan has.
void skr_sample_init(skr_sample *sample, const skr_plan *plan, skr_sampling method);
skr_status skr_sample_create(const skr_plan *plan, skr_sampling method, void **state, skr_error *error);

static inline bool skr_sample_is_bounded(const skr_sample *sample) {
    return sample->size != SKR_UNLIMITED;
}

// Call before taking any of a batch's records. It does not count them.
skr_status skr_sample_survey(skr_sample *sample, const skr_batch *batch, skr_error *error);

static inline skr_record skr_record_at(const skr_batch *batch, size_t row, uint64_t draw) {
    return (skr_record){draw, skr_batch_position(batch, row), batch->ids[row],
                        batch->keys ? batch->keys[row] : (skr_bytes){0},
                        batch->payloads ? batch->payloads[row] : (skr_bytes){0}};
}

// Makes sure that the record could be held.
skr_status skr_sample_reserve(skr_sample *sample, const skr_record *record, skr_error *error);

// Keeps the record if its draw is low enough.
skr_status skr_sample_offer(skr_sample *sample, const skr_record *record, skr_error *error);

// The draw of a record in the two hashed methods.
uint64_t skr_sample_hashed_draw(const skr_sample *sample, uint64_t position, uint64_t id);

// For the other two. When `skip` is 0, `take` is given the next record, counts it, and draws a new skip.
skr_status skr_sample_take(skr_sample *sample, skr_record record, skr_error *error);
void skr_sample_draw_skip(skr_sample *sample);

static inline void skr_sample_pass_over(skr_sample *sample, uint64_t count) {
    sample->skip -= count;
    sample->records += count;
}

// Holds a biased sample's size to what `lambda` allows, or refuses it.
skr_status skr_sample_resolve_bias(double lambda, const skr_value *memory, skr_value *size, skr_error *error);

// The sum of exp(-lambda * age) over that many records.
double skr_biased_total(double lambda, uint64_t records);

// Members of the types' tables.
void skr_sample_destroy(void *state);
skr_status skr_sample_update_hashed(void *state, const skr_batch *batch, skr_error *error);
skr_status skr_sample_update_skipping(void *state, const skr_batch *batch, skr_error *error);
skr_status skr_sample_merge(void *into, const void *from, skr_error *error);
size_t skr_sample_bytes(const void *state);
skr_status skr_sample_answer(const void *state, const skr_span *last, skr_answer *answer, skr_error *error);
skr_status skr_sample_items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                            skr_error *error);
skr_status skr_sample_save(const void *state, skr_writer *writer, skr_error *error);
skr_status skr_sample_load(void *state, skr_reader *reader, skr_error *error);

#define SKR_SAMPLE_MEMBERS                                                                                   \
    .version = SKR_TYPE_VERSION, .task = "sampling", .destroy = skr_sample_destroy,                          \
    .answer = skr_sample_answer, .bytes = skr_sample_bytes, .save = skr_sample_save,                         \
    .load = skr_sample_load, .items = skr_sample_items

// How many records with such keys the plan's size and memory leave room for.
double skr_sample_capacity(const skr_plan *plan, skr_key_lengths lengths);

// The mean size of a normal error.
double skr_mean_absolute_error(double bias, double variance);

// The error of a uniform sample in the share of the records that a random half of the keys have.
double skr_sample_share_theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths);

#endif
