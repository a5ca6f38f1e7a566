// A binary arithmetic coder without carries. Both ends narrow [low, high] alike, and shift out its leading
// byte whenever that is settled. `chance` is that of a 1, in units of 2^-64.
#ifndef SKR_CORE_DISTINCT_BIT_CODER_H
#define SKR_CORE_DISTINCT_BIT_CODER_H

#include "core/base/random.h"

#include <sketchrate/type.h>

typedef struct skr_interval {
    uint64_t low, high;
} skr_interval;

// The last point that stands for a 1.
static inline uint64_t skr_interval_cut(skr_interval interval, uint64_t chance) {
    return interval.low + skr_scale(chance, interval.high - interval.low);
}

static inline skr_interval skr_interval_side(skr_interval interval, uint64_t cut, bool bit) {
    return bit ? (skr_interval){interval.low, cut} : (skr_interval){cut + 1, interval.high};
}

static inline bool skr_interval_shift(skr_interval *interval, uint8_t *settled) {
    if ((interval->low ^ interval->high) >> 56)
        return false;
    *settled = (uint8_t)(interval->low >> 56);
    *interval = (skr_interval){interval->low << 8, interval->high << 8 | 0xFF};
    return true;
}

// With zeros after it, this byte lies in the interval.
static inline uint8_t skr_interval_last_byte(skr_interval interval) {
    return (uint8_t)((interval.low >> 56) + 1);
}

typedef struct skr_bit_encoder {
    skr_interval interval;
    skr_writer *writer;
} skr_bit_encoder;

static inline skr_bit_encoder skr_encoder_start(skr_writer *writer) {
    return (skr_bit_encoder){{0, UINT64_MAX}, writer};
}

static inline void skr_encode_bit(skr_bit_encoder *coder, uint64_t chance, bool bit) {
    coder->interval = skr_interval_side(coder->interval, skr_interval_cut(coder->interval, chance), bit);
    for (uint8_t settled; skr_interval_shift(&coder->interval, &settled);)
        coder->writer->write(coder->writer, &settled, 1);
}

static inline void skr_encoder_finish(skr_bit_encoder *coder) {
    const uint8_t last = skr_interval_last_byte(coder->interval);
    coder->writer->write(coder->writer, &last, 1);
}

typedef struct skr_bit_decoder {
    skr_interval interval;
    uint64_t point;
    skr_bytes code;
    size_t taken;
} skr_bit_decoder;

static inline void skr_decoder_take(skr_bit_decoder *coder) {
    const uint8_t *code = coder->code.data;
    coder->point = coder->point << 8 | (coder->taken < coder->code.length ? code[coder->taken] : 0U);
    coder->taken++;
}

static inline skr_bit_decoder skr_decoder_start(skr_bytes code) {
    skr_bit_decoder coder = {{0, UINT64_MAX}, .code = code};
    while (coder.taken < sizeof coder.point)
        skr_decoder_take(&coder);
    return coder;
}

static inline bool skr_decode_bit(skr_bit_decoder *coder, uint64_t chance) {
    const uint64_t cut = skr_interval_cut(coder->interval, chance);
    const bool bit = coder->point <= cut;
    coder->interval = skr_interval_side(coder->interval, cut, bit);
    for (uint8_t settled; skr_interval_shift(&coder->interval, &settled);)
        skr_decoder_take(coder);
    return bit;
}

static inline bool skr_decoder_overran(const skr_bit_decoder *coder) {
    return coder->taken >= coder->code.length + sizeof coder->point;
}

// Whether the code ends here, just as the encoder would have ended it.
static inline bool skr_decoder_at_end(const skr_bit_decoder *coder) {
    return coder->taken + 1 == coder->code.length + sizeof coder->point &&
           coder->point >> 56 == skr_interval_last_byte(coder->interval);
}

#endif
