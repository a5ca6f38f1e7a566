#include "datasets/input/stream.h"

#include "core/base/monotonic.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    AHEAD_BYTES = 64 << 10,
    LEAST_ROOM = 64, // a decoder makes whole characters, so it cannot fill the last few bytes of a buffer
};

int64_t skr_now_ms(void) {
    return (int64_t)(1000 * skr_monotonic_seconds());
}

skr_stream *skr_stream_open(int descriptor) {
    skr_stream *stream = calloc(1, sizeof *stream);
    uint8_t *ahead = malloc(AHEAD_BYTES);
    if (!stream || !ahead) {
        free(stream);
        free(ahead);
        return NULL;
    }
    stream->descriptor = descriptor;
    stream->ahead = ahead;
    stream->ahead_capacity = AHEAD_BYTES;
    return stream;
}

skr_stream *skr_stream_with_backlog(skr_stream *below) {
    skr_stream *stream = skr_stream_open(-1);
    if (stream)
        stream->below = below;
    else
        skr_stream_close(below);
    return stream;
}

skr_stream *skr_stream_decode(skr_stream *below, skr_decoder *decoder) {
    skr_stream *stream = skr_stream_with_backlog(below);
    if (stream)
        stream->decoder = decoder;
    else
        decoder->close(decoder);
    return stream;
}

void skr_stream_close(skr_stream *stream) {
    if (!stream)
        return;
    skr_backlog_free(&stream->backlog);
    if (stream->decoder)
        stream->decoder->close(stream->decoder);
    skr_stream_close(stream->below);
    free(stream->ahead);
    free(stream);
}

static size_t pull_descriptor(skr_stream *stream, uint8_t *to, size_t room, int64_t deadline) {
    for (;;) {
        const int64_t wait = deadline - skr_now_ms();
        struct pollfd readable = {.fd = stream->descriptor, .events = POLLIN};
        const int ready = poll(&readable, 1, wait > 0 ? (int)wait : 0);
        if (ready == 0)
            return 0;
        const ssize_t length = ready > 0 ? read(stream->descriptor, to, room) : -1;
        if (length > 0)
            return (size_t)length;
        if (length < 0 && (errno == EINTR || errno == EAGAIN))
            continue;
        if (length < 0)
            stream->failure = SKR_FAIL(&stream->cause, SKR_IO, "cannot read: %s", strerror(errno));
        stream->is_drained = true;
        return 0;
    }
}

static void end_as_below(skr_stream *stream) {
    stream->is_drained = true;
    stream->is_cut = stream->below->is_cut;
    stream->failure = stream->below->failure;
    stream->cause = stream->below->cause;
}

static size_t pull_decoded(skr_stream *stream, uint8_t *to, size_t room, int64_t deadline) {
    skr_stream *below = stream->below;
    for (size_t wanted = 0;;) {
        const skr_bytes in = skr_stream_peek(below, wanted, deadline);
        if (in.length < wanted && !below->is_drained)
            return 0;
        const uint8_t *from = in.data;
        skr_transfer transfer = {from, from + in.length, to, to + room, below->is_drained};
        stream->failure = stream->decoder->step(stream->decoder, &transfer, &stream->cause);
        stream->is_drained = stream->failure != SKR_OK;
        skr_stream_skip(below, (size_t)(transfer.in - from));
        if (transfer.out > to || stream->is_drained)
            return (size_t)(transfer.out - to);
        if (transfer.in == from && below->is_drained) {
            end_as_below(stream);
            stream->is_cut |= stream->decoder->is_midway || in.length;
            return 0;
        }
        wanted = transfer.in == from ? in.length + 1 : 0;
    }
}

// It fills all the room, so that what a reader sees does not depend on how much was read early.
static size_t pull_backlog(skr_stream *stream, uint8_t *to, size_t room, int64_t deadline) {
    size_t length = 0;
    while (length < room && stream->backlog.bytes)
        length += skr_backlog_take(&stream->backlog, to + length, room - length);
    length += skr_stream_read(stream->below, to + length, room - length, deadline);
    if (length < room && skr_stream_has_ended(stream->below))
        end_as_below(stream);
    return length;
}

// Gives some bytes, unless the stream ends or the deadline passes.
static size_t pull(skr_stream *stream, uint8_t *to, size_t room, int64_t deadline) {
    if (stream->is_drained)
        return 0;
    if (!stream->below)
        return pull_descriptor(stream, to, room, deadline);
    return (stream->decoder ? pull_decoded : pull_backlog)(stream, to, room, deadline);
}

bool skr_stream_read_early(skr_stream *stream, size_t length) {
    size_t room;
    uint8_t *to = skr_backlog_room(&stream->backlog, &room);
    const size_t filled = to ? skr_stream_read(stream->below, to, room < length ? room : length, 0) : 0;
    if (filled)
        skr_backlog_grow(&stream->backlog, filled);
    return filled != 0;
}

static bool make_room_ahead(skr_stream *stream, size_t length) {
    stream->ahead_end -= stream->ahead_start;
    memmove(stream->ahead, stream->ahead + stream->ahead_start, stream->ahead_end);
    stream->ahead_start = 0;
    if (length + LEAST_ROOM <= stream->ahead_capacity)
        return true;
    uint8_t *ahead = realloc(stream->ahead, length + LEAST_ROOM);
    if (!ahead) {
        stream->failure = SKR_OUT_OF_MEMORY(&stream->cause);
        stream->is_drained = true;
        return false;
    }
    stream->ahead = ahead;
    stream->ahead_capacity = length + LEAST_ROOM;
    return true;
}

skr_bytes skr_stream_peek(skr_stream *stream, size_t length, int64_t deadline) {
    if (stream->ahead_end - stream->ahead_start < length && make_room_ahead(stream, length)) {
        for (size_t pulled = 1; pulled && stream->ahead_end < length; stream->ahead_end += pulled)
            pulled = pull(stream, stream->ahead + stream->ahead_end,
                          stream->ahead_capacity - stream->ahead_end, deadline);
    }
    return (skr_bytes){stream->ahead + stream->ahead_start, stream->ahead_end - stream->ahead_start};
}

size_t skr_stream_read(skr_stream *stream, uint8_t *to, size_t length, int64_t deadline) {
    size_t done = 0;
    for (size_t step = 1; step && done < length; done += step) {
        const size_t room = length - done;
        if (stream->ahead_start == stream->ahead_end && room >= LEAST_ROOM) {
            step = pull(stream, to + done, room, deadline);
            continue;
        }
        const skr_bytes ahead = skr_stream_peek(stream, 1, deadline);
        step = ahead.length < room ? ahead.length : room;
        memcpy(to + done, ahead.data, step);
        skr_stream_skip(stream, step);
    }
    return done;
}
