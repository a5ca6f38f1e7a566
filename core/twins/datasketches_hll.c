// The twin of Apache DataSketches' HllSketch, which Spark, Druid and Hive use. It lists a coupon for each key
// up to 3/32 of 2^lgk keys, and then has a relative error of at most 1.04 / sqrt(2^lgk).
//
// The registers are DataSketches' own, but the estimate is by maximum likelihood. That is close to what
// DataSketches gives once sketches have been merged. Until then it uses the order in which the registers
// rose, and has a fifth less error.
//
// The bytes are a header of eight, and then a list of coupons, a count and a set of them, or sums over the
// registers and the registers. Those are read in 4, 6 or 8 bits, and written in 8. All is little-endian.
#include "core/twins/datasketches.h"
#include "core/twins/twin_hll.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { LGK, MEMORY };
static const skr_param params[] = {
    {"lgk", SKR_PARAM_COUNT, "12", "there are 2^lgk registers", .min = 4, .max = 21, .sizes = true},
    SKR_MEMORY_PARAM(NULL),
    SKR_INT_BYTES_PARAM(skr_only_8_bytes, "8, as DataSketches widens an int"),
    SKR_TEXT_PARAM,
    SKR_SEED_PARAM,
    {0}};

enum { SERIAL_VERSION = 1, FAMILY = 7, WIDTH = 8, RANK_MAX = 63 };
enum { LIST, SET, REGISTERS };
enum { HLL_4, HLL_6, HLL_8 };
enum { IS_EMPTY = 4, IS_COMPACT = 8, IS_MERGED = 16, SUMS_ARE_STALE = 32 };
enum { LIST_LG_ROOM = 3, LIST_MAX = 7, SET_LG_ROOM_MIN = 5, SET_LGK_MIN = 8 };
enum { EXCEPTION = 15 }; // a 4-bit register whose rank follows the array, as a coupon

typedef struct header {
    uint8_t preamble_words, version, family, lgk, lg_room, flags;
    uint8_t count_or_base; // the coupons of a list; what is to be added to each 4-bit register
    uint8_t mode_and_type;
} header;

typedef struct register_sums {
    double running_estimate;
    double powers[2]; // of 2^-rank, over the ranks below 32 and over the rest
    uint32_t at_base, exceptions;
} register_sums;

static const uint8_t preamble_words[] = {[LIST] = 2, [SET] = 3, [REGISTERS] = 10};

// A set has at most an eighth as many slots as there are registers, and fills three quarters of them.
static skr_hll_shape shape_of(uint64_t lgk) {
    return (skr_hll_shape){(unsigned)lgk, WIDTH, RANK_MAX, lgk < SET_LGK_MIN ? LIST_MAX : 3U << (lgk - 5),
                           .has_coupons = true};
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    if (values[MEMORY].set && !values[LGK].given)
        values[LGK].count = skr_hll_index_bits_within(values[MEMORY].count, WIDTH, &params[LGK]);
    SKR_TRY(skr_key_hasher_resolve(&skr_datasketches_rules, plan, error));
    plan->bytes = skr_twin_hll_bytes_for(shape_of(values[LGK].count));
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    return skr_twin_hll_create(skr_key_hasher_of(&skr_datasketches_rules, plan),
                               shape_of(plan->values[LGK].count), state, error);
}

// Two keys have the same rank one time in three, and must agree in place as well to share a coupon.
static double expected_collisions(double keys) {
    return keys * (keys - 1) / 2 / (3.0 * (1 << SKR_COUPON_PLACE_BITS));
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const skr_twin_hll *sketch = state;
    if (sketch->has_registers) {
        skr_rank_tally tally;
        skr_twin_hll_tally(sketch, &tally);
        skr_twin_hll_answer(sketch->shape, &tally, result);
        return SKR_OK;
    }
    const double hidden = expected_collisions(sketch->listed);
    result->lower = sketch->listed;
    result->estimate = sketch->listed + hidden;
    result->upper = ceil(result->estimate + SKR_BOUND_Z * sqrt(hidden));
    return SKR_OK;
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    const skr_hll_shape shape = shape_of(plan->values[LGK].count);
    const double keys = (double)profile->distinct;
    return keys > 0 && keys <= shape.listed_max ? sqrt(expected_collisions(keys)) / keys
                                                : skr_twin_hll_error(shape, profile->distinct);
}

