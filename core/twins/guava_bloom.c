// The twin of Guava's BloomFilter, with its funnels of UTF-8 strings, longs and integers. A key's i-th bit is
// ((first + i second) mod 2^63) mod bits, from the halves of its hash. Such bits are not independent, so a
// small filter with many hashes lets more keys through than theory says.
//
// The bytes are those of writeTo: the strategy, k, the count of 64-bit words and the words, all big-endian.
#include "core/base/random.h"
#include "core/twins/fields.h"
#include "core/twins/twin.h"
#include "core/twins/twin_filter.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { WORD_BITS = 64, STRATEGY_OF_64_BITS = 1 };
#define BITS_MAX ((double)INT32_MAX * WORD_BITS)
#define DEFAULT_FPR 0.03

enum { KEYS, FPR, BITS, K, MEMORY };
static const skr_param params[] = {
    {"keys", SKR_PARAM_COUNT, NULL, "expectedInsertions", .min = 1, .sizes = true},
    {"fpr", SKR_PARAM_REAL, NULL, "fpp; 0.03 if only keys is given", .min = 1e-19, .max = 0.99,
     .sizes = true},
    {"bits", SKR_PARAM_COUNT, NULL, "in place of those two; rounded up to words of 64", .min = 1,
     .max = BITS_MAX, .sizes = true},
    {"k", SKR_PARAM_COUNT, NULL, "hashes; as Guava would choose for the keys if they are known, else 5",
     .min = 1, .max = SKR_FILTER_K_MAX},
    SKR_MEMORY_PARAM("1MiB"),
    SKR_INT_BYTES_PARAM(skr_8_or_4_bytes, "8 for longFunnel, 4 for integerFunnel"),
    SKR_SEED_PARAM,
    {0}};
static const skr_hash_rules rules = {SKR_MURMUR3, .seed = 0};

static skr_filter_shape shape_for(double bits, double keys) {
    const double k = keys > 0 ? round(bits / keys * M_LN2) : round(-log2(DEFAULT_FPR));
    return (skr_filter_shape){(uint64_t)ceil(fmin(bits, 2 * BITS_MAX) / WORD_BITS) * WORD_BITS,
                              (unsigned)fmin(fmax(k, 1), SKR_FILTER_K_MAX), SKR_FILTER_CLASSIC};
}

// What BloomFilter.create makes of its arguments.
static skr_filter_shape created_shape(double keys, double fpr) {
    return shape_for(floor(-keys * log(fpr) / (M_LN2 * M_LN2)), keys);
}

static skr_filter_shape shape_of(const skr_plan *plan) {
    return (skr_filter_shape){plan->values[BITS].count, (unsigned)plan->values[K].count, SKR_FILTER_CLASSIC};
}

static skr_status choose_shape(const skr_value *values, const skr_profile *profile, skr_filter_shape *shape,
                               skr_error *error) {
    const double keys = (double)(values[KEYS].set ? values[KEYS].count
                                 : profile        ? profile->distinct + !profile->distinct
                                                  : 0);
    if (values[FPR].set && (values[BITS].set || values[K].set))
        return SKR_FAIL(error, SKR_INVALID, "keys and fpr decide the bits and k; give one pair or the other");
    if (values[FPR].set && keys == 0)
        return SKR_FAIL(error, SKR_INVALID, "fpr needs the number of distinct keys; add one, as in keys=1e6");
    if (values[BITS].set)
        *shape = shape_for((double)values[BITS].count, keys);
    else if (values[FPR].set || (values[KEYS].set && !values[MEMORY].given))
        *shape = created_shape(keys, values[FPR].set ? values[FPR].real : DEFAULT_FPR);
    else
        *shape = shape_for(8 * (double)(values[MEMORY].count & ~UINT64_C(7)), keys);
    if (shape->places == 0 || (double)shape->places > BITS_MAX)
        return SKR_FAIL(error, SKR_INVALID, "Guava cannot make a filter so %s",
                        shape->places ? "large" : "small");
    return SKR_OK;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    skr_value *values = plan->values;
    skr_filter_shape shape;
    SKR_TRY(choose_shape(values, profile, &shape, error));
    values[KEYS].set = values[FPR].set = false;
    skr_value_set_count(&values[BITS], shape.places);
    if (!values[K].set)
        skr_value_set_count(&values[K], shape.k);
    SKR_TRY(skr_key_hasher_resolve(&rules, plan, error));
    plan->bytes = skr_twin_filter_bytes_for(shape);
    return SKR_OK;
}

