// gzip, zstd, xz and bzip2, each through its own library. libarchive wraps all four, but version 3.6.2
// reports success for gzip data with a flipped bit (it never compares the checksum), yields none of the
// 41 kB that zcat recovers from a file cut at 20 kB, and cannot return early from a slow pipe.
#include "datasets/bytes.h"
#include "datasets/input/stream.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

typedef enum outcome { GOING, FRAME_ENDED, DAMAGED, NO_MEMORY } outcome;

typedef union library_state {
    z_stream gzip;
    ZSTD_DCtx *zstd;
    lzma_stream xz;
    bz_stream bzip2;
} library_state;

// A file is any number of frames, as `cat` and parallel compressors make them.
typedef struct compression {
    const char *name;
    bool (*start_frame)(library_state *state);
    outcome (*step)(library_state *state, skr_transfer *transfer);
    void (*end_frame)(library_state *state);
} compression;

static unsigned in_length(const skr_transfer *transfer) {
    return (unsigned)(transfer->in_end - transfer->in);
}

static unsigned out_length(const skr_transfer *transfer) {
    return (unsigned)(transfer->out_end - transfer->out);
}

static void advance(skr_transfer *transfer, size_t in_left, size_t out_left) {
    transfer->in = transfer->in_end - in_left;
    transfer->out = transfer->out_end - out_left;
}

static bool start_gzip(library_state *state) {
    return inflateInit2(&state->gzip, 16 + MAX_WBITS) == Z_OK;
}

static outcome step_gzip(library_state *state, skr_transfer *transfer) {
    z_stream *gzip = &state->gzip;
    gzip->next_in = transfer->in, gzip->avail_in = in_length(transfer);
    gzip->next_out = transfer->out, gzip->avail_out = out_length(transfer);
    const int result = inflate(gzip, Z_NO_FLUSH);
    advance(transfer, gzip->avail_in, gzip->avail_out);
    if (result == Z_OK || result == Z_BUF_ERROR)
        return GOING;
    return result == Z_STREAM_END ? FRAME_ENDED : result == Z_MEM_ERROR ? NO_MEMORY : DAMAGED;
}

static void end_gzip(library_state *state) {
    inflateEnd(&state->gzip);
}

static bool start_zstd(library_state *state) {
    state->zstd = ZSTD_createDCtx();
    if (state->zstd) // as `zstd --long=31` needs
        ZSTD_DCtx_setParameter(state->zstd, ZSTD_d_windowLogMax, 31);
    return state->zstd != NULL;
}

static outcome step_zstd(library_state *state, skr_transfer *transfer) {
    ZSTD_inBuffer in = {transfer->in, in_length(transfer), 0};
    ZSTD_outBuffer out = {transfer->out, out_length(transfer), 0};
    const size_t result = ZSTD_decompressStream(state->zstd, &out, &in);
    advance(transfer, in.size - in.pos, out.size - out.pos);
    if (!ZSTD_isError(result))
        return result ? GOING : FRAME_ENDED;
    if (ZSTD_getErrorCode(result) == ZSTD_error_noForwardProgress_inputEmpty) // a stalled pipe
        return GOING;
    return ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation ? NO_MEMORY : DAMAGED;
}

static void end_zstd(library_state *state) {
    ZSTD_freeDCtx(state->zstd);
}

static bool start_xz(library_state *state) {
    return lzma_stream_decoder(&state->xz, UINT64_MAX, 0) == LZMA_OK;
}

static outcome step_xz(library_state *state, skr_transfer *transfer) {
    lzma_stream *xz = &state->xz;
    xz->next_in = transfer->in, xz->avail_in = in_length(transfer);
    xz->next_out = transfer->out, xz->avail_out = out_length(transfer);
    const lzma_ret result = lzma_code(xz, LZMA_RUN);
    advance(transfer, xz->avail_in, xz->avail_out);
    if (result == LZMA_OK || result == LZMA_BUF_ERROR)
        return GOING;
    return result == LZMA_STREAM_END ? FRAME_ENDED : result == LZMA_MEM_ERROR ? NO_MEMORY : DAMAGED;
}

static void end_xz(library_state *state) {
    lzma_end(&state->xz);
}