static void write_header(const skr_twin_hll *sketch, unsigned mode, header begun, skr_writer *writer) {
    begun.preamble_words = preamble_words[mode];
    begun.version = SERIAL_VERSION;
    begun.family = FAMILY;
    begun.lgk = (uint8_t)sketch->shape.index_bits;
    begun.mode_and_type = (uint8_t)(HLL_8 << 2 | mode);
    writer->write(writer, &begun, sizeof begun);
}

static skr_status write_coupons(const skr_twin_hll *sketch, skr_writer *writer, skr_error *error) {
    uint64_t *coupons = skr_twin_hll_tokens(sketch);
    if (!coupons)
        return SKR_OUT_OF_MEMORY(error);
    const uint32_t count = sketch->listed;
    if (count <= LIST_MAX) {
        const uint8_t flags = IS_COMPACT | (count ? 0 : IS_EMPTY);
        write_header(sketch, LIST, (header){.lg_room = LIST_LG_ROOM, flags, (uint8_t)count}, writer);
    } else {
        uint8_t lg_room = SET_LG_ROOM_MIN;
        while (4 * count > 3U << lg_room)
            lg_room++;
        write_header(sketch, SET, (header){.lg_room = lg_room, .flags = IS_COMPACT}, writer);
        skr_put_little(writer, count, sizeof count);
    }
    for (size_t i = 0; i < count; i++)
        skr_put_little(writer, coupons[i], sizeof(uint32_t));
    skr_free(coupons);
    return SKR_OK;
}

static register_sums sums_of(const skr_twin_hll *sketch) {
    skr_rank_tally tally;
    skr_twin_hll_tally(sketch, &tally);
    register_sums sums = {.at_base = tally.tops[0]};
    for (int rank = 0; rank <= RANK_MAX; rank++)
        sums.powers[rank / 32] += ldexp(tally.tops[rank], -rank);
    return sums;
}

// Marked as merged, since the order in which the registers rose is not known.
static skr_status write_bytes(const void *state, skr_writer *writer, skr_error *error) {
    const skr_twin_hll *sketch = state;
    if (!sketch->has_registers)
        return write_coupons(sketch, writer, error);
    const register_sums sums = sums_of(sketch);
    write_header(sketch, REGISTERS, (header){.flags = IS_MERGED}, writer);
    writer->write(writer, &sums, sizeof sums);
    writer->write(writer, sketch->block, skr_hll_register_bytes(sketch->shape));
    return SKR_OK;
}

static unsigned mode_of(const header *found) {
    return found->mode_and_type & 3U;
}

static unsigned type_of(const header *found) {
    return found->mode_and_type / 4U;
}

static skr_status read_header(skr_reader *reader, header *found, skr_error *error) {
    const uint64_t bytes = skr_get_u64(reader);
    memcpy(found, &bytes, sizeof *found);
    if (found->family != FAMILY || found->version != SERIAL_VERSION)
        return SKR_FAIL(error, SKR_BAD_DATA, "it lacks the header of an HllSketch of DataSketches");
    if (mode_of(found) > REGISTERS || type_of(found) > HLL_8 ||
        found->preamble_words != preamble_words[mode_of(found)])
        return SKR_FOREIGN_DAMAGE(error, "its header names no known form");
    return SKR_OK;
}

static skr_status read_size(skr_bytes bytes, skr_value *values, skr_error *error) {
    skr_reader reader = skr_reader_of(bytes);
    header found;
    SKR_TRY(read_header(&reader, &found, error));
    skr_value_set_count(&values[LGK], found.lgk);
    return SKR_OK;
}

// The rest of the bytes are `count` coupons or, unless they are compact, a table of them with gaps.
static skr_status read_coupons(skr_twin_hll *sketch, const header *found, uint64_t count, skr_reader *reader,
                               skr_error *error) {
    if (!(found->flags & IS_COMPACT) && count &&
        (found->lg_room > SKR_COUPON_PLACE_BITS || reader->left != sizeof(uint32_t) << found->lg_room))
        return SKR_WRONG_LENGTH(error);
    uint64_t seen = 0;
    while (reader->left >= sizeof(uint32_t)) {
        const uint64_t coupon = skr_get_little(reader, sizeof(uint32_t));
        if (coupon == 0 && !(found->flags & IS_COMPACT))
            continue;
        if (coupon >> SKR_COUPON_PLACE_BITS == 0)
            return SKR_FOREIGN_DAMAGE(error, "a coupon has no rank");
        SKR_TRY(skr_twin_hll_add(sketch, coupon, error));
        seen++;
    }
    if (seen != count)
        return SKR_WRONG_LENGTH(error);
    if (mode_of(found) != REGISTERS && sketch->listed != count)
        return SKR_FOREIGN_DAMAGE(error, "its coupons repeat, or are too many for its size");
    return SKR_OK;
}

