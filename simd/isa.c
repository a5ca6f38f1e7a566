#include "simd/isa.h"

const char *skr_isa_name(skr_isa isa) {
    static const char *const names[SKR_ISA_COUNT] = {"scalar", "avx2", "avx512"};
    return names[isa];
}

#ifdef SKR_X86_KERNELS
// The builtins also check that the system saves the wide registers. Every CPU with BMI2 has LZCNT.
static bool has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt") &&
           __builtin_cpu_supports("pclmul");
}

static bool has_avx512(void) {
#ifdef SKR_EMULATED_AVX512
    return true;
#else
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
           __builtin_cpu_supports("avx512cd");
#endif
}
#endif

bool skr_isa_supported(skr_isa isa) {
#ifdef SKR_X86_KERNELS
    if (isa == SKR_ISA_AVX2)
        return has_avx2();
    if (isa == SKR_ISA_AVX512)
        return has_avx2() && has_avx512();
#endif
    return isa == SKR_ISA_SCALAR;
}

skr_isa skr_isa_best(void) {
    if (skr_isa_supported(SKR_ISA_AVX512))
        return SKR_ISA_AVX512;
    return skr_isa_supported(SKR_ISA_AVX2) ? SKR_ISA_AVX2 : SKR_ISA_SCALAR;
}
