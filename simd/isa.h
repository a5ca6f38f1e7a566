// The instruction sets that kernels exist for, and the one place that asks the CPU.
#ifndef SKR_SIMD_ISA_H
#define SKR_SIMD_ISA_H

#include <stdbool.h>

// avx2 also needs BMI1, BMI2, LZCNT, POPCNT and PCLMUL; avx512 adds F, BW, DQ, VL and CD.
typedef enum skr_isa { SKR_ISA_SCALAR, SKR_ISA_AVX2, SKR_ISA_AVX512, SKR_ISA_COUNT } skr_isa;

const char *skr_isa_name(skr_isa isa);
bool skr_isa_supported(skr_isa isa);
skr_isa skr_isa_best(void);

#endif
