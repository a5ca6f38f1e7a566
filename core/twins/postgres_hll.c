// The twin of PostgreSQL's hll extension, after its storage specification 1.0. It counts exactly up to
// `expthresh` keys, and then has a relative error of about 1.04 / sqrt(2^log2m).
//
// Its estimate is hll_cardinality's, that of Flajolet and others (2007), with its flaws: a bias where it
// leaves linear counting, near 2.5 keys a register, and often no number at all if regwidth is above 5.
//
// The bytes are a header of three, and then by its form: nothing; the hashes, big-endian and in signed order;
// an index and a rank for each register in use; or every register. Fields fill bytes from the highest bit.
#include "core/twins/twin.h"
#include "core/twins/twin_hll.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { LOG2M, REGWIDTH, EXPTHRESH, SPARSEON, MEMORY };
static const skr_param params[] = {
    {"log2m", SKR_PARAM_COUNT, "11", "there are 2^log2m registers", .min = 4, .max = 17, .sizes = true},
    {"regwidth", SKR_PARAM_COUNT, "5", "bits in a register", .min = 1, .max = 7},
    {"expthresh", SKR_PARAM_COUNT, NULL, "keys counted exactly: 0 or a power of two; else as many as fit",
     .max = 8192},
    {"sparseon", SKR_PARAM_FLAG, "true", .help = "store only the registers in use, while that is shorter"},
    SKR_MEMORY_PARAM(NULL),
    SKR_INT_BYTES_PARAM(skr_8_or_4_bytes, "8 for bigint, 4 for integer"),
    SKR_SEED_PARAM,
    {0}};
static const skr_hash_rules rules = {SKR_MURMUR3, .seed = 0};

enum { STORAGE_VERSION = 1 };
enum { UNDEFINED, EMPTY, EXPLICIT, SPARSE, FULL };

// The header's third byte: this flag, and the threshold as 0, as 1 + its logarithm, or as automatic.
enum { SPARSE_ALLOWED = 0x40, AUTOMATIC = 0x3F, THRESHOLD_CODE_MAX = 14 };

static uint8_t settings_byte(const skr_value *values) {
    const uint64_t threshold = values[EXPTHRESH].count;
    const int code = !values[EXPTHRESH].set ? AUTOMATIC : threshold ? __builtin_ctzll(threshold) + 1 : 0;
    return (uint8_t)((values[SPARSEON].count ? SPARSE_ALLOWED : 0) | code);
}

static skr_hll_shape shape_of(const skr_value *values) {
    skr_hll_shape shape = {(unsigned)values[LOG2M].count, .width = (unsigned)values[REGWIDTH].count};
    const unsigned widest = (1U << shape.width) - 1, hash_bits = 64 - shape.index_bits;
    shape.rank_max = widest < hash_bits ? widest : hash_bits;
    shape.listed_max = (unsigned)(values[EXPTHRESH].set ? values[EXPTHRESH].count
                                                        : skr_hll_register_bytes(shape) / sizeof(uint64_t));
    return shape;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    if (values[EXPTHRESH].count & (values[EXPTHRESH].count - 1))
        return SKR_FAIL(error, SKR_INVALID, "expthresh must be 0 or a power of two");
    if (values[MEMORY].set && !values[LOG2M].given)
        values[LOG2M].count =
            skr_hll_index_bits_within(values[MEMORY].count, (unsigned)values[REGWIDTH].count, &params[LOG2M]);
    SKR_TRY(skr_key_hasher_resolve(&rules, plan, error));
    plan->bytes = skr_twin_hll_bytes_for(shape_of(values));
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    SKR_TRY(skr_twin_hll_create(skr_key_hasher_of(&rules, plan), shape_of(plan->values), state, error));
    ((skr_twin_hll *)*state)->settings = settings_byte(plan->values);
    return SKR_OK;
}

