// The instruction sets that kernels exist for, and which of them can run here.
#ifndef SKR_SIMD_ISA_H
#define SKR_SIMD_ISA_H

#include "simd/catalogue.h"

#include <stdbool.h>

// A place in the catalogue, with plain C first.
#define SKR_ISA_ENUMERATOR(name) SKR_ISA_##name,
typedef enum skr_isa { SKR_ISA_SCALAR, SKR_VECTOR_ISAS(SKR_ISA_ENUMERATOR) SKR_ISA_COUNT } skr_isa;

// Every name, in one literal with commas.
#define SKR_ISA_LISTED(name) ", " #name
#define SKR_ISA_NAMES "scalar" SKR_VECTOR_ISAS(SKR_ISA_LISTED)

const char *skr_isa_name(skr_isa isa);
bool skr_isa_supported(skr_isa isa); // by this processor and this build
skr_isa skr_isa_best(void);

// The next one that is supported, or SKR_ISA_COUNT after the last.
skr_isa skr_isa_next(skr_isa isa);

// NOLINTBEGIN(bugprone-macro-parentheses): the argument names a variable
#define FOR_EACH_ISA(isa) for (skr_isa isa = SKR_ISA_SCALAR; isa != SKR_ISA_COUNT; isa = skr_isa_next(isa))
// NOLINTEND(bugprone-macro-parentheses)

#endif
