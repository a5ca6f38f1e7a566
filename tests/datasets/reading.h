// Reads a whole trace and writes down what came of it.
#ifndef TESTS_DATASETS_READING_H
#define TESTS_DATASETS_READING_H

#include "datasets/trace.h"

#include <stdio.h>

// Bytes that grow as `out` is written to. It must not move while it is open.
typedef struct buffer {
    FILE *out;
    char *data;
    size_t length;
} buffer;

void buffer_open(buffer *self);
skr_bytes buffer_bytes(buffer *self); // they have a terminator too
void buffer_close(buffer *self);

typedef struct reading {
    skr_status status;
    skr_error error;
    char description[256], warnings[2048];
    uint64_t records, skipped, filtered, bad, wire_bytes;
    uint64_t id_digest; // of the ids, in order
    bool is_consistent; // positions ran on, and ids were those of the keys

    // Each record as "key", "key=value" or "key@time", then ";" if it ends a basket, and "|".
    char *transcript;
    // The preamble, then every payload.
    char *printed;
    size_t transcript_length, printed_length;
} reading;

// Workers take their turns on this thread. One worker if none is asked for.
reading read_paths(skr_trace_options options);

// The same for a file that holds these bytes.
reading read_bytes(skr_bytes bytes, skr_trace_options options);

void reading_free(reading *self);

// Whether two readings of one file agree in everything.
bool readings_agree(const reading *a, const reading *b);

// A descriptor of a file in memory, and its path.
int memory_file(skr_bytes bytes, char path[32]);

// One of the instruction sets that can run here; successive choices go through them all.
static inline skr_isa some_isa(size_t choice) {
    const skr_isa isa = (skr_isa)(choice % SKR_ISA_COUNT);
    return skr_isa_supported(isa) ? isa : SKR_ISA_SCALAR;
}

#endif
