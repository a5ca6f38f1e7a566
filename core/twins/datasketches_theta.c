// The twin of Apache DataSketches' theta sketch (Dasgupta and others, 2016): the 2^lgk least hashes, and the
// next one, theta. It is exact up to 2^lgk keys, and then has a relative error of at most 1 / sqrt(2^lgk -
// 1).
//
// That is what DataSketches holds after a union or a rebuild. Between rebuilds it keeps up to 15/8 as many
// hashes, depending on the order of the keys. So does the table here, but the surplus is never part of an
// answer, unless it was imported and nothing has been added since.
//
// The bytes are those of a compact sketch: a header of eight, the count and theta where they are needed, and
// the hashes. Serial version 3 is written. Version 4, which packs the gaps between hashes, is also read.
#include "core/base/order.h"
#include "core/distinct/estimate.h"
#include "core/twins/datasketches.h"
#include "core/twins/fields.h"
#include "core/twins/hash_set.h"
#include "simd/murmur3.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { LGK, MEMORY };
static const skr_param params[] = {{"lgk", SKR_PARAM_COUNT, "12", "2^lgk hashes are kept, in 16 bytes each",
                                    .min = 4, .max = 26, .sizes = true},
                                   SKR_MEMORY_PARAM(NULL),
                                   SKR_INT_BYTES_PARAM(skr_only_8_bytes, "8, as DataSketches widens an int"),
                                   SKR_TEXT_PARAM,
                                   SKR_SEED_PARAM,
                                   {0}};

enum { PLAIN_VERSION = 3, PACKED_VERSION = 4, COMPACT_FAMILY = 3 };
enum { IS_READ_ONLY = 2, IS_EMPTY = 4, IS_COMPACT = 8, IS_ORDERED = 16, IS_SINGLE = 32 };
#define THETA_MAX ((uint64_t)INT64_MAX)

typedef struct theta_sketch {
    skr_key_hasher hasher;
    uint64_t theta; // the table has every hash below it
    size_t k, held;
    bool is_as_imported;
    uint64_t slots[]; // 2 k
} theta_sketch;

static size_t bytes_for(uint64_t k) {
    return sizeof(theta_sketch) + 2 * k * sizeof(uint64_t);
}

static size_t most_held(uint64_t k) {
    return k * 15 / 8;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    if (values[MEMORY].set && !values[LGK].given) {
        const double fit = floor(log2((double)values[MEMORY].count / (2 * sizeof(uint64_t))));
        if (fit > params[LGK].max)
            return SKR_FAIL(error, SKR_INVALID, "DataSketches cannot use so much memory; the most is lgk=%g",
                            params[LGK].max);
        values[LGK].count = (uint64_t)fmax(fit, params[LGK].min);
    }
    SKR_TRY(skr_key_hasher_resolve(&skr_datasketches_rules, plan, error));
    plan->bytes = bytes_for(UINT64_C(1) << values[LGK].count);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    theta_sketch *sketch = *state = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    *sketch = (theta_sketch){skr_key_hasher_of(&skr_datasketches_rules, plan), THETA_MAX,
                             .k = (size_t)1 << plan->values[LGK].count};
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return bytes_for(((const theta_sketch *)state)->k);
}

// Moves the `wanted` least of some different hashes to the front, and the next least behind them.
static void select_least(uint64_t *hashes, size_t count, size_t wanted) {
    skr_random random = {count};
    for (size_t low = 0, high = count; high - low > 1;) {
        const uint64_t pivot = hashes[low + skr_random_below(&random, high - low)];
        size_t split = low;
        for (size_t i = low; i < high; i++) {
            const uint64_t hash = hashes[i];
            hashes[i] = hashes[split];
            hashes[split] = hash;
            split += hash < pivot;
        }
        *(wanted < split ? &high : &low) = split;
    }
}

// What counts of a sketch. Release `hashes` with skr_free.
typedef struct sample {
    uint64_t *hashes, theta;
    size_t count;
} sample;

