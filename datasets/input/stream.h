// Bytes in order: from a descriptor, or from another stream through a decoder.
#ifndef SKR_DATASETS_INPUT_STREAM_H
#define SKR_DATASETS_INPUT_STREAM_H

#include "core/base/batch.h"
#include "core/base/error.h"
#include "datasets/input/backlog.h"

#include <stdbool.h>

// Milliseconds on a steady clock. A stream waits for a pipe until a deadline, and no longer.
int64_t skr_now_ms(void);

// One step of a decoder: it moves `in` and `out` past what it took and made.
typedef struct skr_transfer {
    const uint8_t *in, *in_end;
    uint8_t *out, *out_end;
    bool is_last; // no input follows this
} skr_transfer;

typedef struct skr_decoder {
    skr_status (*step)(struct skr_decoder *self, skr_transfer *transfer, skr_error *error);
    void (*close)(struct skr_decoder *self);
    bool is_midway;    // the input cannot end here
    skr_error warning; // for when it has ended; often empty
} skr_decoder;

typedef struct skr_stream {
    int descriptor;           // for the lowest stream, which does not own it
    struct skr_stream *below; // for the others
    skr_decoder *decoder;
    skr_backlog backlog; // instead of a decoder

    uint8_t *ahead; // bytes that have been looked at but not taken
    size_t ahead_start, ahead_end, ahead_capacity;

    bool is_drained;    // nothing follows those
    bool is_cut;        // and the stream ended where it cannot
    skr_status failure; // or it failed, which matters only once all before the failure has been used
    skr_error cause;
} skr_stream;

// Each gives NULL if memory ran out. A stream owns its decoder and the stream below it.
skr_stream *skr_stream_open(int descriptor);
skr_stream *skr_stream_decode(skr_stream *below, skr_decoder *decoder);
skr_stream *skr_stream_with_backlog(skr_stream *below);
void skr_stream_close(skr_stream *stream);

// Adds up to `length` bytes to a stream's backlog. False if it could add none.
bool skr_stream_read_early(skr_stream *stream, size_t length);

// Looks `length` bytes ahead or further; less if the stream ends or the deadline passes.
skr_bytes skr_stream_peek(skr_stream *stream, size_t length, int64_t deadline);

// Takes `length` bytes; fewer if the stream ends or the deadline passes.
size_t skr_stream_read(skr_stream *stream, uint8_t *to, size_t length, int64_t deadline);

static inline void skr_stream_skip(skr_stream *stream, size_t peeked) {
    stream->ahead_start += peeked;
}

static inline bool skr_stream_has_ended(const skr_stream *stream) {
    return stream->is_drained && stream->ahead_start == stream->ahead_end;
}

// The most bytes that it takes to tell a compression.
enum { SKR_MAGIC_BYTES = 10 };

// Whether a stream that starts so could still turn out to be compressed.
bool skr_may_be_compressed(skr_bytes start);

// Gives NULL for a stream that is not compressed.
skr_status skr_decompressor_open(skr_bytes start, skr_decoder **decoder, skr_error *error);

skr_status skr_encoding_check(const char *encoding, skr_error *error);

// Chooses by a byte-order mark, else by the encoding if it is given, else by the look of the text.
// Gives NULL for UTF-8.
skr_status skr_transcoder_open(skr_bytes start, const char *encoding, size_t *mark_length,
                               skr_decoder **decoder, skr_error *error);

#endif
