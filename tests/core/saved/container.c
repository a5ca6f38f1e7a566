// The envelope around the sketches. The generic suite tests each sketch's own state.
#include "core/saved/saved.h"
#include "simd/xxh3.h"
#include "tests/support/sketches.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct image {
    uint8_t *bytes;
    size_t length;
} image;

static image saved_sketch(const char *spec) {
    skr_sketch *sketch = test_sketch(spec, 7);
    test_update_range(sketch, 0, 300);
    image saved;
    REQUIRE_OK(skr_sketch_save(sketch, (void **)&saved.bytes, &saved.length, &test_error));
    uint64_t size;
    REQUIRE_OK(skr_saved_size(sketch, &size, &test_error));
    CHECK(size == saved.length, "%zu bytes were saved", saved.length);
    skr_sketch_destroy(sketch);
    return saved;
}

static void repair_checksum(image saved) {
    const uint64_t checksum = XXH3_64bits(saved.bytes, saved.length - sizeof checksum);
    memcpy(saved.bytes + saved.length - sizeof checksum, &checksum, sizeof checksum);
}

// From a block of exactly that length, so that a sanitizer sees any read past it.
static skr_status load(const uint8_t *bytes, size_t length, uint64_t memory_limit) {
    void *copy = memcpy(malloc(length ? length : 1), bytes, length);
    skr_sketch *sketch;
    const skr_status status = skr_sketch_load(copy, length, memory_limit, &sketch, &test_error);
    CHECK((status == SKR_OK) == (sketch != NULL), "a sketch is given on success, and only then");
    skr_sketch_destroy(sketch);
    free(copy);
    return status;
}

TEST(saved, header_is_as_documented) {
    const image saved = saved_sketch("pcsa:memory=64");
    static const uint8_t header[] = {0x89, 'S', 'K', 'R', 1, SKR_KEY_INTEGER, 7, 0xAC, 0x02, 0, 1};
    CHECK(memcmp(saved.bytes, header, sizeof header) == 0,
          "magic, version, kind, seed, records, skipped, count");
    CHECK(memcmp(saved.bytes + sizeof header + 1, "pcsa:", 5) == 0, "the spec follows");
    skr_saved_free(saved.bytes);
}

TEST(saved, several_sketches_come_back_and_go_on) {
    skr_sketch *made[] = {test_sketch("hll", 3), test_sketch("pcsa", 3)}, *loaded[2];
    test_update_range(made[0], 0, 5000);
    test_update_range(made[1], 0, 70);
    void *data;
    size_t length, count;
    REQUIRE_OK(skr_sketches_save((const skr_sketch *const *)made, 2, &data, &length, &test_error));
    CHECK_FAILS(skr_sketches_load(data, length, 0, loaded, 1, &count, &test_error), SKR_INVALID,
                "2 sketches");
    REQUIRE_OK(skr_sketches_load(data, length, 0, loaded, 2, &count, &test_error));
    REQUIRE(count == 2, "%zu sketches", count);
    for (size_t i = 0; i < 2; i++) {
        test_update_range(made[i], 9000, 100);
        test_update_range(loaded[i], 9000, 100);
        CHECK(skr_sketch_records(loaded[i]) == (i ? 170 : 5100), "records of sketch %zu", i);
        CHECK(test_same_state(made[i], loaded[i]), "state of sketch %zu", i);
        REQUIRE_OK(skr_sketch_check_match(made[i], loaded[i], &test_error));
        skr_sketch_destroy(made[i]);
        skr_sketch_destroy(loaded[i]);
    }
    skr_saved_free(data);
}

TEST(saved, one_file_has_one_seed) {
    skr_sketch *made[] = {test_sketch("hll", 3), test_sketch("hll", 4)};
    void *data;
    size_t length;
    CHECK_FAILS(skr_sketches_save((const skr_sketch *const *)made, 2, &data, &length, &test_error),
                SKR_MISMATCH, "seed");
    skr_sketch_destroy(made[0]);
    skr_sketch_destroy(made[1]);
}

TEST(saved, every_prefix_and_flipped_bit_is_refused) {
    const image saved = saved_sketch("hll:memory=256");
    CHECK(load(saved.bytes, saved.length, 0) == SKR_OK, "%s", test_error.message);
    for (size_t length = 0; length < saved.length; length++)
        CHECK(load(saved.bytes, length, 0) == SKR_BAD_DATA, "the first %zu bytes", length);
    for (size_t bit = 0; bit < 8 * saved.length; bit++) {
        saved.bytes[bit / 8] ^= 1 << bit % 8;
        CHECK(load(saved.bytes, saved.length, 0) == SKR_BAD_DATA, "bit %zu", bit);
        saved.bytes[bit / 8] ^= 1 << bit % 8;
    }
    skr_saved_free(saved.bytes);
}

TEST(saved, a_later_version_or_an_unknown_sketch_is_named) {
    const image saved = saved_sketch("hll:memory=256");
    memcpy(memmem(saved.bytes, saved.length, "hll", 3), "new", 3);
    repair_checksum(saved);
    CHECK_FAILS(load(saved.bytes, saved.length, 0), SKR_UNSUPPORTED, "unknown sketch 'new'");
    saved.bytes[4] = 99;
    repair_checksum(saved);
    CHECK_FAILS(load(saved.bytes, saved.length, 0), SKR_UNSUPPORTED, "version 99");
    skr_saved_free(saved.bytes);
}

TEST(saved, memory_is_limited) {
    const image saved = saved_sketch("hll:memory=16KiB");
    CHECK_FAILS(load(saved.bytes, saved.length, 4096), SKR_LIMIT, "the limit is 4");
    CHECK(load(saved.bytes, saved.length, 17000) == SKR_OK, "%s", test_error.message);
    skr_saved_free(saved.bytes);
}

// Its plan gives no bound, because the keys' text can grow; but it starts with 3 GB.
TEST(saved, a_spec_alone_cannot_claim_much_memory) {
    uint8_t bytes[64] = {0x89, 'S', 'K', 'R', 1, SKR_KEY_TEXT, 1, 0, 0, 1};
    bytes[10] = (uint8_t)snprintf((char *)bytes + 11, 40, "count-min:width=1e8");
    const image forged = {bytes, 11 + bytes[10] + 3 + sizeof(uint64_t)};
    repair_checksum(forged);
    CHECK_FAILS(load(forged.bytes, forged.length, 0), SKR_LIMIT, "the limit is 256");
}
