// One trial's random numbers, and the sketch that it is trying, for integer keys. After a failure, feeding
// does nothing and answers are NaN, so a trial need not look for one.
#ifndef SKR_BENCH_MEASURE_LECTURE_CLAIM_TRIAL_H
#define SKR_BENCH_MEASURE_LECTURE_CLAIM_TRIAL_H

#include "core/base/batch.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "core/codec.h"
#include "core/item_list.h"
#include "core/sketch.h"

#include <math.h>

typedef struct claim_trial {
    const struct lecture_settings *settings;
    skr_random random;
    skr_status status;
    skr_error *error;
    skr_plan plan;
    skr_sketch *sketch;
    skr_item_list items;
    skr_buffer_writer saved;
} claim_trial;

// Whether all is still well after this result.
bool claim_trial_note(claim_trial *trial, skr_status status);

void claim_trial_plan(claim_trial *trial, const char *spec, ...) SKR_PRINTF(2);

// Takes up an empty sketch of the plan, with a new seed. claim_trial_start plans and renews.
void claim_trial_renew(claim_trial *trial);
void claim_trial_start(claim_trial *trial, const char *spec, ...) SKR_PRINTF(2);

void claim_trial_feed(claim_trial *trial, skr_batch records);
void claim_trial_feed_range(claim_trial *trial, uint64_t first_id, uint64_t count);

// Takes up a new sketch of these records. If sharded, it is the merge of three shards: the engine's routes
// if the sketch is split by key, and else the first 60%, the next 30% and the rest.
void claim_trial_sketch_of(claim_trial *trial, skr_batch records, bool sharded);

skr_answer claim_trial_answer(claim_trial *trial);
skr_answer claim_trial_answer_last(claim_trial *trial, uint64_t records);
double claim_trial_fact(claim_trial *trial, const char *name);
skr_answer claim_trial_lookup(claim_trial *trial, uint64_t id);

// How many of these ids a filter finds.
uint64_t claim_trial_count_found(claim_trial *trial, uint64_t first_id, uint64_t count);

// Each lasts until it is next called.
const skr_item_list *claim_trial_items(claim_trial *trial);
skr_bytes claim_trial_saved_state(claim_trial *trial);

void claim_trial_shuffle(claim_trial *trial, uint64_t *ids, size_t count);
void claim_trial_free(claim_trial *trial);

static inline skr_batch batch_of(const uint64_t *ids, size_t count) {
    return (skr_batch){.count = count, .ids = ids};
}

// The larger error. Unlike fmax, it keeps a NaN.
static inline double worse(double a, double b) {
    return a > b || isnan(a) ? a : b;
}

#endif
