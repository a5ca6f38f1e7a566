/* A sketch that your own threads publish into and read at once, without locks. Each writer updates a private
 * sketch and publishes it now and then; each reader takes a snapshot and queries that. It works for the
 * sketches that are one array, such as bloom, fm, hll and ams-linear. */
#ifndef SKETCHRATE_SHARED_H
#define SKETCHRATE_SHARED_H

#include <sketchrate/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct skr_shared skr_shared;

skr_status skr_shared_create(const char *spec, skr_key_kind kind, uint64_t seed, skr_shared **shared,
                             skr_error *error);
void skr_shared_destroy(skr_shared *shared); /* NULL is allowed */

/* Hands over the records that `local` has taken since it was last published. It has the same spec, kind and
 * seed, and is fit only for more updating and publishing afterwards. */
skr_status skr_shared_publish(skr_shared *shared, skr_sketch *local, skr_error *error);

/* A new sketch, for the caller to destroy. It holds every publication that ended before the call, and
 * perhaps parts of later ones. */
skr_status skr_shared_snapshot(const skr_shared *shared, skr_sketch **snapshot, skr_error *error);

#ifdef __cplusplus
}
#endif

#endif
