// The distinct counters' kernels on every instruction set, against their definitions worked out bit by bit.
#include "core/base/random.h"
#include "simd/kernels.h"
#include "tests/support/test.h"

#include <stdlib.h>

static uint32_t expected_rank(uint64_t hash, uint32_t slot, skr_dealing dealing) {
    uint32_t zeros = 0;
    while (zeros < dealing.zeros_max && !(hash >> (63 - zeros) & 1))
        zeros++;
    return zeros * (1U << dealing.slot_bits) + slot % (1U << dealing.slot_bits) + 1;
}

TEST(dealing, every_hash_gets_its_register_and_rank) {
    static const skr_dealing dealings[] = {
        {8, 0, 11, 53}, {1000, 0, 18, 31}, {18724, 2, 23, 41}, {1 << 26, 2, 32, 32}};
    skr_random random = {1};
    FOR_EACH_ISA (isa) {
        for (size_t count = 0; count <= SKR_DEALT_MAX; count++) {
            const skr_dealing dealing = dealings[count / 2 % 4];
            uint64_t hashes[SKR_DEALT_MAX] = {0};
            for (size_t i = 0; i < count; i++) // odd batches stay within the 24 bits of the vector path
                hashes[i] = count % 2 ? (skr_random_bits(&random) | UINT64_C(1) << 63) >> i % 24
                                      : skr_random_bits(&random) >> skr_random_below(&random, 64);
            skr_dealt dealt;
            skr_kernels_for(isa)->deal(hashes, count, dealing, &dealt);
            size_t wrong = 0;
            for (size_t i = 0; i < count; i++) {
                const uint32_t slot =
                    (uint32_t)skr_scale(hashes[i] << (64 - dealing.low_bits), dealing.slots);
                wrong += dealt.registers[i] != slot >> dealing.slot_bits ||
                         dealt.ranks[i] != expected_rank(hashes[i], slot, dealing);
            }
            REQUIRE(!wrong, "%s, %zu hashes", skr_isa_name(isa), count);
        }
    }
}

static unsigned bits_at(const uint8_t *bytes, size_t first, unsigned count) {
    unsigned bits = 0;
    for (unsigned i = 0; i < count; i++)
        bits |= (bytes[(first + i) / 8] >> (first + i) % 8 & 1U) << i;
    return bits;
}

TEST(dealing, news_is_a_higher_rank_or_a_filled_hole) {
    enum { REGISTERS = 37, BYTES = (REGISTERS * 28 + 7) / 8 };
    skr_random random = {2};
    uint8_t *packed = malloc(BYTES); // exactly, for the address sanitizer
    REQUIRE(packed, "malloc");
    FOR_EACH_ISA (isa) {
        for (size_t count = 0; count <= SKR_DEALT_MAX; count++) {
            for (size_t i = 0; i < BYTES; i++)
                packed[i] = (uint8_t)skr_random_bits(&random);
            skr_dealt dealt;
            memset(&dealt, 0x7F, sizeof dealt); // indexes past `count` must not be followed
            uint64_t expected[SKR_DEALT_MAX / 64] = {0}, news[SKR_DEALT_MAX / 64] = {0};
            for (size_t i = 0; i < count; i++) {
                const size_t index = skr_random_below(&random, REGISTERS);
                const unsigned top = bits_at(packed, index * 28 + 20, 8);
                const unsigned rank = 1 + (top + 220 + (unsigned)skr_random_below(&random, 40)) % 255;
                dealt.registers[i] = (uint32_t)index;
                dealt.ranks[i] = rank;
                if (rank > top ||
                    (rank < top && top - rank <= 20 && bits_at(packed, index * 28 + top - rank - 1, 1)))
                    expected[i / 64] |= UINT64_C(1) << i % 64;
            }
            skr_kernels_for(isa)->find_news(&dealt, count, packed, news);
            CHECK(memcmp(news, expected, sizeof news) == 0, "%s, %zu ranks", skr_isa_name(isa), count);
        }
    }
    free(packed);
}

static bool has_seen(const uint8_t *packed, size_t index, unsigned rank) {
    const unsigned top = bits_at(packed, index * 28 + 20, 8);
    return rank == top || (rank < top && !bits_at(packed, index * 28 + top - rank - 1, 1));
}

TEST(dealing, a_merged_register_has_seen_the_ranks_of_both) {
    skr_random random = {3};
    FOR_EACH_ISA (isa) {
        for (size_t count = 1; count <= 70; count++) {
            const size_t bytes = (count * 28 + 7) / 8;
            uint8_t *a = calloc(bytes, 1), *b = calloc(bytes, 1), *merged = malloc(bytes); // exactly
            if (!a || !b || !merged)
                abort();
            for (size_t i = 0; i < 2 * count; i++)
                skr_set_packed_register(i % 2 ? a : b, i / 2,
                                        (uint32_t)(30 << 20) + (uint32_t)skr_random_below(&random, 30 << 20));
            memcpy(merged, a, bytes);
            skr_kernels_for(isa)->merge_packed(merged, b, count);
            size_t wrong = 0;
            for (size_t i = 0; i < count; i++)
                for (unsigned top = bits_at(merged, i * 28 + 20, 8), rank = top - 20; rank < 64; rank++)
                    wrong += has_seen(merged, i, rank) != (has_seen(a, i, rank) || has_seen(b, i, rank));
            CHECK(wrong == 0, "%s, %zu registers", skr_isa_name(isa), count);
            free(a);
            free(b);
            free(merged);
        }
    }
}
