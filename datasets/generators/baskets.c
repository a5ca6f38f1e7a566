// Baskets of Zipf items 1 to `keys`, among which patterns are planted. Pattern p of phase f, both from 0, is
// the `pattern-size` items that follow keys + (f * patterns + p) * pattern-size, which occur nowhere else. An
// item may repeat in a basket, and the end of a block cuts a basket short.
#include "datasets/generators/generator.h"
#include "datasets/generators/zipf.h"

#include <string.h>

enum { RECORDS, KEYS, SKEW, SIZE, PATTERNS, PATTERN_SIZE, SHARE, PHASES };

static void fill(const skr_value *values, skr_random *random, skr_generated_block *block) {
    const skr_zipf zipf = skr_zipf_prepare(values[KEYS].count, values[SKEW].real);
    const uint64_t patterns = values[PATTERNS].count, pattern_size = values[PATTERN_SIZE].count;
    const uint64_t phase_records = (values[RECORDS].count + values[PHASES].count - 1) / values[PHASES].count;
    memset(block->basket_ends, 0, sizeof block->basket_ends);
    for (size_t row = 0; row < SKR_GENERATOR_BLOCK; block->basket_ends[row - 1] = 1) {
        const uint64_t phase = (block->position + row) / phase_records;
        for (uint64_t pattern = phase * patterns; pattern < (phase + 1) * patterns; pattern++)
            if (skr_random_unit(random) < values[SHARE].real)
                for (uint64_t i = 1; i <= pattern_size && row < SKR_GENERATOR_BLOCK; i++)
                    block->ids[row++] = values[KEYS].count + pattern * pattern_size + i;
        const uint64_t others = 1 + skr_random_below(random, 2 * values[SIZE].count - 1);
        for (uint64_t i = 0; i < others && row < SKR_GENERATOR_BLOCK; i++)
            block->ids[row++] = skr_zipf_draw(&zipf, random);
    }
}

const skr_generator skr_generator_baskets = {
    .name = "baskets",
    .summary = "baskets of Zipf items, with planted patterns that may drift",
    .params =
        (const skr_param[]){
            SKR_RECORDS_PARAM,
            {"keys", SKR_PARAM_COUNT, "10000", "items to draw from", .min = 1, .max = SKR_ZIPF_KEYS_MAX},
            {"skew", SKR_PARAM_REAL, "0.8", "rank r has weight r^-skew", .max = 10},
            {"size", SKR_PARAM_COUNT, "8", "mean items in a basket, beside patterns", .min = 1, .max = 1000},
            {"patterns", SKR_PARAM_COUNT, "10", "planted in each phase", .max = 1000},
            {"pattern-size", SKR_PARAM_COUNT, "3", "items in a pattern", .min = 1, .max = 100},
            {"share", SKR_PARAM_REAL, "0.05", "chance that a basket holds a given pattern", .max = 1},
            {"phases", SKR_PARAM_COUNT, "1", "equal parts of the stream, each with its own patterns",
             .min = 1, .max = 1e6},
            {0}},
    .columns = SKR_BASKETS,
    .fill = fill,
};
