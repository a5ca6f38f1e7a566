// Shorthands for tests of sketches. Each ends the test if it fails.
#ifndef TESTS_SUPPORT_SKETCHES_H
#define TESTS_SUPPORT_SKETCHES_H

#include "core/codec.h"
#include "core/item_list.h"
#include "core/sketch.h"
#include "tests/support/test.h"
#include "threads/sharded.h"

// For integer keys, on the best instruction set.
skr_plan test_plan(const char *spec, uint64_t seed);
skr_sketch *test_sketch(const char *spec, uint64_t seed);
skr_sketch *test_sketch_from_plan(const skr_plan *plan);

void test_update(skr_sketch *sketch, const uint64_t *ids, size_t count);
void test_update_range(skr_sketch *sketch, uint64_t first_id, uint64_t count);
// Unlike the rest, it returns a failure, with the message in test_error.
skr_status test_add_weight(skr_sketch *sketch, uint64_t id, double weight);

skr_answer test_answer(const skr_sketch *sketch);
double test_fact(const skr_sketch *sketch, const char *name);
skr_answer test_lookup(const skr_sketch *sketch, uint64_t id);
skr_item_list test_items(const skr_sketch *sketch);           // the caller frees the list
skr_buffer_writer test_saved_state(const skr_sketch *sketch); // the caller frees its data

// Replays the records on that many threads. The result belongs to *sharded, which the caller destroys.
const skr_sketch *test_sharded(const skr_plan *plan, unsigned threads, const skr_batch *records,
                               skr_sharded **sharded);

// A generator's whole stream, with the columns that it has.
skr_batch test_stream(const char *generator_spec, uint64_t seed);
void test_stream_free(skr_batch *stream);

// Whether the two save the same state.
bool test_same_state(const skr_sketch *a, const skr_sketch *b);

#endif
