// The kernels over values, for AVX-512.
#include <immintrin.h>

#define VALUE_TABLE skr_value_kernels_avx512
typedef double reals __attribute__((vector_size(64)));

static inline reals lesser(reals a, reals b) {
    return _mm512_min_pd(a, b);
}

static inline reals greater(reals a, reals b) {
    return _mm512_max_pd(a, b);
}

#include "simd/values_template.h"
