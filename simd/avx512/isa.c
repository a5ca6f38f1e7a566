#include "simd/isa_table.h"

#ifdef SKR_KERNELS_BUILT
static bool runs_here(void) {
#ifdef SKR_EMULATED_AVX512
    return skr_isa_table_avx2.runs_here();
#else
    return skr_isa_table_avx2.runs_here() && __builtin_cpu_supports("avx512f") &&
           __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512cd");
#endif
}

const skr_isa_table skr_isa_table_avx512 = {"avx512", runs_here, &skr_kernels_avx512, &skr_scanner_avx512};
#else
const skr_isa_table skr_isa_table_avx512 = {.name = "avx512"};
#endif
