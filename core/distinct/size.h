// The size of a distinct counter: so many cells, named outright or worked out from `memory`.
#ifndef SKR_CORE_DISTINCT_SIZE_H
#define SKR_CORE_DISTINCT_SIZE_H

#include "core/type.h"

// Every distinct counter's parameters start with these two.
enum { SKR_SIZE_CELLS, SKR_SIZE_MEMORY };

// Unless the cells are given, or there is no budget, sets them to as many as fit, within their range. The
// plan is refused later if they then exceed the budget.
static inline uint64_t skr_resolve_cells(skr_plan *plan, double bytes_each) {
    skr_value *cells = &plan->values[SKR_SIZE_CELLS], *memory = &plan->values[SKR_SIZE_MEMORY];
    const skr_param *range = &plan->type->params[SKR_SIZE_CELLS];
    if (!cells->given && memory->set) {
        const double fit = (double)memory->count / bytes_each;
        skr_value_set_count(cells, (uint64_t)(fit < range->min   ? range->min
                                              : fit > range->max ? range->max
                                                                 : fit));
    }
    memory->set = false;
    plan->split = SKR_SPLIT_ANY;
    return cells->count;
}

#endif