// How many hashes the registers can tell apart. The extension shifts 1 by that many bits in 64, where the
// count wraps; this is why wide registers give no number.
static double hash_space(skr_hll_shape shape) {
    return ldexp(1, (int)(((1U << shape.width) - 2 + shape.index_bits) % 64));
}

#define LINEAR_COUNTING_LOAD_MAX 2.5
#define UNCORRECTED_SHARE_MAX (1 / 30.0) // of the hash space

static double cardinality(skr_hll_shape shape, const skr_rank_tally *tally) {
    static const double small_alphas[] = {[4] = 0.673, [5] = 0.697, [6] = 0.709};
    const double registers = (double)skr_hll_register_count(shape), space = hash_space(shape);
    const double alpha =
        shape.index_bits <= 6 ? small_alphas[shape.index_bits] : 0.7213 / (1 + 1.079 / registers);
    double sum = 0;
    for (int rank = (int)shape.rank_max; rank >= 0; rank--)
        sum += ldexp(tally->tops[rank], -rank);
    const double raw = alpha * registers * registers / sum;
    if (tally->tops[0] && raw < LINEAR_COUNTING_LOAD_MAX * registers)
        return registers * log(registers / tally->tops[0]);
    return raw <= space * UNCORRECTED_SHARE_MAX ? raw : -space * log(1 - raw / space);
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const skr_twin_hll *sketch = state;
    if (!sketch->has_registers) {
        skr_answer_exactly(result, sketch->listed);
        return SKR_OK;
    }
    skr_rank_tally tally;
    skr_twin_hll_tally(sketch, &tally);
    skr_twin_hll_answer(sketch->shape, &tally, result);
    skr_answer_replace_estimate(result, cardinality(sketch->shape, &tally));
    return SKR_OK;
}

// No formula covers the biased stretch between linear counting and the raw estimate, or the correction.
static double theory(const skr_plan *plan, const skr_profile *profile) {
    const skr_hll_shape shape = shape_of(plan->values);
    const double keys = (double)profile->distinct, registers = (double)skr_hll_register_count(shape);
    const double load = keys / registers;
    if (profile->distinct <= shape.listed_max)
        return 0;
    if (load <= 2)
        return sqrt(registers * (expm1(load) - load)) / keys;
    const bool is_raw = load >= 5 && keys <= hash_space(shape) * UNCORRECTED_SHARE_MAX;
    return is_raw ? skr_twin_hll_error(shape, profile->distinct) : NAN;
}

static void write_header(const skr_twin_hll *sketch, unsigned form, skr_writer *writer) {
    skr_put_little(writer, STORAGE_VERSION << 4 | form, 1);
    skr_put_little(writer, (sketch->shape.width - 1) << 5 | sketch->shape.index_bits, 1);
    skr_put_little(writer, sketch->settings, 1);
}

static skr_status write_list(const skr_twin_hll *sketch, skr_writer *writer, skr_error *error) {
    uint64_t *hashes = skr_twin_hll_tokens(sketch);
    if (!hashes)
        return SKR_OUT_OF_MEMORY(error);
    write_header(sketch, sketch->listed ? EXPLICIT : EMPTY, writer);
    size_t first_negative = 0;
    while (first_negative < sketch->listed && hashes[first_negative] <= INT64_MAX)
        first_negative++;
    for (size_t i = 0; i < sketch->listed; i++)
        skr_put_big(writer, hashes[(first_negative + i) % sketch->listed], sizeof *hashes);
    skr_free(hashes);
    return SKR_OK;
}

static bool is_sparse(const skr_twin_hll *sketch) {
    skr_rank_tally tally;
    skr_twin_hll_tally(sketch, &tally);
    const size_t registers = skr_hll_register_count(sketch->shape);
    const size_t pair_bits = sketch->shape.index_bits + sketch->shape.width;
    const size_t bits = (registers - tally.tops[0]) * pair_bits;
    // The extension would read such padding as one more pair, and clear the first register.
    const bool padding_holds_a_pair = -bits % 8 >= pair_bits;
    return sketch->settings & SPARSE_ALLOWED && bits < registers * sketch->shape.width &&
           !padding_holds_a_pair;
}

