// Every kernel on every instruction set that can run here, against libxxhash or the scalar kernel.
#include "simd/kernels.h"

#include "core/base/random.h"
#include "simd/steps.h"
#include "simd/xxh3.h"
#include "tests/support/test.h"

#include <string.h>
#include <sys/mman.h>
#include <xxhash.h> // not inlined: this is the shared library

enum { LONGEST = 600, PAGE = 4096, GUARDED_BYTES = 4 * PAGE };

// `bytes` of memory that end `slack` bytes before a page that faults. Each slot is a separate area.
static void *before_guard(size_t slot, size_t bytes, size_t slack) {
    static uint8_t *areas[3];
    if (!areas[slot]) {
        areas[slot] =
            mmap(NULL, GUARDED_BYTES + PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        REQUIRE(areas[slot] != MAP_FAILED && mprotect(areas[slot] + GUARDED_BYTES, PAGE, PROT_NONE) == 0,
                "mmap");
    }
    return areas[slot] + GUARDED_BYTES - slack - bytes;
}

static const uint64_t *random_ids(skr_random *random, size_t count, size_t slack) {
    uint64_t *ids = before_guard(0, count * sizeof *ids, slack);
    for (size_t i = 0; i < count; i++)
        ids[i] = skr_random_bits(random) >> (i % 3 ? 0 : 58); // small ids repeat
    return ids;
}

static uint64_t library_hash(uint64_t id, uint64_t seed) {
    return XXH3_64bits_withSeed(&id, sizeof id, seed);
}

TEST(kernels, hashes_equal_libxxhash_at_every_length_and_alignment) {
    skr_random random = {1};
    FOR_EACH_ISA (isa) {
        for (size_t count = 0; count <= LONGEST; count++)
            for (size_t slack = 0; slack < 64; slack += 8) {
                const uint64_t seed = slack ? skr_random_bits(&random) : 0;
                const uint64_t *ids = random_ids(&random, count, slack);
                uint64_t *hashes = before_guard(1, count * sizeof *hashes, (slack * 3 + count * 8) % 64);
                skr_kernels_for(isa)->hash(ids, count, seed, hashes);
                size_t wrong = 0;
                for (size_t i = 0; i < count; i++)
                    wrong += hashes[i] != library_hash(ids[i], seed);
                REQUIRE(!wrong, "%s, %zu ids", skr_isa_name(isa), count);
            }
    }
}

TEST(kernels, add_steps_adds_a_progression_at_every_length) {
    skr_random random = {11};
    FOR_EACH_ISA (isa) {
        for (size_t count = 0; count <= LONGEST; count++) {
            const uint64_t first = skr_random_bits(&random), step = skr_random_bits(&random);
            const uint64_t *ids = random_ids(&random, count, 0);
            uint64_t *sums = before_guard(1, count * sizeof *sums, 0);
            skr_kernels_for(isa)->add_steps(ids, count, first, step, sums);
            size_t wrong = 0;
            for (size_t i = 0; i < count; i++)
                wrong += sums[i] != ids[i] + first + i * step;
            REQUIRE(!wrong, "%s, %zu ids", skr_isa_name(isa), count);
        }
    }
}

TEST(kernels, hash_below_keeps_exactly_those_within_the_limit) {
    skr_random random = {2};
    FOR_EACH_ISA (isa) {
        for (size_t count = 1; count <= LONGEST; count++) {
            const uint64_t seed = skr_random_bits(&random), *ids = random_ids(&random, count, 0);
            uint64_t least = UINT64_MAX;
            for (size_t i = 0; i < count; i++)
                least = library_hash(ids[i], seed) < least ? library_hash(ids[i], seed) : least;
            const uint64_t limits[] = {0, least - 1, least, UINT64_MAX >> count % 8, UINT64_MAX};
            for (size_t l = 0; l < sizeof limits / sizeof *limits; l++) {
                uint64_t *hashes = before_guard(1, count * sizeof *hashes, 0);
                uint32_t *rows = count % 2 ? before_guard(2, count * sizeof *rows, 0) : NULL;
                const size_t kept =
                    skr_kernels_for(isa)->hash_below(ids, count, seed, limits[l], hashes, rows);
                size_t expected = 0, wrong = 0;
                for (size_t i = 0; i < count; i++)
                    if (library_hash(ids[i], seed) <= limits[l]) {
                        wrong +=
                            hashes[expected] != library_hash(ids[i], seed) || (rows && rows[expected] != i);
                        expected++;
                    }
                REQUIRE(kept == expected && !wrong, "%s, %zu ids, limit %zu", skr_isa_name(isa), count, l);
            }
        }
    }
}

TEST(kernels, pick_shard_keeps_exactly_the_ids_that_it_owns) {
    skr_random random = {5};
    FOR_EACH_ISA (isa) {
        for (size_t count = 0; count <= LONGEST; count++) {
            const uint64_t *ids = random_ids(&random, count, 0);
            const unsigned shards = 1 + count % 9, shard = (unsigned)skr_random_below(&random, shards);
            size_t owned = 0, wrong = 0;
            for (size_t i = 0; i < count; i++)
                owned += skr_shard_of(ids[i], shards) == shard;
            uint64_t *picked = before_guard(1, (owned + SKR_PICK_SLACK) * sizeof *picked, 0);
            uint32_t *rows = count % 4 ? before_guard(2, (owned + SKR_PICK_SLACK) * sizeof *rows, 0) : NULL;
            const size_t kept = skr_kernels_for(isa)->pick_shard(ids, count, shard, shards, picked, rows);
            for (size_t i = 0, next = 0; i < count; i++)
                if (skr_shard_of(ids[i], shards) == shard) {
                    wrong += picked[next] != ids[i] || (rows && rows[next] != i);
                    next++;
                }
            REQUIRE(kept == owned && !wrong, "%s, %zu ids", skr_isa_name(isa), count);
        }
    }
}

// Large enough to take the prefetching paths.
enum { TABLE_BYTES = 2 * SKR_PREFETCH_FROM_BYTES };

typedef struct outcome {
    uint32_t places[SKR_HALVES_MAX];
    uint8_t found[SKR_HALVES_MAX], block_found[SKR_HALVES_MAX];
    uint8_t bits[TABLE_BYTES], nibbles[TABLE_BYTES];
    int64_t counters[TABLE_BYTES / sizeof(int64_t)];
    skr_filter_block blocks[TABLE_BYTES / sizeof(skr_filter_block)];
} outcome;

// Runs the table kernels on batches of every length, and returns a digest of all that they gave.
static uint64_t digest_of_table_kernels(const skr_kernels *kernels, uint32_t table_bytes) {
    static outcome out;
    memset(&out, 0, sizeof out);
    skr_random random = {3};
    uint64_t digest = 0;
    for (size_t count = 1; count <= SKR_HALVES_MAX; count++) {
        const uint64_t *ids = random_ids(&random, count, 0);
        const skr_probe probe = {skr_probe_multiplier(count), 5, table_bytes * 8 - 5};
        const size_t block_count = table_bytes / sizeof *out.blocks;
        skr_halves halves;
        kernels->hash_halves(ids, count, 7, &halves);
        kernels->place(&halves, probe, out.places);
        const size_t probe_count = 1 + count % 3;
        skr_probe bits[3], nibbles[3], signs[3];
        for (uint32_t n = 0; n < 3; n++) {
            bits[n] = (skr_probe){skr_probe_multiplier(n), n, table_bytes * 8 - n};
            nibbles[n] = (skr_probe){skr_probe_multiplier(n), n, table_bytes * 2 - n};
            signs[n] = (skr_probe){skr_probe_multiplier(n), 2 * n, table_bytes / 4 - 2 * n};
        }
        kernels->test_counters(&halves, nibbles, probe_count, out.nibbles, out.found);
        kernels->raise_counters(&halves, nibbles, probe_count, out.nibbles);
        digest = XXH3_64bits_withSeed(out.found, count, digest);
        kernels->test_bits(&halves, bits, probe_count, out.bits, out.found);
        kernels->set_bits(&halves, bits, probe_count, out.bits);
        kernels->add_signs(&halves, signs, probe_count, out.counters);
        kernels->query_blocks(ids, count, 7, out.blocks, block_count, out.block_found);
        kernels->insert_blocks(ids, count, 7, out.blocks, block_count);
        digest = XXH3_64bits_withSeed(out.places, count * 4,
                                      digest + kernels->least_probe(&halves, probe.multiplier));
        digest = XXH3_64bits_withSeed(out.found, count, digest);
        digest = XXH3_64bits_withSeed(out.block_found, count, digest);
    }
    digest = XXH3_64bits_withSeed(out.bits, sizeof out.bits, digest);
    digest = XXH3_64bits_withSeed(out.nibbles, sizeof out.nibbles, digest);
    digest = XXH3_64bits_withSeed(out.counters, sizeof out.counters, digest);
    return XXH3_64bits_withSeed(out.blocks, sizeof out.blocks, digest);
}

TEST(kernels, only_the_ids_within_a_range_of_hashes_are_inserted) {
    enum { BLOCKS = 50000, MOST = 3000 };
    static skr_filter_block got[BLOCKS], expected[BLOCKS];
    static uint64_t ids[MOST];
    skr_random random = {6};
    for (size_t trial = 0; trial < 60; trial++) {
        const size_t count = trial < 20 ? trial : skr_random_below(&random, MOST);
        const uint64_t span = UINT64_MAX >> trial % 4;
        const skr_hash_range range = {skr_random_bits(&random) & ~span, span};
        memset(expected, 0, sizeof expected);
        for (size_t i = 0; i < count; i++) {
            ids[i] = skr_random_bits(&random);
            if ((skr_hash_id(ids[i], 7) & ~span) == range.least)
                skr_kernels_for(SKR_ISA_SCALAR)->insert_block(ids[i], 7, expected, BLOCKS);
        }
        FOR_EACH_ISA (isa) {
            memset(got, 0, sizeof got);
            skr_kernels_for(isa)->insert_blocks_within(ids, count, 7, got, BLOCKS, range);
            REQUIRE(memcmp(got, expected, sizeof got) == 0, "%s, %zu ids", skr_isa_name(isa), count);
        }
    }
}

TEST(kernels, table_kernels_agree_with_scalar) {
    const uint32_t sizes[] = {32 * 1001, TABLE_BYTES};
    for (size_t i = 0; i < 2; i++) {
        const uint64_t expected = digest_of_table_kernels(skr_kernels_for(SKR_ISA_SCALAR), sizes[i]);
        FOR_EACH_ISA (isa) {
            CHECK(digest_of_table_kernels(skr_kernels_for(isa), sizes[i]) == expected, "%s",
                  skr_isa_name(isa));
        }
    }
}

static uint64_t bytewise_max(uint64_t a, uint64_t b) {
    uint64_t result = 0;
    for (uint64_t byte = 0xFF; byte; byte <<= 8)
        result |= (a & byte) > (b & byte) ? a & byte : b & byte;
    return result;
}

TEST(kernels, merges_or_max_and_add) {
    skr_random random = {4};
    FOR_EACH_ISA (isa) {
        const skr_kernels *kernels = skr_kernels_for(isa);
        skr_merge_kernel *const merges[] = {kernels->merge_or, kernels->merge_max, kernels->merge_add};
        for (size_t words = 0; words < 80; words++)
            for (size_t m = 0; m < 3; m++) {
                const uint64_t *from = random_ids(&random, words, 0);
                uint64_t *into = before_guard(1, words * 8, 0), expected[80];
                for (size_t i = 0; i < words; i++) {
                    into[i] = skr_random_bits(&random);
                    expected[i] = m == 0   ? into[i] | from[i]
                                  : m == 1 ? bytewise_max(into[i], from[i])
                                           : into[i] + from[i];
                }
                merges[m](into, from, words * 8);
                CHECK(memcmp(into, expected, words * 8) == 0, "%s, merge %zu of %zu words", skr_isa_name(isa),
                      m, words);
            }
    }
}
