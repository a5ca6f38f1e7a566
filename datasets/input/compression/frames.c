// Tells a compression by its magic, and judges what stands between and after its frames.
#include "datasets/bytes.h"
#include "datasets/input/compression/compression.h"

#include <inttypes.h>
#include <stdlib.h>

static const skr_compression *const compressions[] = {&skr_gzip, &skr_zstd, &skr_xz, &skr_bzip2, NULL};

static bool may_start_frame(const skr_compression *compression, const uint8_t *bytes, size_t length) {
    return !length || compression->has_magic(bytes, skr_min(length, compression->magic_bytes));
}

bool skr_may_be_compressed(skr_bytes start) {
    for (size_t i = 0; compressions[i]; i++)
        if (start.length < compressions[i]->magic_bytes &&
            may_start_frame(compressions[i], start.data, start.length))
            return true;
    return false;
}

typedef struct decompressor {
    skr_decoder decoder;
    const skr_compression *compression;
    uint64_t zeros, others; // since the last frame; from the first other byte on, all count as others
    max_align_t state[];
} decompressor;

static bool is_padding(const decompressor *self) {
    const size_t unit = self->compression->padding_unit;
    return !self->zeros || (unit && self->zeros % unit == 0);
}

static void note_tail(decompressor *self) {
    const skr_compression *compression = self->compression;
    const uint64_t length = self->zeros + self->others;
    if (self->others || !(compression->may_end_in_zeros || is_padding(self)))
        skr_error_set(&self->decoder.warning, "%" PRIu64 " %sbyte%s after the end of the %s data %s ignored",
                      length, self->others ? "" : "zero ", length == 1 ? "" : "s", compression->name,
                      length == 1 ? "was" : "were");
}

static skr_status refuse_gap(const decompressor *self, skr_error *error) {
    const uint64_t length = self->zeros + self->others;
    return SKR_FAIL(error, SKR_BAD_DATA,
                    "the %s data is damaged: it has %" PRIu64 " %s byte%s here, where records may be lost",
                    self->compression->name, length, self->others ? "stray" : "zero", length == 1 ? "" : "s");
}

// Starts the next frame once its whole magic has arrived. Bytes are only a tail if no frame follows them.
static skr_status find_frame(decompressor *self, skr_transfer *transfer, skr_error *error) {
    const skr_compression *compression = self->compression;
    for (; transfer->in < transfer->in_end; transfer->in++) {
        const size_t length = skr_transfer_in_length(transfer);
        const bool is_end_of_tail = self->others && transfer->is_last && length < compression->magic_bytes;
        if (!*transfer->in && !self->others)
            self->zeros++;
        else if (!is_end_of_tail && may_start_frame(compression, transfer->in, length))
            break;
        else if (compression->may_end_in_others)
            self->others++;
        else
            return SKR_FAIL(error, SKR_BAD_DATA, "the %s data is damaged here, or something else follows it",
                            compression->name);
    }
    if (skr_transfer_in_length(transfer) >= compression->magic_bytes) {
        if (self->others || !is_padding(self))
            return refuse_gap(self, error);
        self->zeros = 0;
        self->decoder.is_midway = compression->start_frame(self->state);
        return self->decoder.is_midway ? SKR_OK : SKR_OUT_OF_MEMORY(error);
    }
    if (transfer->is_last)
        note_tail(self);
    return SKR_OK;
}

static skr_status decompress(skr_decoder *decoder, skr_transfer *transfer, skr_error *error) {
    decompressor *self = (decompressor *)decoder;
    const char *name = self->compression->name, *remark = NULL;
    if (!decoder->is_midway)
        SKR_TRY(find_frame(self, transfer, error));
    if (!decoder->is_midway)
        return SKR_OK;
    const skr_frame_outcome outcome = self->compression->step(self->state, transfer, &remark);
    if (outcome == SKR_FRAME_DAMAGED)
        return SKR_FAIL(error, SKR_BAD_DATA, "the %s data is damaged at or before this point", name);
    if (outcome == SKR_FRAME_UNSUPPORTED)
        return SKR_FAIL(error, SKR_BAD_DATA, "the %s data %s", name, remark);
    if (remark)
        skr_error_set(&decoder->warning, "the %s data %s", name, remark);
    decoder->is_midway = outcome != SKR_FRAME_ENDED;
    return outcome == SKR_FRAME_NO_MEMORY ? SKR_OUT_OF_MEMORY(error) : SKR_OK;
}

static void close_decompressor(skr_decoder *decoder) {
    decompressor *self = (decompressor *)decoder;
    self->compression->close(self->state);
    free(self);
}

skr_status skr_decompressor_open(skr_bytes start, skr_decoder **decoder, skr_error *error) {
    *decoder = NULL;
    for (size_t i = 0; compressions[i]; i++) {
        const skr_compression *compression = compressions[i];
        if (start.length < compression->magic_bytes ||
            !may_start_frame(compression, start.data, start.length))
            continue;
        decompressor *self = calloc(1, sizeof *self + compression->state_size);
        if (!self)
            return SKR_OUT_OF_MEMORY(error);
        self->decoder = (skr_decoder){.step = decompress, .close = close_decompressor};
        self->compression = compression;
        *decoder = &self->decoder;
        break;
    }
    return SKR_OK;
}
