// Synthetic traces. A record depends only on the seed and its position, so any number of workers
// generate the same stream.
#ifndef SKR_DATASETS_GENERATORS_GENERATOR_H
#define SKR_DATASETS_GENERATORS_GENERATOR_H

#include "core/base/source.h"
#include "core/base/spec.h"

// Generators fill whole blocks of records, each with a random stream of its own.
enum { SKR_GENERATOR_BLOCK = 8192 };

typedef struct skr_generated_block {
    uint64_t position; // of the first record
    uint64_t seed;     // the same for every block, for what must agree across them
    uint64_t ids[SKR_GENERATOR_BLOCK];
    double values[SKR_GENERATOR_BLOCK];
    int64_t times[SKR_GENERATOR_BLOCK];
    uint8_t basket_ends[SKR_GENERATOR_BLOCK];
} skr_generated_block;

struct skr_random;

typedef struct skr_generator {
    const char *name;
    const char *summary;
    const skr_param *params; // the first is SKR_RECORDS_PARAM
    skr_columns columns;     // those that `fill` writes beside the ids, which are integer keys
    void (*fill)(const skr_value *values, struct skr_random *random, skr_generated_block *block);
} skr_generator;

#define SKR_RECORDS_PARAM                                                                                    \
    { "n", SKR_PARAM_COUNT, "1M", "records", .max = 1e18 }

// Ends in NULL.
extern const skr_generator *const skr_generators[];

typedef struct skr_generator_options {
    const char *spec;
    uint64_t seed;
    uint64_t limit;     // 0 for none
    skr_columns needed; // an error if the generator lacks them, except that keys can stand in for values
    unsigned workers;
    skr_trace_part part;
} skr_generator_options;

skr_status skr_generator_open(const skr_generator_options *options, skr_source **source, skr_error *error);

// The spec with every parameter spelled out.
const char *skr_generator_spec(const skr_source *source);

#endif
