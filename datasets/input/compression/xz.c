// The .xz file format, version 1.
#include "datasets/input/compression/compression.h"

#include <lzma.h>
#include <string.h>

static bool has_magic(const uint8_t *bytes, size_t length) {
    return memcmp(bytes, "\xfd\x37zXZ", length) == 0;
}

static bool start_frame(void *state) {
    return lzma_stream_decoder(state, UINT64_MAX, LZMA_TELL_UNSUPPORTED_CHECK) == LZMA_OK;
}

static skr_frame_outcome step(void *state, skr_transfer *transfer, const char **remark) {
    lzma_stream *xz = state;
    xz->next_in = transfer->in, xz->avail_in = skr_transfer_in_length(transfer);
    xz->next_out = transfer->out, xz->avail_out = skr_transfer_out_length(transfer);
    const lzma_ret result = lzma_code(xz, LZMA_RUN);
    skr_transfer_leave(transfer, xz->avail_in, xz->avail_out);
    switch (result) {
    case LZMA_OK:
    case LZMA_BUF_ERROR:
        return SKR_FRAME_GOES_ON;
    case LZMA_UNSUPPORTED_CHECK:
        *remark = "has a kind of check that is not known, so it could not be verified";
        return SKR_FRAME_GOES_ON;
    case LZMA_STREAM_END:
        return SKR_FRAME_ENDED;
    case LZMA_MEM_ERROR:
        return SKR_FRAME_NO_MEMORY;
    case LZMA_OPTIONS_ERROR:
        *remark = "uses a filter or option that this liblzma lacks; pipe it through a newer `xz -dc`";
        return SKR_FRAME_UNSUPPORTED;
    default:
        return SKR_FRAME_DAMAGED;
    }
}

static void close_state(void *state) {
    lzma_end(state);
}

const skr_compression skr_xz = {.name = "xz",
                                .has_magic = has_magic,
                                .magic_bytes = 5,
                                .padding_unit = 4,
                                .state_size = sizeof(lzma_stream),
                                .start_frame = start_frame,
                                .step = step,
                                .close = close_state};