// The n-th bit of each key. In a large filter their bytes are prefetched.
static void find_bits(const skr_filter *filter, const skr_key_hashes *hashes, unsigned n, uint64_t *bits) {
    const uint64_t places = filter->shape.places, reciprocal = UINT64_MAX / places;
    for (size_t i = 0, count = hashes->count; i < count; i++) {
        // Division is slow. Below 2^63, the reciprocal gives the quotient or one less.
        const uint64_t sum = (hashes->first[i] + n * hashes->second[i]) & INT64_MAX;
        const uint64_t rest = sum - skr_scale(sum, reciprocal) * places;
        bits[i] = rest < places ? rest : rest - places;
        if (places / 8 > SKR_PREFETCH_FROM_BYTES)
            __builtin_prefetch(&filter->cells[bits[i] / 8], 0, 2);
    }
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    const skr_key_hasher *hasher = &((skr_twin_filter *)state)->hasher;
    skr_filter *filter = skr_inner_filter(state);
    skr_key_hashes hashes;
    SKR_TRY(skr_hash_new_keys(hasher, batch, (skr_hash128){0}, &hashes, error));
    for (unsigned n = 0; n < filter->shape.k; n++) {
        uint64_t bits[SKR_BATCH_MAX];
        find_bits(filter, &hashes, n, bits);
        for (size_t i = 0; i < hashes.count; i++)
            filter->cells[bits[i] / 8] |= (uint8_t)(1U << bits[i] % 8);
    }
    return SKR_OK;
}

static void test(const skr_filter *filter, const skr_key_hashes *hashes, uint8_t *found) {
    const size_t count = hashes->count;
    memset(found, 1, count);
    for (unsigned n = 0; n < filter->shape.k; n++) {
        uint64_t bits[SKR_BATCH_MAX];
        find_bits(filter, hashes, n, bits);
        for (size_t i = 0; i < count; i++)
            found[i] &= filter->cells[bits[i] / 8] >> bits[i] % 8;
    }
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    const skr_twin_filter start = {skr_key_hasher_of(&rules, plan), &skr_bloom, test};
    return skr_twin_filter_create(&start, shape_of(plan), state, error);
}

// About one key in `bits` has a step so poor that its bits coincide. The formula holds only well above that.
static double theory(const skr_plan *plan, const skr_profile *profile) {
    enum { MARGIN = 10 };
    const skr_filter_shape shape = shape_of(plan);
    const double rate = skr_filter_rate(shape, profile->distinct);
    return shape.k == 1 || rate * (double)shape.places >= MARGIN ? rate : NAN;
}

static skr_status write_bytes(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const skr_filter *filter = skr_inner_filter(state);
    const uint64_t *words = (const uint64_t *)filter->cells;
    skr_put_big(writer, STRATEGY_OF_64_BITS, 1);
    skr_put_big(writer, filter->shape.k, 1);
    skr_put_big(writer, filter->shape.places / WORD_BITS, 4);
    for (size_t i = 0; i < filter->shape.places / WORD_BITS; i++)
        skr_put_big(writer, words[i], sizeof *words);
    return SKR_OK;
}

static skr_status read_header(skr_reader *reader, skr_filter_shape *shape, skr_error *error) {
    const uint64_t strategy = skr_get_big(reader, 1), k = skr_get_big(reader, 1),
                   words = skr_get_big(reader, 4);
    if (reader->failed || strategy > STRATEGY_OF_64_BITS)
        return SKR_FAIL(error, SKR_BAD_DATA, "it lacks the header of a BloomFilter of Guava");
    if (reader->left != words * sizeof(uint64_t))
        return SKR_WRONG_LENGTH(error);
    if (strategy != STRATEGY_OF_64_BITS)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "it has the 32-bit strategy of Guava's first releases");
    *shape = (skr_filter_shape){words * WORD_BITS, (unsigned)k, SKR_FILTER_CLASSIC};
    return SKR_OK;
}

