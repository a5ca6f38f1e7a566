// MurmurHash3 of integers. vector_kernels.h includes it, and needs for it what vector_picking.h lists.
#include "simd/murmur3.h"

static size_t murmur3_whole(const uint64_t *numbers, size_t count, const skr_murmur3_job *job,
                            uint64_t *firsts, uint64_t *seconds) {
    enum { WIDTH = LANES / 2 };
    const skr_murmur3_job asked = *job;
    const uint64_t mask = UINT64_MAX >> (64 - 8 * asked.length);
    size_t kept = 0, i = 0;
    for (; i + LANES <= count; i += LANES) {
        uint64_t first_halves[LANES], second_halves[LANES], forbidden_bits[LANES];
        prefetch_ids(numbers + i, LANES);
#pragma GCC unroll 2
        for (size_t lane = 0; lane < LANES; lane += WIDTH) {
            const vec64 words = (vec64)load(numbers + i + lane) & mask;
            vec64 first = asked.seed ^ SKR_MURMUR3_FIRST_WORD(words), second = (vec64){0} + asked.seed;
            SKR_MURMUR3_FINISH(first, second, asked.length);
            store(first_halves + lane, (vec32)first);
            store(second_halves + lane, (vec32)second);
            store(forbidden_bits + lane,
                  (vec32)((first & asked.zeros.first) | (second & asked.zeros.second)));
        }
        vec32 low, high;
        split_ids(forbidden_bits, &low, &high);
        const unsigned marks = equal_lanes(low | high, 0);
        keep_ids(first_halves, marks, firsts + kept);
        keep_ids(second_halves, marks, seconds + kept);
        kept += (size_t)__builtin_popcount(marks);
    }
    return kept + skr_murmur3_one_by_one(numbers + i, count - i, job, firsts + kept, seconds + kept);
}

// When few hashes are kept, a sieve works out just 32 bits of each, and only the numbers that pass are hashed
// in full. It holds low and high halves in separate vectors, where a product takes fewer operations.
enum { SIEVE_NUMBERS = 512, SIEVE_STEPS = SIEVE_NUMBERS / LANES, SIEVE_ZEROS_LEAST = 4 };

typedef struct word_halves {
    vec32 low, high;
} word_halves;

static inline vec32 product_crossings(word_halves words, uint64_t factor) {
    return words.low * (uint32_t)(factor >> 32) + words.high * (uint32_t)factor;
}

static inline word_halves times(word_halves words, uint64_t factor) {
    return (word_halves){words.low * (uint32_t)factor,
                         multiply_high(words.low, (uint32_t)factor) + product_crossings(words, factor)};
}

static inline word_halves plus(word_halves words, uint32_t addend) {
    const vec32 low = words.low + addend;
    return (word_halves){low, words.high - (vec32)(low < addend)};
}

// word ^ word >> 33
static inline word_halves folded(word_halves words) {
    return (word_halves){words.low ^ words.high >> 1, words.high};
}

// Takes numbers to the last products of their two avalanches, which will be a * MIX2 and b * MIX2. In one
// loop, the chain of multiplications would be too long for the processor to overlap.
static inline void murmur3_begin(const uint64_t *numbers, size_t steps, skr_murmur3_job job, word_halves *a,
                                 word_halves *b) {
    const uint64_t mask = UINT64_MAX >> (64 - 8 * job.length);
    for (size_t step = 0; step < steps; step++) {
        word_halves words;
        prefetch_ids(numbers + step * LANES, LANES);
        split_ids(numbers + step * LANES, &words.low, &words.high);
        words = times((word_halves){words.low & (uint32_t)mask, words.high & (uint32_t)(mask >> 32)},
                      SKR_MURMUR3_C1);
        a[step] = times((word_halves){words.low << 31 | words.high >> 1, words.high << 31 | words.low >> 1},
                        SKR_MURMUR3_C2);
    }
    const uint32_t start = job.seed ^ job.length;
    for (size_t step = 0; step < steps; step++) {
        const word_halves first = plus((word_halves){a[step].low ^ start, a[step].high}, start);
        a[step] = times(folded(first), SKR_MURMUR3_MIX1);
        b[step] = times(folded(plus(first, start)), SKR_MURMUR3_MIX1);
    }
}

