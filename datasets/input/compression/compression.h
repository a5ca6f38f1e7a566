// What a compression supplies. A file is any number of its frames, as `cat` and parallel compressors make
// them.
//
// Each goes through its own library. libarchive wraps all four, but version 3.6.2 reports success for gzip
// data with a flipped bit (it never compares the checksum), yields none of the 41 kB that zcat recovers from
// a file cut at 20 kB, and cannot return early from a slow pipe.
#ifndef SKR_DATASETS_INPUT_COMPRESSION_COMPRESSION_H
#define SKR_DATASETS_INPUT_COMPRESSION_COMPRESSION_H

#include "datasets/input/stream.h"

typedef enum skr_frame_outcome {
    SKR_FRAME_GOES_ON,
    SKR_FRAME_ENDED,
    SKR_FRAME_DAMAGED,
    SKR_FRAME_NO_MEMORY,
    SKR_FRAME_UNSUPPORTED, // the remark says why
} skr_frame_outcome;

typedef struct skr_compression {
    const char *name;
    // Whether a frame starts so. With fewer than `magic_bytes`, whether one could.
    bool (*has_magic)(const uint8_t *bytes, size_t length);
    size_t magic_bytes;

    size_t padding_unit;    // runs of this many zeros may stand between frames; 0 if none may
    bool may_end_in_zeros;  // its own tool says nothing of zeros after the last frame
    bool may_end_in_others; // its own tool only warns of other bytes there

    size_t state_size;                // the state starts as zeros, and lasts from frame to frame
    bool (*start_frame)(void *state); // false if memory ran out
    // Unless it fails, a remark is a warning.
    skr_frame_outcome (*step)(void *state, skr_transfer *transfer, const char **remark);
    void (*close)(void *state);
} skr_compression;

extern const skr_compression skr_gzip, skr_zstd, skr_xz, skr_bzip2;

static inline unsigned skr_transfer_in_length(const skr_transfer *transfer) {
    return (unsigned)(transfer->in_end - transfer->in);
}

static inline unsigned skr_transfer_out_length(const skr_transfer *transfer) {
    return (unsigned)(transfer->out_end - transfer->out);
}

static inline void skr_transfer_leave(skr_transfer *transfer, size_t in_left, size_t out_left) {
    transfer->in = transfer->in_end - in_left;
    transfer->out = transfer->out_end - out_left;
}

#endif
