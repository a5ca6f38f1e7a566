#include "benchmark_c.h"

#include <benchmark/benchmark.h>

#include <cstddef>
#include <cstring>
#include <vector>

struct bm_state {
    benchmark::State &inner;
};

static bool any_failed;

void bm_register(const char *name, bm_function *function, const void *context, size_t context_bytes) {
    std::vector<std::max_align_t> copy(context_bytes / sizeof(std::max_align_t) + 1);
    if (context_bytes)
        std::memcpy(copy.data(), context, context_bytes);
    const auto run = [function, copy](benchmark::State &inner) {
        bm_state state{inner};
        function(&state, copy.data());
    };
#ifndef __clang_analyzer__ // it cannot see that the library keeps what is registered
    benchmark::RegisterBenchmark(name, run)->UseRealTime()->Unit(benchmark::kMillisecond);
#else
    static_cast<void>(name);
    static_cast<void>(run);
#endif
}

bool bm_keep_running(bm_state *state) {
    return state->inner.KeepRunning();
}

void bm_set_items(bm_state *state, uint64_t items) {
    state->inner.SetItemsProcessed(static_cast<int64_t>(items) *
                                   static_cast<int64_t>(state->inner.iterations()));
}

void bm_set_bytes(bm_state *state, uint64_t bytes) {
    state->inner.SetBytesProcessed(static_cast<int64_t>(bytes) *
                                   static_cast<int64_t>(state->inner.iterations()));
}

void bm_fail(bm_state *state, const char *message) {
    any_failed = true;
    state->inner.SkipWithError(message);
}

int bm_main(int count, char **words) {
    benchmark::Initialize(&count, words);
    if (benchmark::ReportUnrecognizedArguments(count, words))
        return 2;
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
    return any_failed ? 1 : 0;
}
