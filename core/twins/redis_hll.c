// The twin of Redis's HyperLogLog: 2^14 registers of 6 bits, with a relative error of 0.81%. Its estimate is
// that of PFCOUNT since Redis 5, the improved one of Ertl (2017).
//
// The bytes are "HYLL", the encoding, three zeros and a cached count. Then come the registers, packed from
// the lowest bit or, while that takes at most 3,000 bytes in all, as runs:
//
//     00nnnnnn  n + 1 zeros        01nnnnnn nnnnnnnn  n + 1 zeros        1rrrrrnn  n + 1 of rank r + 1
#include "core/twins/twin.h"
#include "core/twins/twin_hll.h"

#include <math.h>
#include <stdio.h>

enum { INDEX_BITS = 14, REGISTERS = 1 << INDEX_BITS, WIDTH = 6, RANK_MAX = 64 - INDEX_BITS + 1 };
enum { DENSE, SPARSE };
enum { HEADER_BYTES = 16, DENSE_BYTES = REGISTERS * WIDTH / 8, RUN_BYTES_MAX = 3000 - HEADER_BYTES };
enum { LONG_ZEROS = 0x40, RANKED = 0x80, SHORT_ZEROS_MAX = 64, RANKED_RUN_MAX = 4, RUN_RANK_MAX = 32 };
#define MAGIC "HYLL"
#define STALE_COUNT (UINT64_C(1) << 63)

static const skr_param params[] = {SKR_SEED_PARAM, {0}};
static const skr_hash_rules rules = {SKR_MURMUR64A, 0xADC83B19, .integers_are_text = true};
static const skr_hll_shape shape = {INDEX_BITS, WIDTH, RANK_MAX, .rank_of_zero = RANK_MAX};

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    SKR_TRY(skr_key_hasher_resolve(&rules, plan, error));
    plan->bytes = skr_twin_hll_bytes_for(shape);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    return skr_twin_hll_create(skr_key_hasher_of(&rules, plan), shape, state, error);
}

// Ertl's corrections for the shares of registers that are empty, and that are not full. Each series is summed
// until it stops changing.
static double sigma(double share) {
    double sum = share, weight = 1, before = -1;
    while (sum != before && isfinite(sum)) {
        before = sum;
        share *= share;
        sum += share * weight;
        weight *= 2;
    }
    return sum;
}

static double tau(double share) {
    double sum = 1 - share, weight = 1, before = -1;
    while (sum != before && share > 0) {
        before = sum;
        share = sqrt(share);
        weight /= 2;
        sum -= (1 - share) * (1 - share) * weight;
    }
    return share > 0 ? sum / 3 : 0;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    skr_rank_tally tally;
    skr_twin_hll_tally(state, &tally);
    skr_twin_hll_answer(shape, &tally, result);
    const double registers = REGISTERS;
    double sum = registers * tau(1 - tally.tops[RANK_MAX] / registers);
    for (unsigned rank = RANK_MAX - 1; rank >= 1; rank--)
        sum = (sum + tally.tops[rank]) / 2;
    sum += registers * sigma(tally.tops[0] / registers);
    skr_answer_replace_estimate(result, round(0.5 / M_LN2 * registers * registers / sum));
    return SKR_OK;
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    (void)plan;
    return skr_twin_hll_error(shape, profile->distinct);
}

// Returns their length, or 0 if Redis would be dense by now.
static size_t encode_runs(const skr_twin_hll *sketch, uint8_t runs[RUN_BYTES_MAX + 2]) {
    size_t length = 0;
    for (size_t first = 0, count; first < REGISTERS; first += count) {
        const unsigned rank = skr_twin_hll_rank(sketch, first);
        const size_t most = rank ? RANKED_RUN_MAX : REGISTERS;
        count = 1;
        while (count < most && first + count < REGISTERS && skr_twin_hll_rank(sketch, first + count) == rank)
            count++;
        if (rank == 0 && count > SHORT_ZEROS_MAX)
            runs[length++] = (uint8_t)(LONG_ZEROS | (count - 1) >> 8);
        runs[length++] = (uint8_t)((rank ? RANKED | (rank - 1) << 2 : 0) | (count - 1));
        if (rank > RUN_RANK_MAX || length > RUN_BYTES_MAX)
            return 0;
    }
    return length;
}

