// The kernels over values, for any processor.
#define VALUE_TABLE skr_value_kernels_scalar
typedef double reals __attribute__((vector_size(16)));

static inline reals lesser(reals a, reals b) {
    return (reals){a[0] < b[0] ? a[0] : b[0], a[1] < b[1] ? a[1] : b[1]};
}

static inline reals greater(reals a, reals b) {
    return (reals){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
}

#include "simd/values_template.h"
