#include "datasets/joiner.h"

#include "datasets/formats/text/rows.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    PAGE_BYTES = 4096,
    ROOM_BEFORE = 64 << 10,
    ROOM_AFTER = 1 + SKR_SCAN_PADDING, // a last line may be given its line end
};

skr_status skr_piece_reader_init(skr_piece_reader *reader, size_t piece_bytes, skr_error *error) {
    void *buffer = NULL;
    if (posix_memalign(&buffer, PAGE_BYTES, ROOM_BEFORE + piece_bytes + ROOM_AFTER) != 0)
        return SKR_OUT_OF_MEMORY(error);
    reader->bytes = (uint8_t *)buffer + ROOM_BEFORE;
    return SKR_OK;
}

void skr_piece_reader_free(skr_piece_reader *reader) {
    if (reader->bytes)
        free(reader->bytes - ROOM_BEFORE);
    free(reader->parser.scan);
    free(reader->declarations);
    free(reader->long_record);
    skr_records_free(&reader->parser.records);
}

void skr_joiner_free(skr_joiner *joiner) {
    free(joiner->unfinished);
}

// A last CR has to wait for the next piece, which may start with its LF.
static size_t decided_length(const skr_format *format, const uint8_t *bytes, size_t length) {
    return length - (format->is_text && length && bytes[length - 1] == '\r');
}

void skr_piece_reader_guess(skr_piece_reader *reader, const skr_input *input, uint64_t file,
                            const skr_piece *piece) {
    const skr_layout *layout = &input->layout;
    const skr_format *format = layout->format;
    skr_parser *parser = &reader->parser;
    free(reader->long_record);
    reader->long_record = NULL;
    skr_records_clear(&parser->records, layout->columns);
    parser->declarations = reader->declarations;
    parser->is_guessing = true;
    parser->added_line_end = NULL;

    reader->has_guess = false;
    if ((format->declarations_size && reader->declarations_file != file) || layout->has_open_baskets)
        return;
    const size_t length = decided_length(format, reader->bytes, piece->length);
    const size_t start =
        piece->is_first ? 0 : format->guess(layout, parser, reader->bytes, length, piece->offset);
    if (start >= length)
        return;
    // A failure only ends the guess. If it is real, it is met again in order.
    size_t used = 0;
    skr_parse(layout, parser, reader->bytes + start, length - start, &used, NULL);
    reader->has_guess = true;
    reader->guessed_start = start;
    reader->guessed_end = start + used;
}

// Parses the `before` bytes ahead of the piece, and on to where the guess began.
static bool confirm_guess(skr_piece_reader *reader, const skr_input *input, size_t before,
                          uint64_t records_left) {
    skr_records *records = &reader->parser.records;
    if (!reader->has_guess ||
        (input->declarations && input->declarations->version != reader->declarations->version))
        return false;
    const size_t length = before + reader->guessed_start;
    const skr_records_mark guessed = skr_records_mark_end(records);
    size_t used = 0;
    skr_parse(&input->layout, &reader->parser, reader->bytes - before, length, &used, NULL);
    return used == length && records->end - records->first < records_left &&
           skr_records_move_to_front(records, &guessed);
}

// The unfinished record and the piece, side by side.
typedef struct joined_bytes {
    uint8_t *bytes;
    size_t length, used;
    bool is_long; // they are in the joiner's buffer, not the reader's
} joined_bytes;

static skr_status join(skr_joiner *joiner, skr_piece_reader *reader, size_t piece_length,
                       joined_bytes *joined, skr_error *error) {
    const size_t before = joiner->unfinished_length;
    *joined = (joined_bytes){.length = before + piece_length, .is_long = before > ROOM_BEFORE};
    if (!joined->is_long) {
        joined->bytes = reader->bytes - before;
        if (before)
            memcpy(joined->bytes, joiner->unfinished, before);
        return SKR_OK;
    }
    joined->bytes = realloc(joiner->unfinished, joined->length + ROOM_AFTER);
    if (!joined->bytes)
        return SKR_OUT_OF_MEMORY(error);
    joiner->unfinished = joined->bytes;
    memcpy(joined->bytes + before, reader->bytes, piece_length);
    return SKR_OK;
}

