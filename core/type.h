// What every built-in sketch's file includes.
#ifndef SKR_CORE_TYPE_H
#define SKR_CORE_TYPE_H

#include "core/base/batch.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/spec.h"
#include "core/extension.h"

#include <sketchrate/type.h>

// `resolve` turns it into sizes. Where those say it all, it then unsets the memory, so that two ways to ask
// for one sketch give one spec. A plan whose bytes exceed a given memory is refused for it.
#define SKR_MEMORY_PARAM(fallback_text)                                                                      \
    { "memory", SKR_PARAM_MEMORY, fallback_text, "budget for the whole sketch", .min = 8, .sizes = true }

// Standard deviations to a bound. It covers 96% of a normal error; the point to spare absorbs the skew.
#define SKR_BOUND_Z 2.054

static inline void skr_answer_add_fact(skr_answer *answer, const char *name, double value) {
    if (answer->fact_count < SKR_FACTS_MAX)
        answer->facts[answer->fact_count++] = (skr_fact){name, value};
}

// The batch's values as weights. Any that is not a whole number from 0 to 2^53 is an error.
skr_status skr_batch_weights(const skr_batch *batch, uint64_t weights[SKR_BATCH_MAX], skr_error *error);

#endif
