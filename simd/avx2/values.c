// The kernels over values, for AVX2.
#include <immintrin.h>

#define VALUE_TABLE skr_value_kernels_avx2
typedef double reals __attribute__((vector_size(32)));

static inline reals lesser(reals a, reals b) {
    return _mm256_min_pd(a, b);
}

static inline reals greater(reals a, reals b) {
    return _mm256_max_pd(a, b);
}

#include "simd/values_template.h"
