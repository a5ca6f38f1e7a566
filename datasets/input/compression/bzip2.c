#include "datasets/input/compression/compression.h"

#include <bzlib.h>
#include <string.h>

// "BZh" could start a text, so the mark of the first block, or of an empty stream's end, must follow the
// level.
static bool has_magic(const uint8_t *bytes, size_t length) {
    enum { LEVEL_AT = 3, MARK_AT = 4 };
    if (memcmp(bytes, "BZh", length < LEVEL_AT ? length : LEVEL_AT) != 0)
        return false;
    return length <= MARK_AT || memcmp(bytes + MARK_AT, "1AY&SY", length - MARK_AT) == 0 ||
           memcmp(bytes + MARK_AT, "\x17rE8P\x90", length - MARK_AT) == 0;
}

static void close_state(void *state) {
    BZ2_bzDecompressEnd(state);
}

static bool start_frame(void *state) {
    close_state(state);
    return BZ2_bzDecompressInit(state, 0, 0) == BZ_OK;
}

static skr_frame_outcome step(void *state, skr_transfer *transfer, const char **remark) {
    (void)remark;
    bz_stream *bzip2 = state;
    bzip2->next_in = (char *)transfer->in, bzip2->avail_in = skr_transfer_in_length(transfer);
    bzip2->next_out = (char *)transfer->out, bzip2->avail_out = skr_transfer_out_length(transfer);
    const int result = BZ2_bzDecompress(bzip2);
    skr_transfer_leave(transfer, bzip2->avail_in, bzip2->avail_out);
    if (result == BZ_OK)
        return SKR_FRAME_GOES_ON;
    if (result == BZ_STREAM_END)
        return SKR_FRAME_ENDED;
    return result == BZ_MEM_ERROR ? SKR_FRAME_NO_MEMORY : SKR_FRAME_DAMAGED;
}

const skr_compression skr_bzip2 = {.name = "bzip2",
                                   .has_magic = has_magic,
                                   .magic_bytes = 10,
                                   .may_end_in_others = true,
                                   .state_size = sizeof(bz_stream),
                                   .start_frame = start_frame,
                                   .step = step,
                                   .close = close_state};
