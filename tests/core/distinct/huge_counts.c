// Counts too large to feed. Of so many keys only those with tiny hashes leave a mark, so the tests draw those
// hashes, work back to their ids, and feed them as any others.
#include "core/base/random.h"
#include "simd/steps.h"
#include "simd/xxh3.h"
#include "tests/core/distinct/errors.h"

#include <math.h>

enum { TRIALS = 300, CELLS = 32, FLOOD = 16 * CELLS };

static double exponential(skr_random *random) {
    return -log(skr_random_unit(random));
}

static size_t poisson_up_to_flood(skr_random *random, double mean) {
    if (mean > 2 * FLOOD)
        return FLOOD;
    size_t count = 0;
    for (double left = mean; (left -= exponential(random)) > 0 && count < FLOOD;)
        count++;
    return count;
}

// An octave's hashes beyond 16 for each slot would change nothing.
static void feed_by_octave(skr_sketch *sketch, double keys, skr_random *random) {
    for (int zeros = 63; zeros >= 0; zeros--) {
        uint64_t ids[FLOOD];
        const size_t count = poisson_up_to_flood(random, ldexp(keys, -zeros - 1));
        for (size_t i = 0; i < count; i++)
            ids[i] = id_hashing_to((skr_random_bits(random) | UINT64_C(1) << 63) >> zeros, sketch->seed);
        test_update(sketch, ids, count);
    }
}

// For each hash function, all the keys that share its least probe.
static void feed_least_probes(skr_sketch *sketch, double keys, skr_random *random) {
    for (unsigned n = 0; n < CELLS; n++) {
        uint64_t ids[FLOOD];
        size_t count = 0;
        double at = exponential(random) * 0x1p32 / keys;
        for (const uint32_t probe = (uint32_t)at; (uint32_t)at == probe && count < FLOOD;) {
            const uint32_t low = (uint32_t)skr_random_bits(random),
                           high = probe - low * skr_probe_multiplier(n);
            ids[count++] = id_hashing_to((uint64_t)high << 32 | low, sketch->seed);
            at += exponential(random) * 0x1p32 / keys;
        }
        test_update(sketch, ids, count);
    }
}

TEST(huge_counts, ids_can_be_made_for_any_hash) {
    skr_random random = {1};
    for (unsigned i = 0; i < 64; i++) {
        const uint64_t seed = skr_random_bits(&random), hash = skr_random_bits(&random) >> i;
        CHECK(skr_hash_id(id_hashing_to(hash, seed), seed) == hash, "hash %u", i);
    }
}

TEST(huge_counts, bias_stays_flat_past_two_to_the_32) {
    static const struct {
        const char *spec;
        void (*feed)(skr_sketch *sketch, double keys, skr_random *random);
        double bias, counts[3];
    } rows[] = {
        {"hll:registers=31", feed_by_octave, 0, {1e9, 1e12, 1e15}},
        {"pcsa:bitmaps=31", feed_by_octave, 0, {1e7, 1e9, 1e10}},
        {"exaloglog:registers=8", feed_by_octave, 0, {1e9, 1e12, 1e15}},
        {"kmv:k=32", feed_by_octave, 0, {1e9, 1e12, 1e15}},
        {"fm:hashes=32", feed_least_probes, 0, {1e9, 1e10, 3e11}},
        {"minhash:hashes=32", feed_least_probes, 1.0 / 31, {1e7, 1e9, 3e11}},
    };
    skr_random random = {2};
    for (size_t r = 0; r < sizeof rows / sizeof *rows; r++)
        for (size_t c = 0; c < 3; c++) {
            errors seen = {.keys = rows[r].counts[c]};
            for (unsigned seed = 0; seed < TRIALS; seed++) {
                skr_sketch *sketch = test_sketch(rows[r].spec, seed);
                rows[r].feed(sketch, seen.keys, &random);
                errors_add(&seen, sketch);
                skr_sketch_destroy(sketch);
            }
            check_bias(&seen, rows[r].spec, rows[r].bias);
            check_theory(&seen, rows[r].spec);
            check_coverage(&seen, rows[r].spec);
            check_width(&seen, rows[r].spec);
        }
}

TEST(huge_counts, full_bitmaps_say_that_they_are_saturated) {
    skr_random random = {3};
    skr_sketch *sketch = test_sketch("pcsa:bitmaps=16", 1);
    feed_by_octave(sketch, 1e10, &random);
    skr_answer answer = test_answer(sketch);
    CHECK(isnan(skr_answer_fact(&answer, "saturated")), "it still counts");
    feed_by_octave(sketch, 1e14, &random);
    answer = test_answer(sketch);
    CHECK(skr_answer_fact(&answer, "saturated") == 1, "it is full");
    CHECK(answer.lower > 1e10 && answer.lower <= answer.estimate && answer.estimate < 1e14 &&
              answer.upper == 0x1p64,
          "%g in [%g, %g]", answer.estimate, answer.lower, answer.upper);
    skr_sketch_destroy(sketch);
}
