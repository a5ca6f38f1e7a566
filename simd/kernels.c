#include "simd/kernels.h"

extern const skr_kernels skr_kernels_scalar, skr_kernels_avx2, skr_kernels_avx512;

const skr_kernels *skr_kernels_for(skr_isa isa) {
    static const skr_kernels *const tables[SKR_ISA_COUNT] = {
        [SKR_ISA_SCALAR] = &skr_kernels_scalar,
#ifdef SKR_X86_KERNELS
        [SKR_ISA_AVX2] = &skr_kernels_avx2,
        [SKR_ISA_AVX512] = &skr_kernels_avx512,
#endif
    };
    return skr_isa_supported(isa) ? tables[isa] : NULL;
}