static skr_status write_bytes(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const skr_twin_hll *sketch = state;
    uint8_t runs[RUN_BYTES_MAX + 2];
    const size_t length = encode_runs(sketch, runs);
    writer->write(writer, MAGIC, strlen(MAGIC));
    skr_put_little(writer, length ? SPARSE : DENSE, 4);
    skr_put_u64(writer, STALE_COUNT);
    if (length)
        writer->write(writer, runs, length);
    else
        writer->write(writer, sketch->block, DENSE_BYTES);
    return SKR_OK;
}

static skr_status read_dense(skr_twin_hll *sketch, skr_reader *reader, skr_error *error) {
    enum { GROUP = 4, GROUP_BYTES = GROUP * WIDTH / 8 };
    for (size_t first = 0; first < REGISTERS; first += GROUP) {
        const uint64_t ranks = skr_get_little(reader, GROUP_BYTES);
        for (size_t i = 0; i < GROUP; i++)
            SKR_TRY(skr_twin_hll_restore(sketch, first + i, ranks >> i * WIDTH & ((1 << WIDTH) - 1), error));
    }
    return SKR_OK;
}

static skr_status read_runs(skr_twin_hll *sketch, skr_reader *reader, skr_error *error) {
    for (size_t index = 0; index < REGISTERS && !reader->failed;) {
        const uint64_t code = skr_get_little(reader, 1);
        const uint64_t rank = code & RANKED ? (code - RANKED) / RANKED_RUN_MAX + 1 : 0;
        const uint64_t more = rank                ? code % RANKED_RUN_MAX
                              : code & LONG_ZEROS ? (code - LONG_ZEROS) << 8 | skr_get_little(reader, 1)
                                                  : code;
        const size_t end = index + more + 1;
        if (end > REGISTERS)
            return SKR_FOREIGN_DAMAGE(error, "its runs hold too many registers");
        for (; index < end; index++)
            SKR_TRY(skr_twin_hll_restore(sketch, index, rank, error));
    }
    return SKR_OK;
}

static skr_status read_bytes(void *state, skr_reader *reader, skr_error *error) {
    const uint8_t *header = skr_get_raw(reader, HEADER_BYTES);
    if (!header || memcmp(header, MAGIC, strlen(MAGIC)) != 0)
        return SKR_FAIL(error, SKR_BAD_DATA, "it lacks the header of a HyperLogLog of Redis");
    const uint8_t encoding = header[strlen(MAGIC)];
    if (encoding > SPARSE)
        return SKR_FOREIGN_DAMAGE(error, "it is neither dense nor sparse");
    SKR_TRY(encoding == SPARSE ? read_runs(state, reader, error) : read_dense(state, reader, error));
    if (reader->left == 1 && *reader->next == '\n') // redis-cli ends what it prints with one
        skr_get_raw(reader, 1);
    return SKR_OK;
}

static void settings(const skr_plan *plan, skr_twin_use use, char text[SKR_SETTINGS_MAX]) {
    (void)plan;
    snprintf(text, SKR_SETTINGS_MAX, "PFADD distinct:%s VALUE\nPFCOUNT distinct:%s", use.column, use.column);
}

static bool recognises(skr_bytes start) {
    return start.length >= strlen(MAGIC) && memcmp(start.data, MAGIC, strlen(MAGIC)) == 0;
}

const skr_sketch_type skr_redis_hll = {
    .version = SKR_TYPE_VERSION,
    .name = "redis-hll",
    .task = "distinct",
    .summary = "twin of Redis's HyperLogLog",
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

static const skr_twin twin = {"redis",  .write = write_bytes, .read = read_bytes, recognises,
                              settings, skr_twin_hll_add_one};
const skr_extension skr_redis_hll_extension = {.traits = SKR_TWIN_TRAITS, .twin = &twin};
