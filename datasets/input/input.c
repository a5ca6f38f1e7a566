#include "datasets/input/input.h"

#include "datasets/formats/foreign.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SAMPLE_BYTES = 64 << 10,
    PIPE_BYTES = 1 << 20,
    COMPRESSED_READ_BYTES = 256 << 10,
    TELLING_BYTES = 24, // enough to recognise any binary format
};

static bool is_standard_input(const char *path) {
    return strcmp(path, "-") == 0;
}

static const char *name_of(const char *path) {
    return is_standard_input(path) ? "standard input" : path;
}

skr_status skr_input_check(const char *path, uint64_t *size, skr_error *error) {
    struct stat facts;
    const bool is_readable = is_standard_input(path) ? fstat(STDIN_FILENO, &facts) == 0
                                                     : stat(path, &facts) == 0 && eaccess(path, R_OK) == 0;
    if (!is_readable)
        return SKR_FAIL(error, SKR_IO, "%s: cannot open: %s", name_of(path), strerror(errno));
    if (S_ISDIR(facts.st_mode))
        return SKR_FAIL(error, SKR_IO, "%s: is a directory; name the files in it", name_of(path));
    *size = S_ISREG(facts.st_mode) ? (uint64_t)facts.st_size : UINT64_MAX;
    return SKR_OK;
}

skr_input *skr_input_new(const char *path, const skr_request *request, const skr_layout *first) {
    skr_input *input = calloc(1, sizeof *input);
    if (input) {
        input->path = path;
        input->descriptor = -1;
        input->layout = (skr_layout){.request = request, .name = name_of(path), .first = first};
    }
    return input;
}

void skr_input_free(skr_input *input) {
    if (!input)
        return;
    skr_stream_close(input->stream);
    if (input->descriptor >= 0 && !is_standard_input(input->path))
        close(input->descriptor);
    if (input->layout.details && input->layout.format->release)
        input->layout.format->release(input->layout.details);
    free(input->layout.details);
    free(input->layout.preamble);
    free(input->declarations);
    free(input);
}

