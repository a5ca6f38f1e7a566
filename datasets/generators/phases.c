// Streams whose character changes from phase to phase, which is what tells a window from the whole stream.
#include "core/base/random.h"
#include "datasets/generators/generator.h"

#include <math.h>

enum { RECORDS, LENGTH };
enum { BUSY = LENGTH + 1, HIGH, LOW };
enum { KEYS = LENGTH + 1, MEAN, STDDEV, DECIMALS, RATE };

#define LENGTH_PARAM                                                                                         \
    { "length", SKR_PARAM_COUNT, "5000", "records in a phase, on average", .min = 1, .max = 1e18 }

// The random numbers of a record's phase. A new phase starts somewhere in every `length` records.
static skr_random phase_of(const skr_generated_block *block, size_t row, uint64_t length) {
    const uint64_t position = block->position + row, stretch = position / length;
    const uint64_t start = skr_scale(skr_subseed(~block->seed, 2 * stretch), length);
    return (skr_random){skr_subseed(~block->seed, 2 * (stretch + (position % length >= start)) + 1)};
}

static void fill_bursts(const skr_value *values, skr_random *random, skr_generated_block *block) {
    for (size_t i = 0; i < SKR_GENERATOR_BLOCK; i++) {
        skr_random phase = phase_of(block, i, values[LENGTH].count);
        const bool busy = skr_random_unit(&phase) < values[BUSY].real;
        block->ids[i] = skr_random_unit(random) < values[busy ? HIGH : LOW].real;
    }
}

// Mean 0 and variance 1, within 3.5 of 0. A sum of four draws is bell-shaped, and the same on every machine.
static double noise(skr_random *random) {
    const uint64_t bits = skr_random_bits(random);
    const uint64_t sum = (bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48);
    return ((double)sum - 2 * 0xFFFF) * (sqrt(3) / 0x10000);
}

static void fill_values(const skr_value *values, skr_random *random, skr_generated_block *block) {
    const int64_t start_of_2024 = INT64_C(1704067200) * 1000000000;
    double scale = 1;
    for (uint64_t i = 0; i < values[DECIMALS].count; i++)
        scale *= 10;
    for (size_t i = 0; i < SKR_GENERATOR_BLOCK; i++) {
        skr_random phase = phase_of(block, i, values[LENGTH].count);
        const double level = 4 * skr_random_unit(&phase) - 2, spread = 0.25 + 1.5 * skr_random_unit(&phase);
        const double value = values[MEAN].real + values[STDDEV].real * (level + spread * noise(random));
        const double seconds = ((double)(block->position + i) + skr_random_unit(random)) / values[RATE].real;
        block->ids[i] = 1 + skr_random_below(random, values[KEYS].count);
        block->values[i] = floor(value * scale + 0.5) / scale;
        block->times[i] = start_of_2024 + (int64_t)fmin(seconds * 1e9, 7e18);
    }
}

const skr_generator skr_generator_bursts = {
    .name = "bursts",
    .summary = "bits, as keys 0 and 1, in busy and quiet phases",
    .params =
        (const skr_param[]){SKR_RECORDS_PARAM,
                            LENGTH_PARAM,
                            {"busy", SKR_PARAM_REAL, "0.5", "the share of phases that are busy", .max = 1},
                            {"high", SKR_PARAM_REAL, "0.95", "the chance of a 1 when busy", .max = 1},
                            {"low", SKR_PARAM_REAL, "0.05", "the chance of a 1 when quiet", .max = 1},
                            {0}},
    .fill = fill_bursts,
};

const skr_generator skr_generator_values = {
    .name = "values",
    .summary = "timed readings of sensors, whose level and spread change with each phase",
    .params =
        (const skr_param[]){SKR_RECORDS_PARAM,
                            LENGTH_PARAM,
                            {"keys", SKR_PARAM_COUNT, "1000", "sensors, each equally likely", .min = 1},
                            {"mean", SKR_PARAM_REAL, "1000", "of all readings", .min = -1e15, .max = 1e15},
                            {"stddev", SKR_PARAM_REAL, "100",
                             "of a typical phase; levels move by up to twice this", .max = 1e15},
                            {"decimals", SKR_PARAM_COUNT, "0", "digits after the point", .max = 9},
                            {"rate", SKR_PARAM_REAL, "1000", "records a second, from the start of 2024",
                             .min = 1e-3, .max = 1e9},
                            {0}},
    .columns = SKR_VALUES | SKR_TIMES,
    .fill = fill_values,
};
