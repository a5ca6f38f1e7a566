// Asking any filter about whole keys.
#include "core/sketch.h"
#include "core/type.h"

#include <sketchrate/twins.h>

skr_status skr_sketch_contains_keys(const skr_sketch *sketch, const skr_batch *keys, uint8_t *found,
                                    skr_error *error) {
    const skr_extension *extension = skr_extensions[sketch->extension_number];
    if (!extension->contains_keys)
        return skr_sketch_contains(sketch, keys->ids, keys->count, found, error);
    SKR_TRY(skr_sketch_check_batch(sketch, keys, error));
    for (size_t first = 0; first < keys->count; first += SKR_BATCH_MAX) {
        const skr_batch slice = skr_batch_slice(keys, first, SKR_BATCH_MAX);
        SKR_TRY(skr_sketch_blame(
            sketch, extension->contains_keys(sketch->state, &slice, found + first, error), error));
    }
    return SKR_OK;
}