static skr_status open_descriptor(skr_input *input, skr_error *error) {
    // Without O_NONBLOCK, opening a named pipe waits for its writer, and that could not be cancelled.
    input->descriptor =
        is_standard_input(input->path) ? STDIN_FILENO : open(input->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat facts;
    if (input->descriptor < 0 || fstat(input->descriptor, &facts) != 0)
        return SKR_FAIL(error, SKR_IO, "cannot open: %s", strerror(errno));
    // The files of /proc and /sys take no blocks, and their sizes mean nothing.
    const off_t base = S_ISREG(facts.st_mode) && facts.st_blocks ? lseek(input->descriptor, 0, SEEK_CUR) : -1;
    input->is_regular = base >= 0 && facts.st_size > base;
    if (input->is_regular) {
        input->base = (uint64_t)base;
        input->size = (uint64_t)(facts.st_size - base);
        posix_fadvise(input->descriptor, 0, 0, POSIX_FADV_SEQUENTIAL);
    } else if (S_ISFIFO(facts.st_mode)) {
        fcntl(input->descriptor, F_SETPIPE_SZ, PIPE_BYTES); // lets the writer run on while a chunk is parsed
    }
    input->stream = skr_stream_open(input->descriptor);
    input->stage = SKR_INPUT_OPENED;
    return input->stream ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

static skr_status add_decoder(skr_input *input, skr_decoder *decoder, skr_error *error) {
    if (decoder)
        input->stream = skr_stream_decode(input->stream, decoder);
    return input->stream ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

static skr_status find_compression(skr_input *input, int64_t deadline, skr_error *error) {
    const skr_bytes start = skr_stream_peek(input->stream, SKR_MAGIC_BYTES, deadline);
    if (!input->stream->is_drained && skr_may_be_compressed(start))
        return SKR_OK;
    skr_decoder *decoder;
    SKR_TRY(skr_decompressor_open(start, &decoder, error));
    if (decoder && input->is_regular) // enlarges the stream's buffer, and so its reads
        skr_stream_peek(input->stream, COMPRESSED_READ_BYTES, deadline);
    input->stage = SKR_INPUT_DECOMPRESSED;
    return add_decoder(input, decoder, error);
}

// The length of the whole lines at the start, or 0 if they are all blank.
static size_t whole_lines(skr_bytes start) {
    const char *text = start.data;
    size_t length = start.length;
    while (length && !skr_is_line_end(text[length - 1]))
        length--;
    for (size_t i = 0; i < length; i++)
        if (!skr_is_line_end(text[i]) && !skr_is_space(text[i]))
            return length;
    return 0;
}

// A log that is truncated while its writer keeps its place starts with zeros, as many as it was long. No text
// starts with so many, in any encoding. Gives whether more may follow.
static bool pass_zeros(skr_input *input, skr_bytes start) {
    enum { LEAST_ZEROS = 4 };
    const uint8_t *bytes = start.data;
    size_t zeros = 0;
    while (zeros < start.length && !bytes[zeros])
        zeros++;
    if (!zeros || (!input->mark_length && (zeros < LEAST_ZEROS || skr_refuse_foreign(start, NULL) != SKR_OK)))
        return false;
    skr_stream_skip(input->stream, zeros);
    input->mark_length += zeros;
    return true;
}

static skr_status find_encoding(skr_input *input, int64_t deadline, skr_error *error) {
    const skr_request *request = input->layout.request;
    skr_bytes start = skr_stream_peek(input->stream, SAMPLE_BYTES, deadline);
    const skr_format *binary =
        input->mark_length ? NULL : skr_detect_binary(request, input->layout.name, start);
    while (!binary && pass_zeros(input, start))
        start = skr_stream_peek(input->stream, SAMPLE_BYTES, deadline);
    const bool is_too_soon =
        binary ? start.length < binary->header_bytes : start.length < TELLING_BYTES && !whole_lines(start);
    if (is_too_soon && !input->stream->is_drained)
        return SKR_OK;
    input->layout.format = binary;
    input->stage = SKR_INPUT_TRANSCODED;
    if (binary)
        return SKR_OK;
    skr_decoder *decoder;
    size_t mark_length = 0;
    input->zero_count = input->mark_length;
    SKR_TRY(skr_transcoder_open(start, request->options.encoding, &mark_length, &decoder, error));
    skr_stream_skip(input->stream, mark_length);
    input->mark_length += mark_length;
    return add_decoder(input, decoder, error);
}

static bool can_follow(const skr_layout *first, const skr_layout *layout) {
    if (first->format != layout->format)
        return false;
    if (layout->format->can_follow)
        return layout->format->can_follow(first, layout);
    skr_text preambles[] = {{(const char *)first->preamble, first->preamble_length},
                            {(const char *)layout->preamble, layout->preamble_length}};
    for (size_t i = 0; i < 2 && layout->format->is_text; i++)
        while (preambles[i].length && skr_is_line_end(preambles[i].data[preambles[i].length - 1]))
            preambles[i].length--;
    return skr_text_equal(preambles[0], preambles[1]);
}

static skr_status check_options(const skr_layout *layout, skr_error *error) {
    const skr_format *format = layout->format;
    const skr_trace_options *options = &layout->request->options;
    if (!format->has_packets && (options->bpf || options->tunnel))
        return SKR_FAIL(error, SKR_INVALID, "%s is for captures, but this is being read as %s%s",
                        options->bpf ? "--bpf" : "--tunnel", format->name,
                        options->bpf ? "; --where chooses records of any format" : "");
    const char *const for_text[][2] = {{"--basket", options->basket},
                                       {"--split", options->split},
                                       {"--null", options->nulls[0]},
                                       {"--log-format", options->log_format},
                                       {"--time-format", options->time_format}};
    for (size_t i = 0; !format->is_text && i < SKR_COUNT_OF(for_text); i++)
        if (for_text[i][1])
            return SKR_FAIL(error, SKR_INVALID, "%s is for text, but this is being read as %s",
                            for_text[i][0], format->name);
    return SKR_OK;
}

static void warn_of_idle_options(const skr_layout *layout) {
    const skr_trace_options *options = &layout->request->options;
    const bool reads_times = !layout->format->has_packets && (layout->columns & SKR_TIMES || options->where);
    if ((options->time_unit || options->time_format) && !reads_times && !layout->first)
        skr_warn(layout->request, layout->name, "%s has no effect, as no field is read as a time",
                 options->time_unit ? "--time-unit" : "--time-format");
}

// Keys are checked one by one, but the fields of --where are only compared.
static void warn_of_unlike_encodings(const skr_layout *layout, const skr_sample *sample) {
    const skr_where *where = &layout->request->where;
    for (size_t i = 0; layout->format->is_text && i < where->count; i++) {
        const skr_text constant = where->tests[i].text;
        bool is_ascii = true;
        for (size_t at = 0; at < constant.length; at++)
            is_ascii &= (uint8_t)constant.data[at] < 0x80;
        if (is_ascii)
            continue;
        if (skr_is_utf8(constant) && !skr_is_utf8((skr_text){(const char *)sample->bytes, sample->length}))
            skr_warn(layout->request, layout->name,
                     "it is not UTF-8, so --where may not find %s; name its encoding with --encoding, such "
                     "as cp1252",
                     skr_quote(constant).text);
        return;
    }
}

static skr_status set_up(skr_input *input, const skr_sample *sample, skr_error *error) {
    skr_layout *layout = &input->layout;
    if (!layout->format)
        SKR_TRY(skr_detect_text(layout, sample, error));
    const skr_format *format = layout->format;
    SKR_TRY(check_options(layout, error));
    layout->details = calloc(1, format->details_size);
    if (format->declarations_size)
        input->declarations = calloc(1, format->declarations_size);
    if (!layout->details || (format->declarations_size && !input->declarations))
        return SKR_OUT_OF_MEMORY(error);
    SKR_TRY(format->set_up(layout, sample, error));
    warn_of_idle_options(layout);
    warn_of_unlike_encodings(layout, sample);
    if (layout->first && layout->request->options.needed & SKR_PAYLOADS && !can_follow(layout->first, layout))
        return SKR_FAIL(error, SKR_INVALID,
                        "its records cannot be printed after those of %s, which has another %s; read the "
                        "files one at a time",
                        layout->first->name, layout->first->format == format ? "header" : "format");
    return SKR_OK;
}

// Formats see a padded copy, in which a last line has its line end.
static skr_status set_up_from(skr_input *input, skr_bytes start, bool is_whole, skr_error *error) {
    const bool is_text = !input->layout.format;
    uint8_t *copy = calloc(1, start.length + 1 + SKR_SCAN_PADDING);
    skr_sample sample = {copy, start.length, is_whole,
                         is_text ? malloc(skr_scan_bytes(start.length + 1)) : NULL};
    skr_status status;
    if (!copy || (is_text && !sample.scan)) {
        status = SKR_OUT_OF_MEMORY(error);
    } else {
        memcpy(copy, start.data, start.length);
        if (is_text && !skr_is_line_end((char)copy[start.length - 1]))
            copy[sample.length++] = '\n';
        status = set_up(input, &sample, error);
    }
    free(copy);
    free(sample.scan);
    if (input->layout.start > start.length)
        input->layout.start = start.length;
    return status;
}

static skr_status find_layout(skr_input *input, int64_t deadline, skr_error *error) {
    skr_stream *stream = input->stream;
    const bool is_text = !input->layout.format;
    size_t wanted = SAMPLE_BYTES;
    skr_bytes start = skr_stream_peek(stream, wanted, deadline);
    while (is_text && !whole_lines(start) && !stream->is_drained && wanted < SKR_RECORD_BYTES_MAX) {
        if (start.length < wanted)
            return SKR_OK;
        wanted *= 4;
        start = skr_stream_peek(stream, wanted, deadline);
    }
    const bool is_whole = stream->is_drained && !stream->is_cut && stream->failure == SKR_OK;
    if (is_text && !is_whole && whole_lines(start))
        start.length = whole_lines(start);

    const bool is_empty = !start.length && stream->is_drained;
    const skr_status status = is_empty ? SKR_OK : set_up_from(input, start, is_whole, error);
    if ((is_empty || status != SKR_OK) && stream->failure != SKR_OK)
        return SKR_FAIL(error, stream->failure, "%s (0 records were read)", stream->cause.message);
    if (is_empty && input->zero_count)
        return SKR_FAIL(error, SKR_INVALID,
                        "it holds only zero bytes; for binary records give --format u32, u64 or bin:SIZE");
    if (status == SKR_OK && input->zero_count)
        skr_warn(
            input->layout.request, input->layout.name,
            "it starts with %zu zero bytes, as a log does that was truncated in place; they are passed over",
            input->zero_count);
    if (is_empty)
        skr_input_give_warnings(input);
    if (is_empty && stream->is_cut)
        skr_warn(input->layout.request, input->layout.name,
                 "it is cut short at its start (0 records were read)");
    if (status == SKR_OK && !input->is_regular && !is_whole && input->layout.doubts_options)
        skr_warn(input->layout.request, input->layout.name, "so far, %s", input->layout.doubt.message);
    if (status == SKR_OK && !input->is_regular && !is_whole && input->layout.doubted_tests)
        skr_warn(input->layout.request, input->layout.name, "so far, %s", input->layout.test_doubt.message);
    input->stage = is_empty ? SKR_INPUT_EMPTY : SKR_INPUT_READY;
    input->first_offset = input->next_offset = input->layout.start;
    input->end_offset = input->size > input->mark_length ? input->size - input->mark_length : 0;
    skr_stream_skip(stream, input->layout.start);
    return status;
}

skr_status skr_input_open(skr_input *input, int64_t deadline, skr_error *error) {
    if (input->stage == SKR_INPUT_CLOSED)
        SKR_TRY(open_descriptor(input, error));
    return input->stage == SKR_INPUT_OPENED ? find_compression(input, deadline, error) : SKR_OK;
}

static skr_status advance(skr_input *input, int64_t deadline, skr_error *error) {
    SKR_TRY(skr_input_open(input, deadline, error));
    if (input->stage == SKR_INPUT_DECOMPRESSED)
        SKR_TRY(find_encoding(input, deadline, error));
    return input->stage == SKR_INPUT_TRANSCODED ? find_layout(input, deadline, error) : SKR_OK;
}

skr_status skr_input_prepare(skr_input *input, int64_t deadline, skr_error *error) {
    const skr_status status = advance(input, deadline, error);
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", input->layout.name);
    return status;
}

bool skr_input_is_plain(const skr_input *input) {
    return input->is_regular && !input->stream->below;
}

bool skr_input_is_decoded_file(const skr_input *input) {
    return input->is_regular && input->stream->below;
}

skr_piece skr_input_claim(skr_input *input, uint8_t *to, size_t room, int64_t deadline) {
    skr_piece piece = {.offset = input->next_offset, .is_first = input->next_offset == input->first_offset};
    if (input->is_passed_over) {
        piece.is_last = piece.is_loaded = true;
    } else if (skr_input_is_plain(input)) {
        // Pieces end at multiples of their size, and so at the edges of pages.
        const uint64_t left = piece.offset < input->end_offset ? input->end_offset - piece.offset : 0;
        room -= (input->mark_length + piece.offset) % room;
        piece.is_last = left <= room;
        piece.length = piece.is_last ? left : room;
    } else {
        piece.length = skr_stream_read(input->stream, to, room, deadline);
        piece.is_last = skr_stream_has_ended(input->stream);
        piece.is_loaded = true;
    }
    input->next_offset += piece.length;
    return piece;
}

skr_status skr_input_load(const skr_input *input, const skr_piece *piece, uint8_t *to, skr_error *error) {
    const uint64_t at = input->base + input->mark_length + piece->offset;
    for (size_t done = 0; !piece->is_loaded && done < piece->length;) {
        const ssize_t length = pread(input->descriptor, to + done, piece->length - done, (off_t)(at + done));
        if (length > 0)
            done += (size_t)length;
        else if (length == 0)
            return SKR_FAIL(error, SKR_IO, "the file shrank while it was being read");
        else if (errno != EINTR)
            return SKR_FAIL(error, SKR_IO, "cannot read: %s", strerror(errno));
    }
    return SKR_OK;
}

void skr_input_give_warnings(const skr_input *input) {
    if (input->stream->failure != SKR_OK || input->is_passed_over)
        return;
    for (const skr_stream *stream = input->stream; stream; stream = stream->below)
        if (stream->decoder && *stream->decoder->warning.message)
            skr_warn(input->layout.request, input->layout.name, "%s", stream->decoder->warning.message);
}

uint64_t skr_input_claimed_bytes(const skr_input *input) {
    if (!input->is_regular)
        return 0;
    if (skr_input_is_plain(input))
        return input->mark_length + input->next_offset;
    return (uint64_t)lseek(input->descriptor, 0, SEEK_CUR) - input->base;
}
