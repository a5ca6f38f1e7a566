#include "simd/scan.h"

const skr_scanner *skr_scanner_for(skr_isa isa) {
    static const skr_scanner *const scanners[SKR_ISA_COUNT] = {
        [SKR_ISA_SCALAR] = &skr_scanner_scalar,
#ifdef SKR_X86_KERNELS
        [SKR_ISA_AVX2] = &skr_scanner_avx2,
        [SKR_ISA_AVX512] = &skr_scanner_avx512,
#endif
    };
    return scanners[isa];
}