static skr_status read_size(skr_bytes bytes, skr_value *values, skr_error *error) {
    skr_reader reader = skr_reader_of(bytes);
    skr_filter_shape shape;
    SKR_TRY(read_header(&reader, &shape, error));
    values[KEYS].set = values[FPR].set = values[MEMORY].set = false;
    skr_value_set_count(&values[BITS], shape.places);
    skr_value_set_count(&values[K], shape.k);
    return SKR_OK;
}

static skr_status read_bytes(void *state, skr_reader *reader, skr_error *error) {
    skr_filter_shape shape;
    SKR_TRY(read_header(reader, &shape, error));
    uint64_t *words = (uint64_t *)skr_inner_filter(state)->cells;
    for (size_t i = 0; i < shape.places / WORD_BITS; i++)
        words[i] = skr_get_big(reader, sizeof *words);
    return SKR_OK;
}

// The shortest fpp that gives this shape for so many keys. It aims at the middle of the last word.
static bool find_fpp(skr_filter_shape wanted, double keys, char text[32]) {
    const double fpp = exp(-((double)wanted.places - WORD_BITS / 2.0) * M_LN2 * M_LN2 / keys);
    for (int digits = 1; digits <= 17 && fpp < 1; digits++) {
        snprintf(text, 32, "%.*g", digits, fpp);
        const double rounded = strtod(text, NULL);
        const skr_filter_shape made = created_shape(keys, rounded);
        if (made.places == wanted.places && made.k == wanted.k && rounded >= params[FPR].min)
            return true;
    }
    return false;
}

// Guava takes no bits or k, so this looks for arguments that give them: with the keys expected, or else with
// those for which k is the best.
static void settings(const skr_plan *plan, skr_twin_use use, char text[SKR_SETTINGS_MAX]) {
    const skr_filter_shape shape = shape_of(plan);
    const double best_keys = round(((double)shape.places - WORD_BITS / 2.0) * M_LN2 / shape.k);
    const unsigned integer_bytes = skr_key_hasher_of(&rules, plan).integer_bytes;
    const char *funnel = !integer_bytes       ? "stringFunnel(StandardCharsets.UTF_8)"
                         : integer_bytes == 4 ? "integerFunnel()"
                                              : "longFunnel()";
    char fpp[32];
    const double insertions = use.keys && find_fpp(shape, (double)use.keys, fpp) ? (double)use.keys
                              : best_keys > 0 && find_fpp(shape, best_keys, fpp) ? best_keys
                                                                                 : 0;
    if (insertions > 0)
        snprintf(text, SKR_SETTINGS_MAX, "var filter = BloomFilter.create(Funnels.%s, %.0fL, %s);", funnel,
                 insertions, fpp);
    else
        snprintf(text, SKR_SETTINGS_MAX, "var filter = BloomFilter.readFrom(exported, Funnels.%s);", funnel);
}

static bool recognises(skr_bytes start) {
    return skr_byte_at(start, 0) <= STRATEGY_OF_64_BITS && skr_byte_at(start, 1) > 0;
}

const skr_sketch_type skr_guava_bloom = {
    .version = SKR_TYPE_VERSION,
    .name = "guava-bloom",
    .task = "membership",
    .summary = "twin of Guava's BloomFilter",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = skr_twin_filter_answer,
    .bytes = skr_twin_filter_bytes,
    .cells = skr_twin_filter_cells,
    .contains = skr_twin_filter_contains,
    .theory = theory,
};

static const skr_twin twin = {"guava", .write = write_bytes, read_size, read_bytes, recognises, settings};
const skr_extension skr_guava_bloom_extension = {.traits = SKR_TWIN_TRAITS,
                                                 .adjust_traits = skr_twin_adjust_traits,
                                                 .twin = &twin,
                                                 .contains_keys = skr_twin_filter_contains_keys};
