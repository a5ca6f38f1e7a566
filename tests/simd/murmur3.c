// MurmurHash3, and the kernels that the twins use.
#include "simd/murmur3.h"

#include "core/base/random.h"
#include "simd/kernels.h"
#include "tests/support/test.h"

#include <inttypes.h>

TEST(murmur3, gives_the_known_hashes) {
    const skr_hash128 short_hash = skr_murmur3((const uint8_t *)"hello", 5, 0);
    CHECK(short_hash.first == 0xCBD8A7B341BD9B02 && short_hash.second == 0x5B1E906A48AE1D19,
          "of a short text");
    const skr_hash128 long_hash =
        skr_murmur3((const uint8_t *)"The quick brown fox jumps over the lazy dog", 43, 0);
    CHECK(long_hash.first == 0xE34BBC7BBC071B6C && long_hash.second == 0x7A433CA9C49A9347, "of a long one");
}

enum { NUMBERS = 1 << 17 };
static uint64_t numbers[NUMBERS], firsts[NUMBERS], seconds[NUMBERS];

static void check_job(skr_isa isa, size_t count, skr_murmur3_job job) {
    const size_t kept = skr_kernels_for(isa)->murmur3(numbers, count, &job, firsts, seconds);
    size_t expected = 0, wrong = 0;
    for (size_t i = 0; i < count; i++) {
        const skr_hash128 hash = skr_murmur3((const uint8_t *)&numbers[i], job.length, job.seed);
        if (hash.first & job.zeros.first || hash.second & job.zeros.second)
            continue;
        wrong += firsts[expected] != hash.first || seconds[expected] != hash.second;
        expected++;
    }
    CHECK(kept == expected && !wrong,
          "%s keeps %zu of %zu, not %zu, with seed %" PRIu32 " and zeros %" PRIx64 " %" PRIx64,
          skr_isa_name(isa), kept, count, expected, job.seed, job.zeros.first, job.zeros.second);
}

// With many zeros, most of the hashes that are kept lie within the sieve's slack. Large seeds make carries.
TEST(murmur3, a_kernel_keeps_just_the_hashes_with_the_zeros) {
    skr_random random = {1};
    for (size_t i = 0; i < NUMBERS; i++)
        numbers[i] = skr_random_bits(&random);
    FOR_EACH_ISA (isa) {
        for (unsigned zeros = 0; zeros <= 40; zeros += zeros < 14 ? 1 : 13) {
            const uint64_t leading = ~(UINT64_MAX >> zeros), trailing = ~(UINT64_MAX << zeros);
            const skr_hash128 kinds[] = {
                {leading, 0}, {0, leading}, {trailing << 11, 0}, {trailing << 28, leading}};
            for (size_t kind = 0; kind < sizeof kinds / sizeof *kinds; kind++)
                check_job(
                    isa, (zeros > 10 ? NUMBERS : 2000) - skr_random_below(&random, 17),
                    (skr_murmur3_job){zeros % 2 ? 4 : 8, (uint32_t)skr_random_bits(&random), kinds[kind]});
        }
        for (size_t count = 0; count <= 40; count++)
            check_job(isa, count, (skr_murmur3_job){8, 9001, {0, count % 2 ? UINT64_C(15) << 60 : 0}});
    }
}

TEST(salted_blocks, a_hash_sets_one_bit_of_each_word) {
    const skr_filter_block salts = {{1, 2, 4, 8, 16, 32, 3, 5}};
    const uint64_t hashes[] = {0xC000000008000000, 0xC000000010000000, 0x8000000008000000};
    const skr_filter_block expected[4] = {
        [3] = {{1 << 1, 1 << 2, 1 << 4, 1 << 8, 1 << 16, 1, 1 << 3, 1 << 5}}};
    FOR_EACH_ISA (isa) {
        skr_filter_block blocks[4] = {0};
        uint8_t found[3];
        skr_kernels_for(isa)->visit_salted_blocks(hashes, 1, &salts, blocks, 4, NULL);
        skr_kernels_for(isa)->visit_salted_blocks(hashes, 3, &salts, blocks, 4, found);
        CHECK(memcmp(blocks, expected, sizeof blocks) == 0 && found[0] && !found[1] && !found[2], "%s",
              skr_isa_name(isa));
    }
}
