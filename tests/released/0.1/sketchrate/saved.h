/* Sketches as bytes, in the format of `sketchrate run --save`: versioned, little-endian and checksummed.
 * A loaded sketch can go on being updated and merged. */
#ifndef SKETCHRATE_SAVED_H
#define SKETCHRATE_SAVED_H

#include <sketchrate/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { SKR_SAVED_SKETCHES_MAX = 256 };

/* Release `data` with skr_saved_free. Several sketches must agree in seed and kind of key. */
skr_status skr_sketch_save(const skr_sketch *sketch, void **data, size_t *length, skr_error *error);
skr_status skr_sketches_save(const skr_sketch *const *sketches, size_t count, void **data, size_t *length,
                             skr_error *error);
void skr_saved_free(void *data); /* NULL is allowed */

/* The bytes need not be trusted. Damage gives SKR_BAD_DATA, and a later version SKR_UNSUPPORTED.
 * A few bytes can describe a large, nearly empty sketch, so sketches that need more than `memory_limit`
 * bytes give SKR_LIMIT; 0 allows 256 MiB plus 64 times `length`. */
skr_status skr_sketch_load(const void *data, size_t length, uint64_t memory_limit, skr_sketch **sketch,
                           skr_error *error);

/* Fills `sketches`, which has room for `room`. The caller destroys each; after a failure there are none. */
skr_status skr_sketches_load(const void *data, size_t length, uint64_t memory_limit, skr_sketch **sketches,
                             size_t room, size_t *count, skr_error *error);

#ifdef __cplusplus
}
#endif

#endif