// The hash's first half is about (a + b) * MIX2, and its second (a + 2 b) * MIX2: the avalanches' last folds
// change only low bits. Multiplying just the top 16 bits of the low halves loses less than 2^20 more.
static inline unsigned may_lead_with(unsigned zeros, unsigned doublings, word_halves a, word_halves b) {
    enum { SLACK = 1 << 20 };
    const word_halves sums = {a.low + (b.low << doublings),
                              a.high + (b.high << doublings)}; // each wraps alone
    const vec32 tops = (a.low >> 16) + (b.low >> 16 << doublings);
    const vec32 high = tops * ((uint32_t)SKR_MURMUR3_MIX2 >> 16) + product_crossings(sums, SKR_MURMUR3_MIX2);
    const vec32 limit = (vec32){0} + ((uint32_t)(UINT64_C(0xFFFFFFFF) >> zeros) + 2 * SLACK);
    return equal_lanes(min32(high + SLACK, limit) ^ (high + SLACK), 0);
}

static inline unsigned first_half_lacks(uint32_t low_bits, word_halves a, word_halves b) {
    return equal_lanes(
        (folded(times(a, SKR_MURMUR3_MIX2)).low + folded(times(b, SKR_MURMUR3_MIX2)).low) & low_bits, 0);
}

// Up to 32.
static inline unsigned leading_ones(uint64_t bits) {
    return (unsigned)__builtin_clzll(~bits | UINT32_MAX);
}

// Lists the numbers that pass, of so many whole vectors, and returns how many.
static size_t murmur3_sieve(const uint64_t *numbers, size_t steps, skr_murmur3_job job, uint64_t *passing) {
    word_halves a[SIEVE_STEPS], b[SIEVE_STEPS];
    murmur3_begin(numbers, steps, job, a, b);
    const unsigned first_zeros = leading_ones(job.zeros.first), second_zeros = leading_ones(job.zeros.second);
    size_t count = 0;
    for (size_t step = 0; step < steps;) {
        const uint64_t *marked = numbers + step * LANES;
        uint64_t marks = 0;
        for (size_t shift = 0; shift < 64 && step < steps; shift += LANES, step++) {
            const word_halves x = folded(a[step]), y = folded(b[step]);
            marks |= (uint64_t)(second_zeros  ? may_lead_with(second_zeros, 1, x, y)
                                : first_zeros ? may_lead_with(first_zeros, 0, x, y)
                                              : first_half_lacks((uint32_t)job.zeros.first, x, y))
                     << shift;
        }
        for (; marks; marks &= marks - 1)
            passing[count++] = marked[__builtin_ctzll(marks)];
    }
    return count;
}

static size_t murmur3(const uint64_t *numbers, size_t count, const skr_murmur3_job *job, uint64_t *firsts,
                      uint64_t *seconds) {
    const bool keeps_few = leading_ones(job->zeros.first) >= SIEVE_ZEROS_LEAST ||
                           leading_ones(job->zeros.second) >= SIEVE_ZEROS_LEAST ||
                           __builtin_popcount((uint32_t)job->zeros.first) >= SIEVE_ZEROS_LEAST;
    size_t kept = 0, done = 0;
    while (keeps_few && count - done >= LANES) {
        uint64_t passing[SIEVE_NUMBERS];
        const size_t steps = (count - done < SIEVE_NUMBERS ? count - done : SIEVE_NUMBERS) / LANES;
        const size_t passed = murmur3_sieve(numbers + done, steps, *job, passing);
        kept += murmur3_whole(passing, passed, job, firsts + kept, seconds + kept);
        done += steps * LANES;
    }
    return kept + murmur3_whole(numbers + done, count - done, job, firsts + kept, seconds + kept);
}
