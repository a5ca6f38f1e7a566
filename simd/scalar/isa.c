#include "simd/isa_table.h"

static bool runs_here(void) {
    return true;
}

const skr_isa_table skr_isa_table_scalar = {"scalar", runs_here, &skr_kernels_scalar, &skr_scanner_scalar};
