// Records that wait to leave in the order of their ranks; those of one rank leave in the order that they
// came.
#ifndef SKR_THREADS_HELD_RECORDS_H
#define SKR_THREADS_HELD_RECORDS_H

#include "core/base/batch.h"

#include <sketchrate/error.h>
#include <stdbool.h>

// Starts as zeros.
typedef struct skr_held_records {
    struct skr_run_head *heap;
    size_t run_count, heap_capacity;
    uint64_t runs_added, bytes;
} skr_held_records;

// Records that have left. Starts as zeros.
typedef struct skr_released {
    skr_batch records;
    size_t capacity;
    struct skr_run *spent; // these hold the keys' bytes
} skr_released;

// Copies the records, with every column but payloads, or gives SKR_LIMIT if all would take more than `limit`.
skr_status skr_held_add(skr_held_records *held, const skr_batch *records, const int64_t *ranks,
                        uint64_t limit, skr_error *error);

// Releases those ranked up to `last`; `most` of them, or to the end of that basket. It ends the life of what
// `out` had, and of the keys of anything that was released before that.
skr_status skr_held_release(skr_held_records *held, int64_t last, size_t most, skr_released *out,
                            skr_error *error);

void skr_released_free(skr_released *released);
void skr_held_free(skr_held_records *held);

#endif
