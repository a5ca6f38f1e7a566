// Numbers and strings in saved sketches: little-endian, or as LEB128 varints. A read past the end gives zero
// and marks the reader as failed, so a loader checks once, before it acts on what it has read.
#ifndef SKR_CORE_CODEC_H
#define SKR_CORE_CODEC_H

#include "core/base/error.h"

#include <sketchrate/type.h>

void skr_put_u64(skr_writer *writer, uint64_t number);
void skr_put_varint(skr_writer *writer, uint64_t number);
void skr_put_double(skr_writer *writer, double number);
void skr_put_string(skr_writer *writer, skr_bytes string); // a varint length, then the bytes

uint64_t skr_get_u64(skr_reader *reader);
uint64_t skr_get_varint(skr_reader *reader);
double skr_get_double(skr_reader *reader); // NaN and infinities fail
skr_bytes skr_get_string(skr_reader *reader);
const uint8_t *skr_get_raw(skr_reader *reader, size_t length); // NULL if too few are left

// A varint that counts the entries to come. It fails above `most`, or if the rest is too short for that many
// of `least_bytes` each, so it is safe to allocate for.
size_t skr_get_count(skr_reader *reader, uint64_t most, size_t least_bytes);

#define SKR_DAMAGED(error, what) SKR_FAIL(error, SKR_BAD_DATA, "the saved sketch is damaged: %s", what)

// A writer that only counts.
typedef struct skr_counting_writer {
    skr_writer writer;
    uint64_t length;
} skr_counting_writer;
skr_counting_writer skr_counting_writer_make(void);

// A writer that collects its bytes. Release `data` with skr_free.
typedef struct skr_buffer_writer {
    skr_writer writer;
    uint8_t *data;
    size_t length, capacity;
    bool out_of_memory;
} skr_buffer_writer;
skr_buffer_writer skr_buffer_writer_make(void);

#endif
