// One file or pipe of a trace: what it holds, and its bytes in pieces.
#ifndef SKR_DATASETS_INPUT_INPUT_H
#define SKR_DATASETS_INPUT_INPUT_H

#include "datasets/formats/format.h"
#include "datasets/input/stream.h"

typedef enum skr_input_stage {
    SKR_INPUT_CLOSED,
    SKR_INPUT_OPENED,
    SKR_INPUT_DECOMPRESSED,
    SKR_INPUT_TRANSCODED,
    SKR_INPUT_READY,
    SKR_INPUT_EMPTY,
} skr_input_stage;

typedef struct skr_input {
    const char *path;
    skr_input_stage stage;
    int descriptor;
    skr_stream *stream;
    bool is_regular;     // a file of known size, which can be read at any offset
    uint64_t base, size; // of a regular file: where its descriptor stood, and the bytes from there on
    size_t mark_length;  // of a byte-order mark, and of any zeros before the text
    size_t zero_count;
    uint64_t next_offset;              // among the decoded bytes
    uint64_t first_offset, end_offset; // of what is to be read; the end is only known in a plain file
    bool is_narrowed, is_passed_over, ends_at_cut; // see part.h
    uint64_t version_at_cuts;                      // of the declarations that other parts start with
    skr_layout layout;
    skr_declarations *declarations;
} skr_input;

typedef struct skr_piece {
    uint64_t offset;
    size_t length;
    bool is_first, is_last;
    bool is_loaded;
} skr_piece;

// Checks that a path can be read, without opening it: that would disturb a named pipe.
// The size is UINT64_MAX if it is not known.
skr_status skr_input_check(const char *path, uint64_t *size, skr_error *error);

// These give NULL if memory ran out, and accept NULL.
skr_input *skr_input_new(const char *path, const skr_request *request, const skr_layout *first);
void skr_input_free(skr_input *input);

// The start of skr_input_prepare(), which goes as far as finding a compression and never warns.
skr_status skr_input_open(skr_input *input, int64_t deadline, skr_error *error);

// Works towards SKR_INPUT_READY or SKR_INPUT_EMPTY. A slow pipe may need several calls.
skr_status skr_input_prepare(skr_input *input, int64_t deadline, skr_error *error);

// Whether it is a regular file that needs no decoding.
bool skr_input_is_plain(const skr_input *input);

// Whether it is a regular file that does.
bool skr_input_is_decoded_file(const skr_input *input);

// Takes the next piece of `room` bytes at most. Calls must come one after another. A plain file's piece is
// only set aside, for skr_input_load() to read while other threads do the same.
skr_piece skr_input_claim(skr_input *input, uint8_t *to, size_t room, int64_t deadline);
skr_status skr_input_load(const skr_input *input, const skr_piece *piece, uint8_t *to, skr_error *error);

// Once its last piece has been claimed, tells the user what its decoders noticed.
void skr_input_give_warnings(const skr_input *input);

// How much of a regular file has been claimed, as it is stored.
uint64_t skr_input_claimed_bytes(const skr_input *input);

#endif
