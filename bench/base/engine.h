// How work is run: threads, instruction set and seed.
#ifndef SKR_BENCH_BASE_ENGINE_H
#define SKR_BENCH_BASE_ENGINE_H

#include "simd/isa.h"

#include <stdint.h>

typedef struct engine {
    unsigned threads;
    skr_isa isa;
    uint64_t seed;
} engine;

// As many threads as the host allows, the best instruction set, and seed 1.
engine engine_default(void);

#endif
