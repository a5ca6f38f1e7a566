/* Twins, such as "redis-hll", hold what another system's sketch would. These give and take its own bytes. */
#ifndef SKETCHRATE_TWINS_H
#define SKETCHRATE_TWINS_H

#include <sketchrate/saved.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Release `data` with skr_saved_free. A sketch that is no twin gives SKR_UNSUPPORTED. */
skr_status skr_sketch_export(const skr_sketch *sketch, void **data, size_t *length, skr_error *error);

/* `spec` names the twin, and may add what the bytes do not state, as in "postgres-hll:int-bytes=4". `kind`
 * and `seed` are as in skr_sketch_create; the seed only decides which sketches this one merges with. The
 * bytes need not be trusted: damage gives SKR_BAD_DATA. They may also be `\x` and hexadecimal. No system
 * counts its records, so the sketch has none. */
skr_status skr_sketch_import(const char *spec, skr_key_kind kind, uint64_t seed, const void *data,
                             size_t length, skr_sketch **sketch, skr_error *error);

/* skr_sketch_contains, for any filter, of a batch as an update would take it. A twin hashes the keys' own
 * bytes, so unless they are integers it can be asked only in this way. */
skr_status skr_sketch_contains_keys(const skr_sketch *sketch, const skr_batch *keys, uint8_t *found,
                                    skr_error *error);

#ifdef __cplusplus
}
#endif

#endif
