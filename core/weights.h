// Weights that may be negative, as a linear sketch takes them.
#ifndef SKR_CORE_WEIGHTS_H
#define SKR_CORE_WEIGHTS_H

#include <sketchrate/type.h>

#define SKR_SIGNED_WEIGHT_LIMITS                                                                             \
    { -0x1p53, 0x1p53, .is_whole = true }

// The batch's values, in two's complement. Any that is not a whole number from -2^53 to 2^53 is an error.
skr_status skr_batch_signed_weights(const skr_batch *batch, uint64_t weights[SKR_BATCH_MAX],
                                    skr_error *error);

#endif
