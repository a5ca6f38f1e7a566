// What the sketches hold, against plain models of them, and their saved bytes.
#include "core/base/order.h"
#include "core/base/random.h"
#include "core/codec.h"
#include "core/distinct/registers.h"
#include "tests/core/distinct/errors.h"

static skr_sketch *reloaded(const skr_sketch *sketch) {
    skr_buffer_writer saved = test_saved_state(sketch);
    skr_sketch *copy = test_sketch(sketch->spec, skr_user_seed(sketch->seed));
    REQUIRE_OK(skr_sketch_load_state(copy, &(skr_reader){saved.data, saved.length, false}, &test_error));
    skr_free(saved.data);
    return copy;
}

enum { REGISTERS = 13 };
typedef bool seen_ranks[SKR_RANKS_MAX + 1];

static size_t wrong_registers(const skr_sketch *sketch, seen_ranks seen[REGISTERS]) {
    const skr_registers *state = sketch->state;
    size_t wrong = 0;
    for (size_t i = 0; i < REGISTERS; i++) {
        skr_ranks expected = {SKR_RANKS_MAX, 0};
        while (expected.top && !seen[i][expected.top])
            expected.top--;
        for (unsigned bit = 0; bit < state->layout->depth && bit + 1 < expected.top; bit++)
            expected.holes |= (uint32_t)!seen[i][expected.top - 1 - bit] << bit;
        const skr_ranks held = state->layout->get(state, i);
        wrong += held.top != expected.top || held.holes != expected.holes;
    }
    return wrong;
}

// Half of the rounds shift some hashes far down, which makes states that no honest stream would.
static void check_registers(const char *spec, unsigned round) {
    skr_random random = {round};
    skr_sketch *halves[] = {test_sketch(spec, round), test_sketch(spec, round)},
               *whole = test_sketch(spec, round);
    seen_ranks seen[REGISTERS] = {0};
    for (size_t batch = 0; batch < 100; batch++) {
        uint64_t hashes[SKR_BATCH_MAX], ids[SKR_BATCH_MAX];
        const size_t count = 1 + skr_random_below(&random, 1 + 5 * batch);
        for (size_t i = 0; i < count; i++) {
            hashes[i] = skr_random_bits(&random) >> (round % 2 && i == 0 ? skr_random_below(&random, 64) : 0);
            ids[i] = id_hashing_to(hashes[i], whole->seed);
        }
        skr_dealt dealt;
        skr_deal_each(hashes, count, ((const skr_registers *)whole->state)->dealing, &dealt);
        for (size_t i = 0; i < count; i++)
            seen[dealt.registers[i]][dealt.ranks[i]] = true;
        test_update(whole, ids, count);
        test_update(halves[batch % 2], ids, count);
        if (batch % 7 == 0) {
            REQUIRE_OK(skr_sketch_merge(halves[batch % 2], halves[1 - batch % 2], &test_error));
            skr_sketch *copy = reloaded(whole);
            CHECK(!wrong_registers(halves[batch % 2], seen), "%s, merged", spec);
            CHECK(!wrong_registers(copy, seen), "%s, loaded", spec);
            skr_sketch_destroy(copy);
        }
        CHECK(!wrong_registers(whole, seen), "%s, round %u, batch %zu", spec, round, batch);
    }
    CHECK(((const skr_registers *)whole->state)->limit < UINT64_MAX / 4, "%s discards most hashes", spec);
    skr_sketch_destroy(whole), skr_sketch_destroy(halves[0]), skr_sketch_destroy(halves[1]);
}

TEST(states, registers_remember_what_they_should_though_hashes_are_discarded) {
    for (unsigned round = 0; round < 20; round++) {
        check_registers("hll:registers=13", round);
        check_registers("pcsa:bitmaps=13", round);
        check_registers("exaloglog:registers=13", round);
    }
}

static void check_least_values(const skr_sketch *sketch, uint64_t *values, size_t count, size_t k) {
    skr_sort_u64(values, count);
    skr_buffer_writer saved = test_saved_state(sketch);
    skr_reader reader = {saved.data, saved.length, false};
    const uint64_t held = skr_get_varint(&reader);
    size_t kept = 0, wrong = 0;
    uint64_t next = 0;
    for (size_t i = 0; i < count && kept < k; i++)
        if (i == 0 || values[i] != values[i - 1]) {
            next += skr_get_varint(&reader) + 1;
            wrong += next - 1 != values[i] / 2;
            kept++;
        }
    CHECK(held == kept && !wrong && !reader.left, "k=%zu after %zu records", k, count);
    const double estimate = test_answer(sketch).estimate,
                 unbiased = (double)(k - 1) / ((double)next * 0x1p-63);
    CHECK(kept < k ? estimate == (double)kept
                   : estimate == (double)k || (estimate > unbiased * 0.999 && estimate < unbiased * 1.001),
          "k=%zu: %g", k, estimate);
    skr_free(saved.data);
}

