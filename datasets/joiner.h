// Turns pieces of a file, cut anywhere, into exactly the records that one pass over it would give.
//
// A worker guesses where the first record of its piece starts and parses on from there, in parallel with
// the others. Then, in stream order, it is handed the unfinished record that the piece before ended in.
// If that ends where the guess began, the guess was right; if not, the piece is parsed again.
#ifndef SKR_DATASETS_JOINER_H
#define SKR_DATASETS_JOINER_H

#include "datasets/input/input.h"

// One worker's piece and what it has made of it.
typedef struct skr_piece_reader {
    uint8_t *bytes; // with room before them for the unfinished record
    skr_parser parser;
    bool has_guess;
    size_t guessed_start, guessed_end;

    // A private copy of a file's declarations, as they stood at the worker's last turn.
    skr_declarations *declarations;
    uint64_t declarations_file;

    uint8_t *long_record; // holds the records instead of `bytes` when one was too long for that room
} skr_piece_reader;

skr_status skr_piece_reader_init(skr_piece_reader *reader, size_t piece_bytes, skr_error *error);
void skr_piece_reader_free(skr_piece_reader *reader);

// `file` tells one input from another, and is never 0.
void skr_piece_reader_guess(skr_piece_reader *reader, const skr_input *input, uint64_t file,
                            const skr_piece *piece);

enum { SKR_TAIL_BYTES = 4096 };

// What passes from piece to piece. Zero it to begin.
typedef struct skr_joiner {
    uint8_t *unfinished;
    size_t unfinished_length;
    uint64_t records, wire_bytes; // of the whole stream
    uint64_t units;               // of the file
    int64_t last_time;
    skr_told told;
    bool has_skipped, has_filtered;
    uint32_t tested_fields;
    skr_tally tally;   // of the file
    bool has_reviewed; // and warned, which is done once

    // The last bytes of a file whose format checks its end.
    uint8_t tail[SKR_TAIL_BYTES];
    size_t tail_length;
} skr_joiner;

// Leaves the piece's records in the reader: after a failure, those that came before it. `status` and
// `error` come in telling whether the piece could be loaded.
skr_status skr_joiner_add(skr_joiner *joiner, skr_piece_reader *reader, const skr_input *input, uint64_t file,
                          const skr_piece *piece, skr_status status, skr_error *error);

// At the end of the stream, reports a field that the options name and that never turned up.
skr_status skr_joiner_finish(const skr_joiner *joiner, const skr_layout *first, skr_error *error);

void skr_joiner_free(skr_joiner *joiner);

#endif
