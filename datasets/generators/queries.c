// Users' searches, some of which they repeat. A key is one user's one query, numbered from 1. A block of
// records is shuffled, so the repeats of a query are near it but not next to it.
#include "core/base/random.h"
#include "datasets/generators/generator.h"

#include <math.h>

enum { RECORDS, REPEATED, TIMES };

static void fill(const skr_value *values, skr_random *random, skr_generated_block *block) {
    const uint64_t left = values[RECORDS].count - block->position;
    const size_t count = left < SKR_GENERATOR_BLOCK ? left : SKR_GENERATOR_BLOCK, times = values[TIMES].count;
    const double share = values[REPEATED].real;
    const double wanted = (double)count * share / (1 - share + share * (double)times);
    const size_t repeated =
        (size_t)fmin(floor(wanted + skr_random_unit(random)), floor((double)count / (double)times));
    for (size_t i = 0; i < count; i++) {
        const size_t query = i < repeated * times ? i / times : i - repeated * (times - 1);
        const size_t place = skr_random_below(random, i + 1);
        block->ids[i] = block->ids[place];
        block->ids[place] = block->position + 1 + query;
    }
}

const skr_generator skr_generator_queries = {
    .name = "queries",
    .summary = "users' searches: each key occurs once, or is repeated",
    .params =
        (const skr_param[]){SKR_RECORDS_PARAM,
                            {"repeated", SKR_PARAM_REAL, "0.5", "share of the keys that repeat", .max = 1},
                            {"times", SKR_PARAM_COUNT, "2", "how often those occur", .min = 2, .max = 100},
                            {0}},
    .fill = fill,
};
