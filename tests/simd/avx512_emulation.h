// Forced into simd/avx512/*.c by SKETCHRATE_EMULATE_AVX512, so that those kernels can be tested on a CPU
// without AVX-512. SIMDe supplies the intrinsics, but for the few below.
#ifndef TESTS_SIMD_AVX512_EMULATION_H
#define TESTS_SIMD_AVX512_EMULATION_H
#pragma GCC system_header

#include <immintrin.h>
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#endif
