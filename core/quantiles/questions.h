// Many quantiles or ranks at once, which costs little more than one.
#ifndef SKR_CORE_QUANTILES_QUESTIONS_H
#define SKR_CORE_QUANTILES_QUESTIONS_H

#include "core/extension.h"

bool skr_type_has_quantiles(const skr_sketch_type *type);

// A sketch without values answers NaN.
skr_status skr_sketch_quantiles(const skr_sketch *sketch, const double *quantiles, size_t count,
                                skr_bounded *answers, skr_error *error);
skr_status skr_sketch_ranks(const skr_sketch *sketch, const double *values, size_t count,
                            skr_bounded *answers, skr_error *error);

#endif
