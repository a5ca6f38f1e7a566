// A stream of records that several workers read at once. datasets/ makes sources; threads/ drains them.
#ifndef SKR_CORE_BASE_SOURCE_H
#define SKR_CORE_BASE_SOURCE_H

#include "core/base/batch.h"

#include <sketchrate/error.h>
#include <stdbool.h>

// Wanted of a trace as if it were a column, by a reader of groups that needs only the ids of the records' own
// keys. If the source has it, `keys` are the groups' and `ids` are the records'. If not, keys are joined.
enum { SKR_GROUPS_APART = 1 << 16 };

// Where a chunk's records stand in their file, for messages. A chunk with times has it, unless it is
// generated.
typedef struct skr_origin {
    const char *file;        // it lasts as long as the source; NULL if there is none
    const char *unit;        // "line", "packet"
    uint64_t before;         // such units in the file before the chunk
    const uint32_t *offsets; // for each record, the units of the chunk before it; NULL if that is its row
} skr_origin;

// Consecutive records, some thousands of them. The columns stay valid until that worker's next read.
typedef struct skr_chunk {
    skr_batch records; // `position` is exact; there may be none, as when a pipe is slow
    uint64_t skipped;  // lines or packets without a key
    // Optional. For each of those, in any order, how many of the chunk's records came before it.
    const uint32_t *skipped_at;
    uint64_t filtered, bad; // those that were not chosen, and those that could not be read or taken
    const uint32_t *filtered_at, *bad_at;
    skr_origin origin;
    bool ended; // the stream ended before this chunk, which is empty; so is every later one
} skr_chunk;

// Several processes may each read one part of a stream. Positions then count from the start of the part.
typedef struct skr_trace_part {
    unsigned index, count; // a count of 0 means the whole stream
    bool whole_files;      // no file is cut
    const uint64_t *sizes; // optional: the bytes of each file that all have agreed on, in case it is growing
} skr_trace_part;

typedef struct skr_source skr_source;
struct skr_source {
    skr_key_kind kind;
    skr_columns columns; // those that its chunks carry

    // A source is opened for a fixed number of workers, W. Worker w's n-th read gets chunk n * W + w, so a
    // run can be repeated. A read may wait for earlier chunks to be read, never for a later read. Once one
    // read fails, every later chunk fails with the same error: the first in stream order.
    skr_status (*read)(skr_source *self, unsigned worker, skr_chunk *chunk, skr_error *error);

    // Optional. Ends the stream soon, for every worker, so that none waits for one that has given up.
    // Any thread may call it.
    void (*cancel)(skr_source *self);

    // Optional. The share of the stream read so far, or a negative number if its length is unknown.
    // Any thread may call it.
    double (*progress)(const skr_source *self);

    void (*close)(skr_source *self);
};

#endif
