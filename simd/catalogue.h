// The instruction sets beside plain C, a row for each folder here. Of those that a processor runs, the last
// is chosen. A later row need not include an earlier one, nor be for the same kind of processor.
#ifndef SKR_SIMD_CATALOGUE_H
#define SKR_SIMD_CATALOGUE_H

#define SKR_VECTOR_ISAS(ROW)                                                                                 \
    ROW(avx2)                                                                                                \
    ROW(avx512)

#endif
