// Zstandard (RFC 8878).
#include "datasets/input/compression/compression.h"

#include <string.h>
#include <zstd.h>
#include <zstd_errors.h>

static bool has_magic(const uint8_t *bytes, size_t length) {
    const bool is_skippable = bytes[0] >> 4 == 5 && memcmp(bytes + 1, "\x2a\x4d\x18", length - 1) == 0;
    return is_skippable || memcmp(bytes, "\x28\xb5\x2f\xfd", length) == 0;
}

static bool start_frame(void *state) {
    ZSTD_DCtx **context = state;
    if (!*context) {
        *context = ZSTD_createDCtx();
        if (*context) // as `zstd --long=31` needs
            ZSTD_DCtx_setParameter(*context, ZSTD_d_windowLogMax, 31);
    }
    return *context != NULL;
}

static skr_frame_outcome step(void *state, skr_transfer *transfer, const char **remark) {
    ZSTD_inBuffer in = {transfer->in, skr_transfer_in_length(transfer), 0};
    ZSTD_outBuffer out = {transfer->out, skr_transfer_out_length(transfer), 0};
    const size_t result = ZSTD_decompressStream(*(ZSTD_DCtx **)state, &out, &in);
    skr_transfer_leave(transfer, in.size - in.pos, out.size - out.pos);
    switch (ZSTD_getErrorCode(result)) {
    case ZSTD_error_no_error:
        return result ? SKR_FRAME_GOES_ON : SKR_FRAME_ENDED;
    case ZSTD_error_noForwardProgress_inputEmpty: // a stalled pipe
        return SKR_FRAME_GOES_ON;
    case ZSTD_error_memory_allocation:
        return SKR_FRAME_NO_MEMORY;
    case ZSTD_error_dictionary_wrong:
        *remark = "was made with a dictionary; pipe it through `zstd -dc -D DICTIONARY`";
        return SKR_FRAME_UNSUPPORTED;
    case ZSTD_error_frameParameter_windowTooLarge:
        *remark = "asks for a window of more than 2 GiB, or is damaged";
        return SKR_FRAME_UNSUPPORTED;
    default:
        return SKR_FRAME_DAMAGED;
    }
}

static void close_state(void *state) {
    ZSTD_freeDCtx(*(ZSTD_DCtx **)state);
}

const skr_compression skr_zstd = {.name = "zstd",
                                  .has_magic = has_magic,
                                  .magic_bytes = 4,
                                  .state_size = sizeof(ZSTD_DCtx *),
                                  .start_frame = start_frame,
                                  .step = step,
                                  .close = close_state};