static void write_registers(const skr_twin_hll *sketch, skr_writer *writer) {
    const bool sparse = is_sparse(sketch);
    const unsigned width = sketch->shape.width, field_bits = width + (sparse ? sketch->shape.index_bits : 0);
    write_header(sketch, sparse ? SPARSE : FULL, writer);
    uint64_t pending = 0;
    unsigned pending_bits = 0;
    for (size_t i = 0; i < skr_hll_register_count(sketch->shape); i++) {
        const unsigned rank = skr_twin_hll_rank(sketch, i);
        if (sparse && rank == 0)
            continue;
        pending = pending << field_bits | (sparse ? i << width : 0) | rank;
        for (pending_bits += field_bits; pending_bits >= 8; pending_bits -= 8)
            skr_put_little(writer, pending >> (pending_bits - 8), 1);
    }
    if (pending_bits)
        skr_put_little(writer, pending << (8 - pending_bits), 1);
}

static skr_status write_bytes(const void *state, skr_writer *writer, skr_error *error) {
    const skr_twin_hll *sketch = state;
    if (!sketch->has_registers)
        return write_list(sketch, writer, error);
    write_registers(sketch, writer);
    return SKR_OK;
}

typedef struct header {
    unsigned form, index_bits, width, settings;
} header;

static skr_status read_header(skr_reader *reader, header *found, skr_error *error) {
    const uint8_t *bytes = skr_get_raw(reader, 3);
    if (!bytes || bytes[0] >> 4 != STORAGE_VERSION || (bytes[0] & 15) > FULL)
        return SKR_FAIL(error, SKR_BAD_DATA, "it lacks the header of an hll of PostgreSQL");
    *found = (header){bytes[0] & 15U, bytes[1] & 31U, bytes[1] / 32U + 1, bytes[2]};
    if (found->form == UNDEFINED)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "it is the undefined hll, which has no count");
    const unsigned code = found->settings & ~(unsigned)SPARSE_ALLOWED;
    if (code > THRESHOLD_CODE_MAX && code != AUTOMATIC)
        return SKR_FOREIGN_DAMAGE(error, "its expthresh is out of range");
    return SKR_OK;
}

static skr_status read_size(skr_bytes bytes, skr_value *values, skr_error *error) {
    skr_reader reader = skr_reader_of(bytes);
    header found;
    SKR_TRY(read_header(&reader, &found, error));
    const unsigned code = found.settings & ~(unsigned)SPARSE_ALLOWED;
    skr_value_set_count(&values[LOG2M], found.index_bits);
    skr_value_set_count(&values[REGWIDTH], found.width);
    skr_value_set_count(&values[SPARSEON], code != found.settings);
    values[EXPTHRESH].set = false;
    if (code != AUTOMATIC)
        skr_value_set_count(&values[EXPTHRESH], (1U << code) / 2);
    return SKR_OK;
}

static skr_status read_list(skr_twin_hll *sketch, skr_reader *reader, skr_error *error) {
    int64_t before = 0;
    for (size_t i = 0; reader->left >= sizeof(uint64_t); i++) {
        const int64_t hash = (int64_t)skr_get_big(reader, sizeof(uint64_t));
        if (i > 0 && hash <= before)
            return SKR_FOREIGN_DAMAGE(error, "its hashes are out of order");
        SKR_TRY(skr_twin_hll_add(sketch, (uint64_t)hash, error));
        before = hash;
    }
    return SKR_OK;
}

