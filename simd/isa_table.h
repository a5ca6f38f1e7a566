// What simd/NAME/isa.c fills in, as skr_isa_table_NAME. That file is compiled for every processor, without
// the folder's flags. SKR_KERNELS_BUILT tells it that the rest of the folder is in this build; if not, the
// table has only its name.
#ifndef SKR_SIMD_ISA_TABLE_H
#define SKR_SIMD_ISA_TABLE_H

#include "simd/kernels.h"
#include "simd/scan.h"

typedef struct skr_isa_table {
    const char *name;
    bool (*runs_here)(void);
    const skr_kernels *kernels;
    const skr_scanner *scanner;
} skr_isa_table;

#define SKR_DECLARE_ISA(name)                                                                                \
    extern const skr_isa_table skr_isa_table_##name;                                                         \
    extern const skr_kernels skr_kernels_##name;                                                             \
    extern const skr_scanner skr_scanner_##name;
SKR_DECLARE_ISA(scalar)
SKR_VECTOR_ISAS(SKR_DECLARE_ISA)

#endif