// Hashes bunch at the bottom or the top in some rounds, which pushes values far from home in both directions.
TEST(states, kmv_holds_the_k_least_hashes) {
    static const char *const specs[] = {"kmv:k=3", "kmv:k=4", "kmv:k=10", "kmv:k=100"};
    static const size_t sizes[] = {3, 4, 10, 100};
    enum { RECORDS = 600 };
    for (unsigned round = 0; round < 120; round++) {
        skr_random random = {round};
        skr_sketch *sketch = test_sketch(specs[round % 4], round);
        uint64_t values[RECORDS];
        for (size_t i = 0; i < RECORDS; i++) {
            const uint64_t bits = skr_random_bits(&random), shapes[] = {bits, bits >> 8, ~(bits >> 8)};
            values[i] = i % 3 == 2 ? values[skr_random_below(&random, i)] : shapes[round % 3] | 1;
            test_update(sketch, &(uint64_t){id_hashing_to(values[i], sketch->seed)}, 1);
            if (i < 8 || i % 37 == 0)
                check_least_values(sketch, values, i + 1, sizes[round % 4]);
        }
        skr_sketch_destroy(sketch);
    }
}

TEST(states, a_few_keys_save_in_a_few_bytes) {
    static const char *const specs[] = {"hll", "pcsa", "exaloglog"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_sketch *sketch = test_sketch(specs[i], 1);
        test_update_range(sketch, 0, 20);
        skr_buffer_writer saved = test_saved_state(sketch);
        CHECK(saved.length <= 6 + 2 * 20, "%s: %zu bytes", specs[i], saved.length);
        skr_free(saved.data);
        skr_sketch_destroy(sketch);
    }
}

// A change here means that files saved by earlier versions no longer load, or no longer merge.
TEST(states, saved_bytes_never_change) {
    static const struct {
        const char *spec;
        uint64_t digest;
    } rows[] = {
        {"hll:registers=1000", 0x2B7D128B7CB26409},
        {"pcsa:bitmaps=1000", 0x1A78C17B6AB21119},
        {"exaloglog:registers=1000", 0x871F125A79F9380C},
        {"kmv:k=1000", 0x6AE1CB37F2DAA532},
        {"fm:hashes=64", 0x5D11EB55E04F6ED4},
        {"minhash:hashes=64", 0x6A3EBE8601DB8810},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        skr_sketch *sketch = test_sketch(rows[i].spec, 1);
        test_update_range(sketch, 0, 2000000);
        skr_buffer_writer saved = test_saved_state(sketch);
        const uint64_t digest = skr_key_id(saved.data, saved.length);
        CHECK(digest == rows[i].digest, "%s: 0x%016llX", rows[i].spec, (unsigned long long)digest);
        skr_free(saved.data);
        skr_sketch_destroy(sketch);
    }
}

TEST(states, registers_load_only_from_the_bytes_that_they_save_to) {
    skr_sketch *sketch = test_sketch("pcsa:bitmaps=16", 1);
    test_update_range(sketch, 0, 1000);
    skr_buffer_writer saved = test_saved_state(sketch);
    size_t refused = 0;
    for (size_t at = 0; at < saved.length; at++)
        for (unsigned bit = 0; bit < 8; bit++) {
            saved.data[at] ^= (uint8_t)(1U << bit);
            skr_sketch *copy = test_sketch(sketch->spec, 1);
            if (skr_sketch_load_state(copy, &(skr_reader){saved.data, saved.length, false}, NULL) == SKR_OK) {
                skr_buffer_writer again = test_saved_state(copy);
                CHECK(again.length == saved.length && !memcmp(again.data, saved.data, saved.length),
                      "byte %zu", at);
                skr_free(again.data);
            } else {
                refused++;
            }
            skr_sketch_destroy(copy);
            saved.data[at] ^= (uint8_t)(1U << bit);
        }
    CHECK(refused > saved.length * 4, "only %zu refused", refused);
    skr_free(saved.data);
    skr_sketch_destroy(sketch);
}