static skr_status sample_of(const theta_sketch *sketch, sample *kept, skr_error *error) {
    *kept = (sample){skr_alloc((sketch->held + 1) * sizeof(uint64_t)), sketch->theta, sketch->held};
    if (!kept->hashes)
        return SKR_OUT_OF_MEMORY(error);
    skr_hash_set_list(sketch->slots, 2 * sketch->k, kept->hashes);
    if (kept->count > sketch->k && !sketch->is_as_imported) {
        select_least(kept->hashes, kept->count, sketch->k);
        kept->count = sketch->k;
        kept->theta = kept->hashes[sketch->k];
    }
    return SKR_OK;
}

// The table is never full, so there is a slot.
static inline void insert(theta_sketch *sketch, uint64_t hash) {
    uint64_t *slot = skr_hash_set_slot(sketch->slots, 2 * sketch->k, hash);
    sketch->held += *slot == 0;
    *slot = hash;
}

// Drops the surplus, and all that is not below `theta`.
static skr_status rebuild(theta_sketch *sketch, uint64_t theta, skr_error *error) {
    sample kept;
    SKR_TRY(sample_of(sketch, &kept, error));
    memset(sketch->slots, 0, 2 * sketch->k * sizeof *sketch->slots);
    sketch->held = 0;
    sketch->theta = kept.theta < theta ? kept.theta : theta;
    for (size_t i = 0; i < kept.count; i++)
        if (kept.hashes[i] < sketch->theta)
            insert(sketch, kept.hashes[i]);
    skr_free(kept.hashes);
    return SKR_OK;
}

// Probing slows down well before DataSketches would rebuild.
static inline skr_status add(theta_sketch *sketch, uint64_t hash, skr_error *error) {
    if (hash >= sketch->theta || hash == 0)
        return SKR_OK;
    if (sketch->held >= sketch->k * 3 / 2)
        SKR_TRY(rebuild(sketch, THETA_MAX, error));
    if (hash < sketch->theta)
        insert(sketch, hash);
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    theta_sketch *sketch = state;
    skr_key_hashes hashes;
    const uint64_t zeros = ~(UINT64_MAX >> __builtin_clzll(2 * sketch->theta)); // as many as lead theta
    SKR_TRY(skr_hash_new_keys(&sketch->hasher, batch, (skr_hash128){zeros, 0}, &hashes, error));
    sketch->is_as_imported = false;
    for (size_t i = 0; i < hashes.count; i++)
        SKR_TRY(add(sketch, hashes.first[i] >> 1, error));
    return SKR_OK;
}

static bool add_one(void *state, uint64_t id, const skr_bytes *key) {
    const theta_sketch *sketch = state;
    skr_hash128 hash;
    return !sketch->is_as_imported && skr_hash_plain_key(&sketch->hasher, id, key, &hash) &&
           hash.first >> 1 >= sketch->theta;
}

static bool is_empty(const theta_sketch *sketch) {
    return sketch->held == 0 && sketch->theta == THETA_MAX;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    theta_sketch *sketch = into;
    const theta_sketch *other = from;
    if (is_empty(other))
        return SKR_OK;
    if (is_empty(sketch)) {
        memcpy(sketch->slots, other->slots, 2 * other->k * sizeof *other->slots);
        sketch->theta = other->theta;
        sketch->held = other->held;
        sketch->is_as_imported = other->is_as_imported;
        return SKR_OK;
    }
    sketch->is_as_imported = false;
    SKR_TRY(rebuild(sketch, other->theta, error));
    // A stride, since hashes that came in the order of their slots would pile up.
    const size_t slot_count = 2 * other->k;
    for (size_t i = 0; i < slot_count; i++)
        SKR_TRY(add(sketch, other->slots[i * SKR_GOLDEN_GAMMA & (slot_count - 1)], error));
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    sample kept;
    SKR_TRY(sample_of(state, &kept, error));
    skr_free(kept.hashes);
    const double count = (double)kept.count, share = (double)kept.theta / (double)THETA_MAX;
    skr_answer_exactly(result, count / share);
    if (kept.theta < THETA_MAX)
        skr_bound_count(result, (count + 1) / share, (1 - share) / (count + 1), count);
    return SKR_OK;
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    const double keys = (double)profile->distinct, k = ldexp(1, (int)plan->values[LGK].count);
    return keys <= k ? 0 : sqrt((keys - k) / (keys * (k - 1)));
}

