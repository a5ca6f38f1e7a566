// What the microbenchmarks share.
#ifndef SKR_BENCH_PROGRAMS_MICROBENCH_MICROBENCH_H
#define SKR_BENCH_PROGRAMS_MICROBENCH_MICROBENCH_H

#include "bench/programs/microbench/benchmark_c.h"
#include "simd/isa.h"

enum { KEY_COUNT = 1 << 24 };

// KEY_COUNT keys, made at the first call: random ones, or draws with skew 1.1 from 2^22 keys.
const uint64_t *random_keys(void);
const uint64_t *zipf_keys(void);

// Zeroed memory. The program ends if there is none.
void *must_alloc(size_t bytes);

// Registers "name/isa" for each instruction set that runs here. The function's context is a `variant`.
typedef struct variant {
    skr_isa isa;
    const void *subject; // must last
} variant;
void register_on_each_isa(const char *name, bm_function *function, const void *subject);

void register_baselines(void);
void register_kernels(void);
void register_sketches(void);
void register_quantiles(void);
void register_filters(void);
void register_library_calls(void);

#endif
