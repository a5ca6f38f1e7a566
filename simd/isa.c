#include "simd/isa.h"

#include "simd/isa_table.h"

#define TABLE_OF(name) &skr_isa_table_##name,
static const skr_isa_table *const tables[SKR_ISA_COUNT] = {&skr_isa_table_scalar, SKR_VECTOR_ISAS(TABLE_OF)};

const char *skr_isa_name(skr_isa isa) {
    return tables[isa]->name;
}

bool skr_isa_supported(skr_isa isa) {
    return (unsigned)isa < SKR_ISA_COUNT && tables[isa]->runs_here && tables[isa]->runs_here();
}

skr_isa skr_isa_next(skr_isa isa) {
    do
        isa++;
    while (isa < SKR_ISA_COUNT && !skr_isa_supported(isa));
    return isa;
}

skr_isa skr_isa_best(void) {
    skr_isa best = SKR_ISA_SCALAR;
    FOR_EACH_ISA (isa)
        best = isa;
    return best;
}

const skr_kernels *skr_kernels_for(skr_isa isa) {
    return skr_isa_supported(isa) ? tables[isa]->kernels : NULL;
}

const skr_scanner *skr_scanner_for(skr_isa isa) {
    return tables[isa]->scanner;
}