static skr_status read_registers(skr_twin_hll *sketch, const header *found, skr_reader *reader,
                                 skr_error *error) {
    const unsigned type = type_of(found), width = 4 + 2 * type;
    const size_t count = skr_hll_register_count(sketch->shape);
    const uint8_t *sum_bytes = skr_get_raw(reader, sizeof(register_sums));
    const uint8_t *ranks = skr_get_raw(reader, count * width / 8 + (type == HLL_6));
    if (!sum_bytes || !ranks)
        return SKR_WRONG_LENGTH(error);
    register_sums stated;
    memcpy(&stated, sum_bytes, sizeof stated);
    for (size_t i = 0; i < count; i++) {
        unsigned rank = type == HLL_8   ? ranks[i]
                        : type == HLL_6 ? skr_low_first_field(ranks, i, width)
                                        : ranks[i / 2] >> i % 2 * 4 & 15U;
        if (type == HLL_4)
            rank = rank == EXCEPTION ? 0 : rank + found->count_or_base;
        SKR_TRY(skr_twin_hll_restore(sketch, i, rank, error));
    }
    if (type == HLL_4)
        SKR_TRY(read_coupons(sketch, found, stated.exceptions, reader, error));
    const register_sums sums = sums_of(sketch);
    const double sum = sums.powers[0] + sums.powers[1];
    if (!(found->flags & SUMS_ARE_STALE) && !(fabs(stated.powers[0] + stated.powers[1] - sum) <= 1e-9 * sum))
        return SKR_FOREIGN_DAMAGE(error, "its registers disagree with their sum");
    return SKR_OK;
}

static skr_status read_bytes(void *state, skr_reader *reader, skr_error *error) {
    skr_twin_hll *sketch = state;
    header found;
    SKR_TRY(read_header(reader, &found, error));
    if (found.lgk != sketch->shape.index_bits)
        return SKR_WRONG_SIZE(error);
    if (mode_of(&found) == REGISTERS)
        return read_registers(sketch, &found, reader, error);
    const uint64_t count =
        mode_of(&found) == SET ? skr_get_little(reader, sizeof(uint32_t)) : found.count_or_base;
    return read_coupons(sketch, &found, count, reader, error);
}

static void settings(const skr_plan *plan, skr_twin_use use, char text[SKR_SETTINGS_MAX]) {
    const uint64_t lgk = plan->values[LGK].count;
    const skr_datasketches_key key = skr_datasketches_key_of(plan, use);
    snprintf(text, SKR_SETTINGS_MAX,
             "HllSketch sketch = new HllSketch(%" PRIu64
             ", TgtHllType.HLL_8); // HLL_4 holds the same in half\n"
             "// Give update() each key as a %s.\n"
             "// In Spark SQL: hll_sketch_estimate(hll_sketch_agg(%s, %" PRIu64 "))\n"
             "// The errors are near a merged sketch's. One that was never merged errs about a fifth less.",
             lgk, key.java, key.spark, lgk);
}

static bool recognises(skr_bytes start) {
    return skr_byte_at(start, offsetof(header, version)) == SERIAL_VERSION &&
           skr_byte_at(start, offsetof(header, family)) == FAMILY;
}

const skr_sketch_type skr_datasketches_hll = {
    .version = SKR_TYPE_VERSION,
    .name = "datasketches-hll",
    .task = "distinct",
    .summary = "twin of DataSketches' HllSketch, as in Spark, Druid and Hive",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = skr_twin_hll_update,
    .answer = answer,
    .bytes = skr_twin_hll_bytes,
    .merge = skr_twin_hll_merge,
    .save = write_bytes,
    .load = read_bytes,
    .theory = theory,
};

static const skr_twin twin = {SKR_DATASKETCHES, .write = write_bytes, read_size, read_bytes, recognises,
                              settings,         skr_twin_hll_add_one};
const skr_extension skr_datasketches_hll_extension = {
    .traits = SKR_TWIN_TRAITS, .adjust_traits = skr_twin_adjust_traits, .twin = &twin};
