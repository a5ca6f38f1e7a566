#include "simd/scan.h"

skr_scan_kernel *skr_scan_kernel_for(skr_isa isa) {
    static skr_scan_kernel *const kernels[SKR_ISA_COUNT] = {
        [SKR_ISA_SCALAR] = skr_scan_scalar,
#ifdef SKR_X86_KERNELS
        [SKR_ISA_AVX2] = skr_scan_avx2,
        [SKR_ISA_AVX512] = skr_scan_avx512,
#endif
    };
    return kernels[isa];
}