// How DataSketches tells that two sketches have one seed.
static uint64_t seed_hash(const theta_sketch *sketch) {
    return skr_murmur3_of_number(sketch->hasher.seed, sizeof(uint64_t), 0).first & UINT16_MAX;
}

static skr_status write_bytes(const void *state, skr_writer *writer, skr_error *error) {
    sample kept;
    SKR_TRY(sample_of(state, &kept, error));
    skr_sort_u64(kept.hashes, kept.count);
    const uint8_t preamble_words = kept.theta < THETA_MAX ? 3 : kept.count > 1 ? 2 : 1;
    const uint8_t fewness = preamble_words > 1 ? 0 : kept.count ? IS_SINGLE : IS_EMPTY;
    const uint8_t start[] = {preamble_words,
                             PLAIN_VERSION,
                             COMPACT_FAMILY,
                             0,
                             0,
                             IS_READ_ONLY | IS_COMPACT | IS_ORDERED | fewness};
    writer->write(writer, start, sizeof start);
    skr_put_little(writer, fewness == IS_EMPTY ? 0 : seed_hash(state), 2);
    if (preamble_words > 1)
        skr_put_u64(writer, kept.count);
    if (preamble_words > 2)
        skr_put_u64(writer, kept.theta);
    writer->write(writer, kept.hashes, kept.count * sizeof *kept.hashes);
    skr_free(kept.hashes);
    return SKR_OK;
}

typedef struct header {
    uint64_t seed_hash, theta, count;
    unsigned gap_bits; // 0 if the hashes are whole
    bool is_empty;
} header;

static skr_status read_header(skr_reader *reader, header *found, skr_error *error) {
    const uint8_t *start = skr_get_raw(reader, 6);
    if (!start || start[2] != COMPACT_FAMILY)
        return SKR_FAIL(error, SKR_BAD_DATA, "it lacks the header of a compact theta sketch of DataSketches");
    const unsigned preamble_words = start[0] & 63U, version = start[1];
    if (version != PLAIN_VERSION && version != PACKED_VERSION)
        return SKR_FAIL(error, SKR_BAD_DATA, "it has serial version %u; only 3 and 4 are read", version);
    *found = (header){skr_get_little(reader, 2), THETA_MAX, .is_empty = start[5] & IS_EMPTY};
    if (version == PACKED_VERSION) {
        const unsigned gap_bits = start[3], count_bytes = start[4];
        if (preamble_words < 1 || preamble_words > 2 || gap_bits < 1 || gap_bits > 63 || count_bytes < 1 ||
            count_bytes > 4)
            return SKR_FOREIGN_DAMAGE(error, "its header names no known form");
        found->theta = preamble_words == 2 ? skr_get_u64(reader) : THETA_MAX;
        found->count = skr_get_little(reader, count_bytes);
        found->gap_bits = gap_bits;
    } else {
        if (preamble_words < 1 || preamble_words > 3)
            return SKR_FOREIGN_DAMAGE(error, "its header names no known form");
        found->count = preamble_words > 1 ? skr_get_u64(reader) & UINT32_MAX : !found->is_empty;
        found->theta = preamble_words == 3 ? skr_get_u64(reader) : THETA_MAX;
    }
    const uint64_t bits = found->count * (found->gap_bits ? found->gap_bits : 64);
    if (reader->failed || reader->left != (bits + 7) / 8 || (found->is_empty && found->count))
        return SKR_WRONG_LENGTH(error);
    // Hashes so close together never come by chance, and would need a table far larger than their bytes.
    if (found->gap_bits && found->count > 2 * reader->left)
        return SKR_FOREIGN_DAMAGE(error, "its hashes are too close together");
    if (found->theta == 0 || found->theta > THETA_MAX)
        return SKR_FOREIGN_DAMAGE(error, "its theta is out of range");
    return SKR_OK;
}

