// Streams of bare keys, numbered from 1.
#include "datasets/generators/generator.h"
#include "datasets/generators/zipf.h"

enum { RECORDS, KEYS, SKEW, PHASES };

#define SKEW_PARAM                                                                                           \
    { "skew", SKR_PARAM_REAL, "1.1", "rank r has weight r^-skew", .max = 10 }

static void fill_uniform(const skr_value *values, skr_random *random, skr_generated_block *block) {
    for (size_t i = 0; i < SKR_GENERATOR_BLOCK; i++)
        block->ids[i] = 1 + skr_random_below(random, values[KEYS].count);
}

static void fill_sequential(const skr_value *values, skr_random *random, skr_generated_block *block) {
    (void)random;
    const uint64_t keys = values[KEYS].set ? values[KEYS].count : UINT64_MAX;
    uint64_t key = block->position % keys;
    for (size_t i = 0; i < SKR_GENERATOR_BLOCK; i++)
        block->ids[i] = key = key == keys ? 1 : key + 1;
}

static void fill_zipf(const skr_value *values, skr_random *random, skr_generated_block *block) {
    const skr_zipf zipf = skr_zipf_prepare(values[KEYS].count, values[SKEW].real);
    for (size_t i = 0; i < SKR_GENERATOR_BLOCK; i++)
        block->ids[i] = skr_zipf_draw(&zipf, random);
}

// In each phase the ranks start further along the circle of keys.
static void fill_drift(const skr_value *values, skr_random *random, skr_generated_block *block) {
    fill_zipf(values, random, block);
    const uint64_t keys = values[KEYS].count, phases = values[PHASES].count;
    const uint64_t phase_records = (values[RECORDS].count + phases - 1) / phases;
    const uint64_t step = keys > phases ? keys / phases : 1;
    for (size_t i = 0; i < SKR_GENERATOR_BLOCK; i++)
        block->ids[i] = 1 + (block->ids[i] - 1 + (block->position + i) / phase_records * step) % keys;
}

const skr_generator skr_generator_uniform = {
    .name = "uniform",
    .summary = "every key equally likely",
    .params = (const skr_param[]){SKR_RECORDS_PARAM,
                                  {"keys", SKR_PARAM_COUNT, "1M", "keys to draw from", .min = 1},
                                  {0}},
    .fill = fill_uniform,
};

const skr_generator skr_generator_sequential = {
    .name = "sequential",
    .summary = "1, 2, 3 and so on",
    .params =
        (const skr_param[]){SKR_RECORDS_PARAM,
                            {"keys", SKR_PARAM_COUNT, NULL, "start again after this many keys", .min = 1},
                            {0}},
    .fill = fill_sequential,
};

#define ZIPF_KEYS_PARAM                                                                                      \
    { "keys", SKR_PARAM_COUNT, "1M", "keys to draw from", .min = 1, .max = SKR_ZIPF_KEYS_MAX }

const skr_generator skr_generator_zipf = {
    .name = "zipf",
    .summary = "a few keys are very frequent; key 1 is the most",
    .params = (const skr_param[]){SKR_RECORDS_PARAM, ZIPF_KEYS_PARAM, SKEW_PARAM, {0}},
    .fill = fill_zipf,
};

const skr_generator skr_generator_drift = {
    .name = "drift",
    .summary = "Zipf, but other keys are frequent in each phase",
    .params = (const skr_param[]){SKR_RECORDS_PARAM,
                                  ZIPF_KEYS_PARAM,
                                  SKEW_PARAM,
                                  {"phases", SKR_PARAM_COUNT, "10", "equal parts of the stream", .min = 1,
                                   .max = 1e6},
                                  {0}},
    .fill = fill_drift,
};
