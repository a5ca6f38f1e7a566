// MurmurHash3 of integers. vector_kernels.h includes it, and needs for it what vector_picking.h lists.
#include "simd/murmur3.h"

static size_t murmur3(const uint64_t *numbers, size_t count, const skr_murmur3_job *job, uint64_t *firsts,
                      uint64_t *seconds) {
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
