// The twin of Apache Parquet's split-block Bloom filter, after the format's specification. The high half of a
// key's XXH64 picks a block of eight 32-bit words, and the low half, times a salt, a bit in each.
//
// The bytes are a BloomFilterHeader in Thrift's compact protocol, and then the blocks, little-endian.
#include "core/twins/fields.h"
#include "core/twins/twin.h"
#include "core/twins/twin_filter.h"

#include <inttypes.h>
#include <stdio.h>

enum { BLOCK_BYTES = sizeof(skr_filter_block), BYTES_MAX = 128 << 20 };

enum { BYTES, MEMORY };
static const skr_param params[] = {{"bytes", SKR_PARAM_MEMORY, "1MiB",
                                    "a multiple of 32; writers use a power of two", .min = BLOCK_BYTES,
                                    .max = BYTES_MAX, .sizes = true},
                                   SKR_MEMORY_PARAM(NULL),
                                   SKR_INT_BYTES_PARAM(skr_8_or_4_bytes, "8 for INT64, 4 for INT32"),
                                   SKR_SEED_PARAM,
                                   {0}};
static const skr_hash_rules rules = {SKR_XXH64, .seed = 0};

static const skr_filter_block salts = {
    {0x47B6137B, 0x44974D91, 0x8824AD5B, 0xA2B7289D, 0x705495C7, 0x2DF1424B, 0x9EFC4947, 0x5C6BFB31}};

// The header's first field is the length, doubled as Thrift doubles what is not negative. The other three
// each make the only choice that there is: blocks, xxHash and no compression.
enum { LENGTH_FIELD = 0x15 };
static const uint8_t header_end[] = {0x1C, 0x1C, 0, 0, 0x1C, 0x1C, 0, 0, 0x1C, 0x1C, 0, 0, 0};

static skr_filter_shape shape_of(const skr_plan *plan) {
    return (skr_filter_shape){plan->values[BYTES].count * 8, SKR_BLOCK_WORDS, SKR_FILTER_BLOCKED};
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    if (values[BYTES].count % BLOCK_BYTES)
        return SKR_FAIL(error, SKR_INVALID, "bytes must be a multiple of %d", BLOCK_BYTES);
    if (values[MEMORY].set && !values[BYTES].given) {
        if (values[MEMORY].count / 2 >= BYTES_MAX)
            return SKR_FAIL(error, SKR_INVALID, "Parquet's filters have %dMiB at most", BYTES_MAX >> 20);
        values[BYTES].count = BYTES_MAX;
        while (values[BYTES].count > values[MEMORY].count && values[BYTES].count > BLOCK_BYTES)
            values[BYTES].count /= 2;
    }
    SKR_TRY(skr_key_hasher_resolve(&rules, plan, error));
    plan->bytes = skr_twin_filter_bytes_for(shape_of(plan));
    return SKR_OK;
}

// It adds the keys if `found` is NULL.
static void visit(const skr_filter *filter, const skr_key_hashes *hashes, uint8_t *found) {
    filter->kernels->visit_salted_blocks(hashes->first, hashes->count, &salts,
                                         (skr_filter_block *)filter->cells,
                                         filter->shape.places / SKR_BLOCK_BITS, found);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    skr_key_hashes hashes;
    SKR_TRY(skr_hash_new_keys(&((skr_twin_filter *)state)->hasher, batch, (skr_hash128){0}, &hashes, error));
    visit(skr_inner_filter(state), &hashes, NULL);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    const skr_twin_filter start = {skr_key_hasher_of(&rules, plan), &skr_bloom_blocked, visit};
    return skr_twin_filter_create(&start, shape_of(plan), state, error);
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    return skr_filter_rate(shape_of(plan), profile->distinct);
}

static skr_status write_bytes(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const skr_filter *filter = skr_inner_filter(state);
    const uint64_t length = skr_filter_cell_bytes(filter->shape);
    skr_put_little(writer, LENGTH_FIELD, 1);
    skr_put_varint(writer, 2 * length);
    writer->write(writer, header_end, sizeof header_end);
    writer->write(writer, filter->cells, length);
    return SKR_OK;
}

static bool ends_a_file(const skr_reader *reader, size_t blocks_length) {
    static const char magic[4] = "PAR1";
    skr_reader rest = *reader;
    if (rest.left < sizeof magic || rest.left - sizeof magic < blocks_length)
        return false;
    skr_get_raw(&rest, rest.left - sizeof magic);
    return memcmp(skr_get_raw(&rest, sizeof magic), magic, sizeof magic) == 0;
}

// The blocks are next. The rest of their file may follow them, as older footers give a filter no length.
static skr_status read_header(skr_reader *reader, size_t *length, skr_error *error) {
    const uint64_t field = skr_get_little(reader, 1), doubled_length = skr_get_varint(reader);
    const uint8_t *end = skr_get_raw(reader, sizeof header_end);
    if (field != LENGTH_FIELD || !end || memcmp(end, header_end, sizeof header_end) != 0)
        return SKR_FAIL(error, SKR_BAD_DATA, "it lacks the header of a Bloom filter of Parquet");
    *length = doubled_length / 2;
    const bool is_whole = *length == reader->left || ends_a_file(reader, *length);
    return doubled_length % 2 == 0 && is_whole ? SKR_OK : SKR_WRONG_LENGTH(error);
}

static skr_status read_size(skr_bytes bytes, skr_value *values, skr_error *error) {
    skr_reader reader = skr_reader_of(bytes);
    size_t length;
    SKR_TRY(read_header(&reader, &length, error));
    skr_value_set_count(&values[BYTES], length);
    return SKR_OK;
}

static skr_status read_bytes(void *state, skr_reader *reader, skr_error *error) {
    size_t length;
    SKR_TRY(read_header(reader, &length, error));
    memcpy(skr_inner_filter(state)->cells, skr_get_raw(reader, length), length);
    skr_get_raw(reader, reader->left);
    return SKR_OK;
}

// Told of no number of keys, Parquet's Java writer makes each filter as large as it may. The dictionary is
// left on, as a column can be many times as large without it.
static void settings(const skr_plan *plan, skr_twin_use use, char text[SKR_SETTINGS_MAX]) {
    snprintf(text, SKR_SETTINGS_MAX,
             "parquet.bloom.filter.enabled#%s=true\n"
             "parquet.bloom.filter.max.bytes=%" PRIu64 "\n"
             "# A chunk whose dictionary lists all its keys gets no filter. To force one, in a larger file:\n"
             "# parquet.enable.dictionary#%s=false",
             use.column, plan->values[BYTES].count, use.column);
}

static bool recognises(skr_bytes start) {
    return skr_byte_at(start, 0) == LENGTH_FIELD;
}

const skr_sketch_type skr_parquet_bloom = {
    .version = SKR_TYPE_VERSION,
    .name = "parquet-bloom",
    .task = "membership",
    .summary = "twin of Parquet's split-block Bloom filter",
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

static const skr_twin twin = {"parquet", .write = write_bytes, read_size, read_bytes, recognises, settings};
const skr_extension skr_parquet_bloom_extension = {.traits = SKR_TWIN_TRAITS,
                                                   .adjust_traits = skr_twin_adjust_traits,
                                                   .twin = &twin,
                                                   .contains_keys = skr_twin_filter_contains_keys};