// A compact sketch does not state its lgk, so the default stands unless the hashes need more.
static skr_status read_size(skr_bytes bytes, skr_value *values, skr_error *error) {
    skr_reader reader = skr_reader_of(bytes);
    header found;
    SKR_TRY(read_header(&reader, &found, error));
    while (most_held(UINT64_C(1) << values[LGK].count) < found.count)
        values[LGK].count++;
    return SKR_OK;
}

static skr_status read_bytes(void *state, skr_reader *reader, skr_error *error) {
    theta_sketch *sketch = state;
    header found;
    SKR_TRY(read_header(reader, &found, error));
    if (found.is_empty)
        return SKR_OK;
    if (found.seed_hash != seed_hash(sketch))
        return SKR_FAIL(
            error, SKR_BAD_DATA,
            "it was made with another seed than %" PRIu32 "; give that as seed=", sketch->hasher.seed);
    if (found.count > most_held(sketch->k))
        return SKR_WRONG_SIZE(error);
    sketch->theta = found.theta;
    sketch->is_as_imported = true;
    const uint8_t *gaps = found.gap_bits ? skr_get_raw(reader, reader->left) : NULL;
    for (uint64_t i = 0, hash = 0; i < found.count; i++) {
        hash = gaps ? hash + skr_high_first_field(gaps, i, found.gap_bits) : skr_get_u64(reader);
        if (hash == 0 || hash >= found.theta)
            return SKR_FOREIGN_DAMAGE(error, "a hash is not between 0 and theta");
        insert(sketch, hash);
    }
    return sketch->held == found.count ? SKR_OK : SKR_FOREIGN_DAMAGE(error, "its hashes repeat");
}

static void settings(const skr_plan *plan, skr_twin_use use, char text[SKR_SETTINGS_MAX]) {
    const uint64_t lgk = plan->values[LGK].count;
    const skr_datasketches_key key = skr_datasketches_key_of(plan, use);
    const uint32_t seed = skr_key_hasher_of(&skr_datasketches_rules, plan).seed;
    char seed_call[32] = "", in_spark[224] = "";
    if (seed != skr_datasketches_rules.seed)
        snprintf(seed_call, sizeof seed_call, ".setSeed(%" PRIu32 "L)", seed);
    else // Spark has no choice of seed
        snprintf(in_spark, sizeof in_spark,
                 "// In Spark SQL, from 4.1: theta_sketch_estimate(theta_sketch_agg(%s, %" PRIu64 "))\n",
                 key.spark, lgk);
    snprintf(text, SKR_SETTINGS_MAX,
             "UpdateSketch sketch = UpdateSketch.builder().setLogNominalEntries(%" PRIu64 ")%s.build();\n"
             "// Give update() each key as a %s.\n%s"
             "// The errors are those after rebuild() or a union. Between those it errs less.",
             lgk, seed_call, key.java, in_spark);
}

static bool recognises(skr_bytes start) {
    return skr_byte_at(start, 1) >= 1 && skr_byte_at(start, 1) <= PACKED_VERSION &&
           skr_byte_at(start, 2) == COMPACT_FAMILY;
}

const skr_sketch_type skr_datasketches_theta = {
    .version = SKR_TYPE_VERSION,
    .name = "datasketches-theta",
    .task = "distinct",
    .summary = "twin of DataSketches' theta sketch",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .save = write_bytes,
    .load = read_bytes,
    .theory = theory,
};

static const skr_twin twin = {SKR_DATASKETCHES, .takes_a_seed = true, write_bytes, read_size,
                              read_bytes,       recognises,           settings,    add_one};
const skr_extension skr_datasketches_theta_extension = {
    .traits = SKR_TWIN_TRAITS, .adjust_traits = skr_twin_adjust_traits, .twin = &twin};
