// A thin C binding over Google Benchmark, whose own flags and output formats all work.
#ifndef SKR_BENCH_PROGRAMS_MICROBENCH_BENCHMARK_C_H
#define SKR_BENCH_PROGRAMS_MICROBENCH_BENCHMARK_C_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bm_state bm_state;
typedef void bm_function(bm_state *state, const void *context);

// The name and the context are copied. Rates are by the clock on the wall.
void bm_register(const char *name, bm_function *function, const void *context, size_t context_bytes);

// The timed loop is `while (bm_keep_running(state))`.
bool bm_keep_running(bm_state *state);

// Of each iteration. Call them after the loop.
void bm_set_items(bm_state *state, uint64_t items);
void bm_set_bytes(bm_state *state, uint64_t bytes);

void bm_fail(bm_state *state, const char *message);

// Returns the exit status.
int bm_main(int count, char **words);

// The compiler must take it that this memory is read, so work that fills it cannot be dropped.
static inline void bm_use(const void *memory) {
    __asm__ volatile("" : : "r"(memory) : "memory");
}

#ifdef __cplusplus
}
#endif

#endif
