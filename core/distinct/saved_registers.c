// The saved form of an array of registers, within a few bytes of its entropy.
//
// One number, the load, gives the chance that a register has seen each rank. Each register is then coded from
// the highest rank in the sketch downwards, for as far as it remembers. All is in integers, so that the bytes
// are the same on every machine.
#include "core/codec.h"
#include "core/distinct/bit_coder.h"
#include "core/distinct/registers.h"

// Load 8e + f stands for (8 + f) 2^(e - 35) expected hits on a rank of the first octave.
enum { LOAD_STEPS = 8, LOAD_MAX = 96 * LOAD_STEPS - 1 };

typedef struct header {
    uint64_t highest, load;
} header;

// When the hits double, the chance of none is squared. Chances stay 2^-32 or so away from 0 and 1.
static void chances_at(const skr_registers *sketch, header at, uint64_t chances[SKR_RANKS_MAX + 1]) {
    const unsigned slot_bits = sketch->dealing.slot_bits, exponent = (unsigned)at.load / LOAD_STEPS;
    uint64_t chance = (LOAD_STEPS + at.load % LOAD_STEPS) << 29;
    unsigned doublings = 0;
    for (unsigned rank = (unsigned)at.highest; rank >= 1; rank--) {
        for (; doublings + ((rank - 1) >> slot_bits) < exponent; doublings++)
            chance = ~(skr_scale(~chance, ~chance) | UINT64_C(1) << 32);
        chances[rank] = chance;
    }
}

// The least load at which the ranks up to the highest would be seen as often as they were.
static header header_of(const skr_registers *sketch) {
    skr_rank_tally tally = {0};
    sketch->layout->tally(sketch, &tally);
    header fitted = {skr_registers_ranks(sketch), 0};
    while (fitted.highest && !tally.tops[fitted.highest])
        fitted.highest--;
    skr_rank_evidence evidence;
    skr_weigh_tally(&tally, (unsigned)fitted.highest, sketch->layout->depth, &evidence);
    for (uint64_t most = LOAD_MAX; fitted.load < most;) {
        const header tried = {fitted.highest, (fitted.load + most) / 2};
        uint64_t chances[SKR_RANKS_MAX + 1];
        chances_at(sketch, tried, chances);
        __uint128_t expected = 0, seen = 0;
        for (unsigned rank = 1; rank <= fitted.highest; rank++) {
            expected += (__uint128_t)chances[rank] * (evidence.seen[rank] + evidence.unseen[rank]);
            seen += evidence.seen[rank];
        }
        if (expected >> 64 >= seen)
            most = tried.load;
        else
            fitted.load = tried.load + 1;
    }
    return fitted;
}

static unsigned remembered_below(unsigned top, unsigned depth) {
    return top > depth ? depth : top - (top > 0);
}

static void encode(const skr_registers *sketch, header at, skr_writer *writer) {
    uint64_t chances[SKR_RANKS_MAX + 1];
    chances_at(sketch, at, chances);
    skr_bit_encoder coder = skr_encoder_start(writer);
    for (size_t i = 0; i < sketch->count; i++) {
        const skr_ranks known = sketch->layout->get(sketch, i);
        for (unsigned rank = (unsigned)at.highest; rank > known.top; rank--)
            skr_encode_bit(&coder, chances[rank], false);
        if (known.top)
            skr_encode_bit(&coder, chances[known.top], true);
        for (unsigned bit = 0, end = remembered_below(known.top, sketch->layout->depth); bit < end; bit++)
            skr_encode_bit(&coder, chances[known.top - 1 - bit], !(known.holes >> bit & 1));
    }
    skr_encoder_finish(&coder);
}

// Whatever the code, the registers come out valid.
static bool decode(skr_registers *sketch, header at, skr_bytes code) {
    uint64_t chances[SKR_RANKS_MAX + 1];
    chances_at(sketch, at, chances);
    skr_bit_decoder coder = skr_decoder_start(code);
    for (size_t i = 0; i < sketch->count && !skr_decoder_overran(&coder); i++) {
        skr_ranks known = {(unsigned)at.highest, 0};
        while (known.top && !skr_decode_bit(&coder, chances[known.top]))
            known.top--;
        for (unsigned bit = 0, end = remembered_below(known.top, sketch->layout->depth); bit < end; bit++)
            known.holes |= (uint32_t)!skr_decode_bit(&coder, chances[known.top - 1 - bit]) << bit;
        sketch->layout->set(sketch, i, known);
    }
    return skr_decoder_at_end(&coder);
}

skr_status skr_registers_save(const void *state, skr_writer *writer, skr_error *error) {
    const header at = header_of(state);
    skr_put_varint(writer, at.highest);
    if (!at.highest)
        return SKR_OK;
    skr_buffer_writer code = skr_buffer_writer_make();
    encode(state, at, &code.writer);
    skr_put_varint(writer, at.load);
    skr_put_string(writer, (skr_bytes){code.data, code.length});
    skr_free(code.data);
    return code.out_of_memory ? SKR_OUT_OF_MEMORY(error) : SKR_OK;
}

skr_status skr_registers_load(void *state, skr_reader *reader, skr_error *error) {
    header at = {.highest = skr_get_varint(reader)};
    if (!at.highest)
        return SKR_OK;
    at.load = skr_get_varint(reader);
    const skr_bytes code = skr_get_string(reader);
    if (reader->failed || at.highest > skr_registers_ranks(state) || at.load > LOAD_MAX)
        return SKR_DAMAGED(error, "its state is cut short or out of range");
    if (!decode(state, at, code))
        return SKR_DAMAGED(error, "its registers do not end where their bytes do");
    const header found = header_of(state);
    if (found.highest != at.highest || found.load != at.load)
        return SKR_DAMAGED(error, "its registers disagree with their header");
    return SKR_OK;
}
