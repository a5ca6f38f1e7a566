// gzip (RFC 1952). ISA-L inflates it over twice as fast as zlib, which serves where ISA-L is missing.
//
// zlib always reads the header: ISA-L 2.30 loses its place in one that arrives in pieces.
#include "datasets/input/compression/compression.h"

#define ZLIB_CONST
#include <string.h>
#include <zlib.h>
#ifdef SKR_HAS_ISAL
#include <isa-l/igzip_lib.h>
#endif

typedef struct gzip_state {
    z_stream zlib;
#ifdef SKR_HAS_ISAL
    bool is_past_header;
    struct inflate_state isal;
#endif
} gzip_state;

static bool has_magic(const uint8_t *bytes, size_t length) {
    return memcmp(bytes, "\x1f\x8b\x08", length) == 0;
}

static bool start_frame(void *state) {
    z_stream *zlib = &((gzip_state *)state)->zlib;
    return (zlib->state ? inflateReset(zlib) : inflateInit2(zlib, 16 + MAX_WBITS)) == Z_OK;
}

static skr_frame_outcome step_zlib(z_stream *zlib, skr_transfer *transfer, int flush) {
    zlib->next_in = transfer->in, zlib->avail_in = skr_transfer_in_length(transfer);
    zlib->next_out = transfer->out, zlib->avail_out = skr_transfer_out_length(transfer);
    const int result = inflate(zlib, flush);
    skr_transfer_leave(transfer, zlib->avail_in, zlib->avail_out);
    if (result == Z_OK || result == Z_BUF_ERROR)
        return SKR_FRAME_GOES_ON;
    if (result == Z_STREAM_END)
        return SKR_FRAME_ENDED;
    return result == Z_MEM_ERROR ? SKR_FRAME_NO_MEMORY : SKR_FRAME_DAMAGED;
}

#ifdef SKR_HAS_ISAL
static skr_frame_outcome step_header(gzip_state *self, skr_transfer *transfer) {
    enum { IS_BEFORE_BLOCK = 128 };
    const skr_frame_outcome outcome = step_zlib(&self->zlib, transfer, Z_BLOCK);
    self->is_past_header = self->zlib.data_type & IS_BEFORE_BLOCK;
    if (self->is_past_header) {
        isal_inflate_init(&self->isal);
        self->isal.crc_flag = ISAL_GZIP_NO_HDR_VER; // it compares the checksum and the length
    }
    return outcome;
}

static skr_frame_outcome step(void *state, skr_transfer *transfer, const char **remark) {
    (void)remark;
    gzip_state *self = state;
    if (!self->is_past_header)
        return step_header(self, transfer);
    struct inflate_state *isal = &self->isal;
    isal->next_in = (uint8_t *)transfer->in, isal->avail_in = skr_transfer_in_length(transfer);
    isal->next_out = transfer->out, isal->avail_out = skr_transfer_out_length(transfer);
    const int result = isal_inflate(isal);
    skr_transfer_leave(transfer, isal->avail_in, isal->avail_out);
    if (result != ISAL_DECOMP_OK)
        return SKR_FRAME_DAMAGED;
    self->is_past_header = isal->block_state != ISAL_BLOCK_FINISH;
    return self->is_past_header ? SKR_FRAME_GOES_ON : SKR_FRAME_ENDED;
}
#else
static skr_frame_outcome step(void *state, skr_transfer *transfer, const char **remark) {
    (void)remark;
    return step_zlib(&((gzip_state *)state)->zlib, transfer, Z_NO_FLUSH);
}
#endif

static void close_state(void *state) {
    inflateEnd(&((gzip_state *)state)->zlib);
}

const skr_compression skr_gzip = {.name = "gzip",
                                  .has_magic = has_magic,
                                  .magic_bytes = 3,
                                  .may_end_in_zeros = true,
                                  .may_end_in_others = true,
                                  .state_size = sizeof(gzip_state),
                                  .start_frame = start_frame,
                                  .step = step,
                                  .close = close_state};
