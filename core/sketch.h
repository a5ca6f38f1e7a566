// The inside of a sketch, for the rest of the library and the command.
#ifndef SKR_CORE_SKETCH_H
#define SKR_CORE_SKETCH_H

#include "core/plan.h"

struct skr_sketch {
    const skr_sketch_type *type;
    void *state;
    const struct skr_kernels *kernels;
    uint64_t seed; // mixed
    uint64_t records;
    // Packed, since the handle counts in `bytes`, and so decides when a group's log becomes sketches.
    unsigned kind : 4, split : 3, grows : 1; // the last: the stream decides its size
    uint8_t columns, extension_number;
    char spec[];
};

skr_status skr_sketch_from_plan(const skr_plan *plan, skr_sketch **sketch, skr_error *error);

// From now on, an update fails with SKR_LIMIT rather than take a sketch whose size the stream decides past so
// many bytes. `remedy` ends the message. It holds for the whole process, so only a program sets it.
void skr_limit_growth(uint64_t bytes, const char *remedy);

// Fails as such an update would, if a sketch is known to need so many bytes.
skr_status skr_check_growth(uint64_t bytes, skr_error *error);

// Whether the batch has the columns that the sketch reads, and finite values.
skr_status skr_sketch_check_batch(const skr_sketch *sketch, const skr_batch *batch, skr_error *error);

// Whether the two have one spec, seed and kind of key.
skr_status skr_sketch_check_match(const skr_sketch *a, const skr_sketch *b, skr_error *error);

// Merges two shards of one stream. Unlike skr_sketch_merge, it takes shards split by key.
skr_status skr_sketch_merge_shard(skr_sketch *into, const skr_sketch *from, skr_error *error);

// skr_sketch_finish, which raises `peak_bytes` to the most memory that it took.
skr_status skr_sketch_finish_noting(skr_sketch *sketch, size_t *peak_bytes, skr_error *error);

// Merges a range of cells; `first` and `bytes` are multiples of 8.
void skr_sketch_merge_cells(skr_sketch *into, const skr_sketch *from, size_t first, size_t bytes);

// The state alone, without spec, seed or checksum. `load` takes a new sketch and all of the reader's bytes.
skr_status skr_sketch_save_state(const skr_sketch *sketch, skr_writer *writer, skr_error *error);
skr_status skr_sketch_load_state(skr_sketch *sketch, skr_reader *reader, skr_error *error);

// Puts the sketch's name before a failure's message.
skr_status skr_sketch_blame(const skr_sketch *sketch, skr_status status, skr_error *error);

// The value of the fact with that name, or NaN.
double skr_answer_fact(const skr_answer *answer, const char *name);

#endif