static skr_status read_pairs(skr_twin_hll *sketch, skr_reader *reader, skr_error *error) {
    const unsigned width = sketch->shape.width, pair_bits = sketch->shape.index_bits + width;
    const size_t count = reader->left * 8 / pair_bits;
    const uint8_t *pairs = skr_get_raw(reader, (count * pair_bits + 7) / 8);
    sketch->has_registers = true;
    for (size_t i = 0; i < count; i++) {
        const uint64_t pair = skr_high_first_field(pairs, i, pair_bits);
        SKR_TRY(skr_twin_hll_restore(sketch, pair >> width, pair & ((1U << width) - 1), error));
    }
    return SKR_OK;
}

static skr_status read_registers(skr_twin_hll *sketch, skr_reader *reader, skr_error *error) {
    const uint8_t *ranks = skr_get_raw(reader, skr_hll_register_bytes(sketch->shape));
    for (size_t i = 0; ranks && i < skr_hll_register_count(sketch->shape); i++)
        SKR_TRY(skr_twin_hll_restore(sketch, i, skr_high_first_field(ranks, i, sketch->shape.width), error));
    return SKR_OK;
}

static skr_status read_bytes(void *state, skr_reader *reader, skr_error *error) {
    skr_twin_hll *sketch = state;
    header found;
    SKR_TRY(read_header(reader, &found, error));
    if (found.index_bits != sketch->shape.index_bits || found.width != sketch->shape.width ||
        found.settings != sketch->settings)
        return SKR_WRONG_SIZE(error);
    switch (found.form) {
    case EXPLICIT:
        return read_list(sketch, reader, error);
    case SPARSE:
        return read_pairs(sketch, reader, error);
    case FULL:
        return read_registers(sketch, reader, error);
    default:
        return SKR_OK;
    }
}

static void settings(const skr_plan *plan, skr_twin_use use, char text[SKR_SETTINGS_MAX]) {
    const skr_value *values = plan->values;
    const skr_key_hasher hasher = skr_key_hasher_of(&rules, plan);
    const char *type = !hasher.integer_bytes ? "text" : hasher.integer_bytes == 4 ? "integer" : "bigint";
    char key[128], size[64], seed[16] = "";
    // Unquoted, a column named "user" would be the session's user. An inet cast to text would gain "/32".
    if (plan->kind == SKR_KEY_ADDRESS)
        snprintf(key, sizeof key, "host(\"%s\"::inet)", use.column);
    else
        snprintf(key, sizeof key, "\"%s\"::%s", use.column, type);
    const int length =
        snprintf(size, sizeof size, "%" PRIu64 ", %" PRIu64, values[LOG2M].count, values[REGWIDTH].count);
    if (settings_byte(values) != (SPARSE_ALLOWED | AUTOMATIC))
        snprintf(size + length, sizeof size - (size_t)length, ", %d, %d",
                 values[EXPTHRESH].set ? (int)values[EXPTHRESH].count : -1, (int)values[SPARSEON].count);
    if (hasher.seed)
        snprintf(seed, sizeof seed, ", %" PRId32, (int32_t)hasher.seed);
    snprintf(text, SKR_SETTINGS_MAX,
             "CREATE EXTENSION IF NOT EXISTS hll;\n"
             "SELECT hll_cardinality(hll_add_agg(hll_hash_%s(%s%s), %s)) FROM records;\n"
             "-- A column that keeps such sketches has the type hll(%s).",
             type, key, seed, size, size);
}

static bool recognises(skr_bytes start) {
    return skr_byte_at(start, 0) >> 4 == STORAGE_VERSION && (skr_byte_at(start, 0) & 15) <= FULL;
}

const skr_sketch_type skr_postgres_hll = {
    .version = SKR_TYPE_VERSION,
    .name = "postgres-hll",
    .task = "distinct",
    .summary = "twin of PostgreSQL's hll extension",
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

static const skr_twin twin = {"postgres", .takes_a_seed = true, write_bytes, read_size,
                              read_bytes, recognises,           settings,    skr_twin_hll_add_one};
const skr_extension skr_postgres_hll_extension = {
    .traits = SKR_TWIN_TRAITS, .adjust_traits = skr_twin_adjust_traits, .twin = &twin};
