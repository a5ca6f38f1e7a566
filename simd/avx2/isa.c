#include "simd/isa_table.h"

#ifdef SKR_KERNELS_BUILT
// The builtins also check that the system saves the wide registers. Every CPU with BMI2 has LZCNT.
static bool runs_here(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt") &&
           __builtin_cpu_supports("pclmul");
}

const skr_isa_table skr_isa_table_avx2 = {"avx2", runs_here, &skr_kernels_avx2, &skr_scanner_avx2};
#else
const skr_isa_table skr_isa_table_avx2 = {.name = "avx2"};
#endif