static skr_status keep_unfinished(skr_joiner *joiner, skr_piece_reader *reader, const joined_bytes *joined,
                                  skr_error *error) {
    joiner->unfinished_length = joined->length - joined->used;
    if (joined->is_long && !joined->used)
        return SKR_OK;
    if (joined->is_long) {
        reader->long_record = joiner->unfinished;
        joiner->unfinished = NULL;
    }
    if (!joiner->unfinished || joiner->unfinished_length > ROOM_BEFORE) {
        free(joiner->unfinished);
        joiner->unfinished = malloc(ROOM_BEFORE + joiner->unfinished_length);
        if (!joiner->unfinished)
            return SKR_OUT_OF_MEMORY(error);
    }
    memcpy(joiner->unfinished, joined->bytes + joined->used, joiner->unfinished_length);
    return SKR_OK;
}

// Whether nothing of the file follows, and nothing is known to be missing from it.
static bool is_clean_end(const skr_input *input, const skr_piece *piece) {
    return piece->is_last && !input->stream->is_cut && !input->ends_at_cut &&
           input->stream->failure == SKR_OK;
}

// A row that will never end has left a quote open. Its first line is the bad record.
static bool pass_open_quote(const skr_layout *layout, skr_parser *parser, joined_bytes *joined, size_t length,
                            bool is_end) {
    static const skr_error cause = {"a quote is never closed"};
    const size_t left = length - joined->used;
    if (!layout->format->is_text || layout->format->may_end_midway || !layout->request->skips_bad ||
        parser->records.end == parser->records.stop || left <= (is_end ? 0 : SKR_RECORD_BYTES_MAX))
        return false;
    skr_text rest = {(const char *)joined->bytes + joined->used, left};
    if (skr_take_line(&rest).length == left)
        return false;
    joined->used = length - rest.length;
    return skr_pass_bad_record(layout, parser, &cause);
}

static skr_status parse_in_order(const skr_joiner *joiner, skr_piece_reader *reader, const skr_input *input,
                                 const skr_piece *piece, joined_bytes *joined, skr_error *error) {
    const skr_layout *layout = &input->layout;
    skr_parser *parser = &reader->parser;
    const uint64_t limit = layout->request->options.limit;
    const uint64_t records_left = limit ? limit - joiner->records : UINT64_MAX;
    if (!joined->is_long && confirm_guess(reader, input, joiner->unfinished_length, records_left))
        joined->used = joiner->unfinished_length + reader->guessed_end;
    else
        skr_records_clear(&parser->records, layout->columns);
    if (records_left < SIZE_MAX - parser->records.first)
        parser->records.stop = parser->records.first + records_left;

    const bool is_end = is_clean_end(input, piece);
    if (is_end && layout->format->is_text && joined->length &&
        !skr_is_line_end((char)joined->bytes[joined->length - 1])) {
        parser->added_line_end = (const char *)joined->bytes + joined->length;
        joined->bytes[joined->length++] = '\n';
    }
    size_t length =
        piece->is_last ? joined->length : decided_length(layout->format, joined->bytes, joined->length);
    parser->declarations = input->declarations;
    parser->is_guessing = false;
    parser->told = joiner->told;
    parser->units_before = joiner->units;
    parser->basket = (skr_open_basket){0};
    if (layout->has_open_baskets && !piece->is_last)
        SKR_TRY(skr_text_find_last_basket(layout, parser, joined->bytes, &length, error));
    do
        SKR_TRY(skr_parse(layout, parser, joined->bytes, length, &joined->used, error));
    while (pass_open_quote(layout, parser, joined, length, is_end));
    return SKR_OK;
}

