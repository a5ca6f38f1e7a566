// One trial's random numbers, and the sketch that it has in hand, for integer keys. After a failure, feeding
// does nothing and answers are NaN, so a trial need not look for one.
#ifndef SKR_BENCH_MEASURE_LECTURE_RIG_H
#define SKR_BENCH_MEASURE_LECTURE_RIG_H

#include "core/base/batch.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "core/codec.h"
#include "core/item_list.h"
#include "core/sketch.h"

#include <math.h>

typedef struct rig {
    const struct lecture_settings *settings;
    skr_random random;
    skr_status status;
    skr_error *error;
    skr_plan plan;
    skr_sketch *sketch;
    skr_item_list items;
    skr_buffer_writer saved;
} rig;

// Whether all is still well after this result.
bool rig_note(rig *bench, skr_status status);

void rig_plan(rig *bench, const char *spec, ...) SKR_PRINTF(2);

// Takes up an empty sketch of the plan, with a new seed. rig_start plans and renews.
void rig_renew(rig *bench);
void rig_start(rig *bench, const char *spec, ...) SKR_PRINTF(2);

void rig_feed(rig *bench, skr_batch records);
void rig_feed_range(rig *bench, uint64_t first_id, uint64_t count);

// Takes up a new sketch of these records. If sharded, it is the merge of three shards: the engine's routes
// if the sketch is split by key, and else the first 60%, the next 30% and the rest.
void rig_sketch_of(rig *bench, skr_batch records, bool sharded);

skr_answer rig_answer(rig *bench);
skr_answer rig_answer_last(rig *bench, uint64_t records);
double rig_fact(rig *bench, const char *name);
skr_answer rig_lookup(rig *bench, uint64_t id);

// How many of these ids a filter finds.
uint64_t rig_count_found(rig *bench, uint64_t first_id, uint64_t count);

// Each lasts until it is next called.
const skr_item_list *rig_items(rig *bench);
skr_bytes rig_saved_state(rig *bench);

void rig_shuffle(rig *bench, uint64_t *ids, size_t count);
void rig_free(rig *bench);

static inline skr_batch batch_of(const uint64_t *ids, size_t count) {
    return (skr_batch){.count = count, .ids = ids};
}

// The larger error. Unlike fmax, it keeps a NaN.
static inline double worse(double a, double b) {
    return a > b || isnan(a) ? a : b;
}

#endif