static bool start_bzip2(library_state *state) {
    return BZ2_bzDecompressInit(&state->bzip2, 0, 0) == BZ_OK;
}

static outcome step_bzip2(library_state *state, skr_transfer *transfer) {
    bz_stream *bzip2 = &state->bzip2;
    bzip2->next_in = (char *)transfer->in, bzip2->avail_in = in_length(transfer);
    bzip2->next_out = (char *)transfer->out, bzip2->avail_out = out_length(transfer);
    const int result = BZ2_bzDecompress(bzip2);
    advance(transfer, bzip2->avail_in, bzip2->avail_out);
    if (result == BZ_OK)
        return GOING;
    return result == BZ_STREAM_END ? FRAME_ENDED : result == BZ_MEM_ERROR ? NO_MEMORY : DAMAGED;
}

static void end_bzip2(library_state *state) {
    BZ2_bzDecompressEnd(&state->bzip2);
}

static const compression gzip = {"gzip", start_gzip, step_gzip, end_gzip};
static const compression zstd = {"zstd", start_zstd, step_zstd, end_zstd};
static const compression xz = {"xz", start_xz, step_xz, end_xz};
static const compression bzip2 = {"bzip2", start_bzip2, step_bzip2, end_bzip2};

static const struct {
    const char *bytes; // '?' stands for any byte
    const compression *compression;
} magics[] = {{"\x1f\x8b\x08", &gzip}, {"\x28\xb5\x2f\xfd", &zstd}, {"\x50\x2a\x4d\x18", &zstd},
              {"\xfd\x37zXZ", &xz},    {"BZh?1AY&SY", &bzip2},      {"BZh?\x17rE8P\x90", &bzip2}};

// The compression whose magic the bytes start with or, if `is_partial`, might once more arrive.
static const compression *find_compression(skr_bytes start, bool is_partial) {
    const char *bytes = start.data;
    for (size_t i = 0; i < SKR_COUNT_OF(magics); i++) {
        const char *magic = magics[i].bytes;
        size_t same = 0;
        while (same < start.length && magic[same] && (magic[same] == bytes[same] || magic[same] == '?'))
            same++;
        if (is_partial ? magic[same] && same == start.length : !magic[same])
            return magics[i].compression;
    }
    return NULL;
}

bool skr_may_be_compressed(skr_bytes start) {
    return find_compression(start, true) != NULL;
}

typedef struct decompressor {
    skr_decoder decoder;
    const compression *compression;
    library_state state;
} decompressor;

static skr_status decompress(skr_decoder *decoder, skr_transfer *transfer, skr_error *error) {
    decompressor *self = (decompressor *)decoder;
    if (!decoder->is_midway) {
        while (transfer->in < transfer->in_end && !*transfer->in) // padding between frames
            transfer->in++;
        if (transfer->in == transfer->in_end)
            return SKR_OK;
        memset(&self->state, 0, sizeof self->state);
        if (!self->compression->start_frame(&self->state))
            return SKR_OUT_OF_MEMORY(error);
        decoder->is_midway = true;
    }
    const outcome result = self->compression->step(&self->state, transfer);
    if (result == FRAME_ENDED) {
        self->compression->end_frame(&self->state);
        decoder->is_midway = false;
    }
    if (result == DAMAGED)
        return SKR_FAIL(error, SKR_BAD_DATA, "the %s data is damaged at or before this point",
                        self->compression->name);
    return result == NO_MEMORY ? SKR_OUT_OF_MEMORY(error) : SKR_OK;
}

static void close_decompressor(skr_decoder *decoder) {
    decompressor *self = (decompressor *)decoder;
    if (decoder->is_midway)
        self->compression->end_frame(&self->state);
    free(self);
}

skr_status skr_decompressor_open(skr_bytes start, skr_decoder **decoder, skr_error *error) {
    *decoder = NULL;
    const compression *found = find_compression(start, false);
    if (!found)
        return SKR_OK;
    decompressor *self = malloc(sizeof *self);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    *self =
        (decompressor){.decoder = {.step = decompress, .close = close_decompressor}, .compression = found};
    *decoder = &self->decoder;
    return SKR_OK;
}