static void keep_tail(skr_joiner *joiner, const uint8_t *bytes, size_t length) {
    const size_t added = skr_min(length, SKR_TAIL_BYTES),
                 kept = skr_min(joiner->tail_length, SKR_TAIL_BYTES - added);
    memmove(joiner->tail, joiner->tail + joiner->tail_length - kept, kept);
    memcpy(joiner->tail + kept, bytes + length - added, added);
    joiner->tail_length = kept + added;
}

// Without memory for it, the check is not made.
static void check_end(const skr_joiner *joiner, const skr_layout *layout) {
    uint8_t padded[SKR_TAIL_BYTES + SKR_SCAN_PADDING] = {0};
    skr_text lines = {memcpy(padded, joiner->tail, joiner->tail_length), joiner->tail_length};
    const bool is_whole = lines.length < SKR_TAIL_BYTES;
    if (!is_whole)
        skr_take_line(&lines);
    const skr_sample end = {(const uint8_t *)lines.data, lines.length, is_whole,
                            malloc(skr_scan_bytes(lines.length))};
    if (end.scan)
        layout->format->check_end(layout, &end, joiner->units);
    free(end.scan);
}

static void count_records(skr_joiner *joiner, skr_records *records) {
    joiner->records += records->end - records->first;
    joiner->units += records->units;
    joiner->wire_bytes += records->wire_bytes;
    skr_tally_merge(&joiner->tally, &records->tally);
    joiner->has_skipped |= records->omitted[SKR_SKIPPED].count > 0;
    joiner->has_filtered |= records->omitted[SKR_FILTERED].count > 0;
    joiner->tested_fields |= records->tested_fields;
    if (!(records->columns & SKR_TIMES) || records->end == records->first)
        return;
    for (size_t row = records->first; records->lacks_times && row < records->end; row++) {
        if (records->times[row] == SKR_NO_TIME)
            records->times[row] = joiner->last_time;
        joiner->last_time = records->times[row];
    }
    joiner->last_time = records->times[records->end - 1];
}

// A pipe may never end, so it is judged once enough has come.
static void review(skr_joiner *joiner, const skr_input *input, bool is_last_piece, bool is_at_limit) {
    enum { ENOUGH_UNITS = 10000 };
    const skr_layout *layout = &input->layout;
    if (layout->format->review && !joiner->has_reviewed &&
        (is_last_piece || is_at_limit || (!input->is_regular && joiner->units >= ENOUGH_UNITS)))
        joiner->has_reviewed =
            layout->format->review(layout, &joiner->tally, joiner->units, is_last_piece && !is_at_limit);
}

// Without memory for the copy, the worker just makes no guesses.
static void copy_declarations(skr_piece_reader *reader, const skr_input *input, uint64_t file) {
    if (!input->declarations ||
        (reader->declarations_file == file && reader->declarations->version == input->declarations->version))
        return;
    const size_t size = input->layout.format->declarations_size;
    free(reader->declarations);
    reader->declarations = malloc(size);
    reader->declarations_file = reader->declarations ? file : 0;
    if (reader->declarations)
        memcpy(reader->declarations, input->declarations, size);
}

// Says where in the file the cause lies, and how far reading got.
static void locate(const skr_joiner *joiner, const skr_layout *layout, uint64_t offset, skr_error *error) {
    if (layout->format->is_text)
        skr_error_prefix(error, "line %" PRIu64 ": ", joiner->units + 1);
    else
        skr_error_prefix(error, "%s %" PRIu64 ", at byte %" PRIu64 ": ", layout->format->unit,
                         joiner->units + 1, offset);
    skr_error_append(error, " (%" PRIu64 " %s read)", joiner->records,
                     joiner->records == 1 ? "record was" : "records were");
}

