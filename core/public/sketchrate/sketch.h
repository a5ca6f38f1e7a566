/* One sketch, on one thread. Any number of threads may query a sketch that none is changing. */
#ifndef SKETCHRATE_SKETCH_H
#define SKETCHRATE_SKETCH_H

#include <sketchrate/batch.h>
#include <sketchrate/error.h>
#include <sketchrate/version.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct skr_sketch skr_sketch;

/* The end of a stream: so many records, or nanoseconds. */
typedef struct skr_span {
    uint64_t amount;
    bool is_duration;
} skr_span;

/* Something more that a sketch knows, such as "fpr" or "mean". The name is a constant string. */
typedef struct skr_fact {
    const char *name;
    double value;
} skr_fact;

/* A number that does not apply is NaN. The bounds hold the truth at least 95% of the time. */
enum { SKR_FACTS_MAX = 12 };
typedef struct skr_answer {
    double estimate, lower, upper;
    size_t fact_count;
    skr_fact facts[SKR_FACTS_MAX];
} skr_answer;

/* A frequent key, an itemset or a sampled record. Its pointers last until the visitor returns. */
typedef struct skr_item {
    size_t key_count;              /* 1, unless it is an itemset */
    const uint64_t *ids;           /* of each key */
    const skr_bytes *keys;         /* NULL for integer keys */
    double estimate, lower, upper; /* its count or weight; for a sampled record, how many it stands for */
    bool is_itemset;
    bool is_record;
    uint64_t position; /* of a sampled record in the stream, from 0 */
    skr_bytes payload; /* of a sampled record, if the batch had payloads */
} skr_item;

/* Anything but SKR_OK ends the visit, and is returned. */
typedef skr_status skr_item_visitor(void *context, const skr_item *item);

/* `spec` is `name[:key=value,...]`, as in "hll:memory=16KiB". Each seed gives independent errors. */
skr_status skr_sketch_create(const char *spec, skr_key_kind kind, uint64_t seed, skr_sketch **sketch,
                             skr_error *error);
void skr_sketch_destroy(skr_sketch *sketch); /* NULL is allowed */

/* Empties the sketch, as if it had just been created. After a failure it is as it was. */
skr_status skr_sketch_reset(skr_sketch *sketch, skr_error *error);

/* A new sketch with the same contents. One of your own type must be able to merge or to save. */
skr_status skr_sketch_clone(const skr_sketch *sketch, skr_sketch **clone, skr_error *error);

/* After a failure the sketch is sound, but holds only part of the batch. */
skr_status skr_sketch_update(skr_sketch *sketch, const skr_batch *batch, skr_error *error);

/* One record that is only a key: an integer, or the bytes of any other kind. Batches are several times
 * quicker, and are needed for sketches that read values, times or baskets. */
skr_status skr_sketch_add_integer(skr_sketch *sketch, uint64_t key, skr_error *error);
skr_status skr_sketch_add_bytes(skr_sketch *sketch, const void *key, size_t length, skr_error *error);

/* Records that are only finite numbers, for a sketch of quantiles. */
skr_status skr_sketch_add_values(skr_sketch *sketch, const double *values, size_t count, skr_error *error);

/* Takes out records that were put in. Only bloom-counting and cuckoo can. */
skr_status skr_sketch_remove(skr_sketch *sketch, const skr_batch *batch, skr_error *error);

/* Makes `into` the sketch of both streams. Spec, seed and kind of key must agree, and sketches that depend on
 * seeing a whole stream, such as windows, are refused. A refusal leaves `into` as it was. */
skr_status skr_sketch_merge(skr_sketch *into, const skr_sketch *from, skr_error *error);

/* Builds a `fuse` filter from the keys that it has gathered, and frees them. Call it after the last update
 * and merge; skr_sharded_result calls it for you. Other sketches need none, and stay as they are. */
skr_status skr_sketch_finish(skr_sketch *sketch, skr_error *error);

/* In the next three, `last` narrows a window sketch to the end of its window; otherwise pass NULL. */
skr_status skr_sketch_answer(const skr_sketch *sketch, const skr_span *last, skr_answer *answer,
                             skr_error *error);

/* One key's count or weight; from a filter, 1 or 0. */
skr_status skr_sketch_lookup(const skr_sketch *sketch, uint64_t id, const skr_span *last, skr_answer *answer,
                             skr_error *error);

/* Visits what the sketch reports, in no set order. A sketch without items visits none. */
skr_status skr_sketch_items(const skr_sketch *sketch, const skr_span *last, skr_item_visitor *visit,
                            void *context, skr_error *error);

/* Sets found[i] to 1 if a filter may hold ids[i], and to 0 if it does not. */
skr_status skr_sketch_contains(const skr_sketch *sketch, const uint64_t *ids, size_t count, uint8_t *found,
                               skr_error *error);

/* From a sketch of quantiles: the least value that a share `quantile` of all, from 0 to 1, are at or below;
 * and the share of the values that are at most `value`. Both are NaN while it is empty. */
skr_status skr_sketch_quantile(const skr_sketch *sketch, double quantile, skr_answer *answer,
                               skr_error *error);
skr_status skr_sketch_rank(const skr_sketch *sketch, double value, skr_answer *answer, skr_error *error);

const char *skr_sketch_spec(const skr_sketch *sketch); /* with its sizes worked out */
const char *skr_sketch_task(const skr_sketch *sketch);
skr_key_kind skr_sketch_key_kind(const skr_sketch *sketch);
skr_columns skr_sketch_columns(const skr_sketch *sketch); /* those that a batch must have, beside `ids` */
uint64_t skr_sketch_records(const skr_sketch *sketch);
size_t skr_sketch_bytes(const skr_sketch *sketch); /* all the memory that it holds */

#ifdef __cplusplus
}
#endif

#endif
