// Forced into simd/avx512/*.c by SKETCHRATE_EMULATE_AVX512, so that those kernels can be tested on a CPU
// without AVX-512. SIMDe supplies the intrinsics, but for the few below.
#ifndef TESTS_SIMD_AVX512_EMULATION_H
#define TESTS_SIMD_AVX512_EMULATION_H
#pragma GCC system_header

#include <immintrin.h>
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include <string.h>

static inline simde__m512i emulated_gather32(simde__m512i indexes, const void *base, int scale) {
    int32_t lanes[16];
    memcpy(lanes, &indexes, sizeof lanes);
    for (int i = 0; i < 16; i++)
        memcpy(&lanes[i], (const char *)base + (ptrdiff_t)lanes[i] * scale, sizeof *lanes);
    return simde_mm512_loadu_si512(lanes);
}
#undef _mm512_i32gather_epi32
#define _mm512_i32gather_epi32 emulated_gather32

static inline simde__m512i emulated_widen32(simde__m256i narrow) {
    typedef uint32_t eight32 __attribute__((vector_size(32)));
    typedef uint64_t eight64 __attribute__((vector_size(64)));
    return (simde__m512i) __builtin_convertvector((eight32)narrow, eight64);
}
#undef _mm512_cvtepu32_epi64
#define _mm512_cvtepu32_epi64 emulated_widen32

#endif
