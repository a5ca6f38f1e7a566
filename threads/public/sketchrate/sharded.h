/* One sketch, spread over a shard per core. One thread at a time calls these; they start the others. */
#ifndef SKETCHRATE_SHARDED_H
#define SKETCHRATE_SHARDED_H

#include <sketchrate/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct skr_sharded skr_sharded;

/* `threads` 0 takes every CPU that the process may use, within its CPU quota and OMP_NUM_THREADS. Where
 * threads cannot be started, as inside an OpenMP parallel region or after fork(), the caller does all the
 * work. */
skr_status skr_sharded_create(const char *spec, skr_key_kind kind, uint64_t seed, unsigned threads,
                              skr_sharded **sharded, skr_error *error);
void skr_sharded_destroy(skr_sharded *sharded); /* NULL is allowed */

/* Divides the batch as the sketch allows. It pays from some 100,000 records a call. */
skr_status skr_sharded_update(skr_sharded *sharded, const skr_batch *batch, skr_error *error);

/* The sketch of all records so far. It belongs to `sharded`, and lasts until the next call on that. */
skr_status skr_sharded_result(skr_sharded *sharded, const skr_sketch **sketch, skr_error *error);

#ifdef __cplusplus
}
#endif

#endif