static skr_status judge_unfinished(const skr_joiner *joiner, const skr_input *input, const skr_piece *piece,
                                   uint64_t offset, skr_error *error) {
    const skr_layout *layout = &input->layout;
    const skr_format *format = layout->format;
    if (joiner->unfinished_length > SKR_RECORD_BYTES_MAX) {
        skr_error_set(error, "it runs on past the limit of %d MiB; ", SKR_RECORD_MIB_MAX);
        if (format->quote_advice)
            skr_error_append(error, "if a quote is not closed, mend it, or %s", format->quote_advice);
        else
            skr_error_append(error, "check --format");
        return SKR_LIMIT;
    }
    if (!piece->is_last || input->is_passed_over)
        return SKR_OK;
    if (input->ends_at_cut &&
        (joiner->unfinished_length ||
         (input->declarations && input->declarations->version != input->version_at_cuts)))
        return SKR_FAIL(error, SKR_BAD_DATA, "the file cannot be cut into parts here");
    if (input->stream->failure != SKR_OK)
        return SKR_FAIL(error, input->stream->failure, "%s", input->stream->cause.message);
    if (joiner->unfinished_length && format->is_text && !format->may_end_midway && !input->stream->is_cut) {
        skr_error_set(error, "a quote is never closed");
        if (format->quote_advice)
            skr_error_append(error, "; if quotes are ordinary characters here, %s", format->quote_advice);
        return SKR_BAD_DATA;
    }
    if (joiner->unfinished_length || input->stream->is_cut) {
        skr_error warning = {"the file is cut short here"};
        locate(joiner, layout, offset, &warning);
        skr_warn(layout->request, layout->name, "%s", warning.message);
    }
    return SKR_OK;
}

skr_status skr_joiner_add(skr_joiner *joiner, skr_piece_reader *reader, const skr_input *input, uint64_t file,
                          const skr_piece *piece, skr_status status, skr_error *error) {
    const skr_layout *layout = &input->layout;
    skr_records *records = &reader->parser.records;
    if (piece->is_first) {
        joiner->units = layout->start_units;
        skr_tally_clear(&joiner->tally);
        joiner->unfinished_length = joiner->tail_length = 0;
    }
    uint64_t offset = piece->offset - joiner->unfinished_length;
    joined_bytes joined = {0};
    if (status == SKR_OK)
        status = join(joiner, reader, piece->length, &joined, error);
    if (status == SKR_OK)
        status = parse_in_order(joiner, reader, input, piece, &joined, error);
    else
        skr_records_clear(records, layout->columns);
    offset += joined.used;
    if (joined.bytes) {
        joiner->told = reader->parser.told;
        if (layout->format->check_end)
            keep_tail(joiner, joined.bytes, joined.used);
    }
    count_records(joiner, records);
    copy_declarations(reader, input, file);
    if (status == SKR_OK && records->end < records->stop) {
        status = keep_unfinished(joiner, reader, &joined, error);
        if (status == SKR_OK)
            status = judge_unfinished(joiner, input, piece, offset, error);
        if (status == SKR_OK && layout->format->check_end && is_clean_end(input, piece))
            check_end(joiner, layout);
    }
    if (status == SKR_OK)
        review(joiner, input, piece->is_last, records->end >= records->stop);
    if (status != SKR_OK) {
        locate(joiner, layout, offset, error);
        skr_error_prefix(error, "%s: ", layout->name);
    }
    return status;
}

skr_status skr_joiner_finish(const skr_joiner *joiner, const skr_layout *first, skr_error *error) {
    if (first->doubted_tests & ~joiner->tested_fields)
        return SKR_FAIL(error, SKR_INVALID, "%s: %s", first->name, first->test_doubt.message);
    if (first->doubts_options && !joiner->records && (joiner->has_skipped || !joiner->has_filtered))
        return SKR_FAIL(error, SKR_INVALID, "%s: %s", first->name, first->doubt.message);
    return SKR_OK;
}
