// One key a call. A batch of one would spend most of its time setting up vector kernels, so the sketches
// that programs most often embed have a direct way.
#include "core/base/error.h"
#include "core/base/key.h"
#include "core/extension.h"
#include "core/sketch.h"
#include "core/twins/twin.h"
#include "simd/xxh3.h"

// `key` is NULL for an integer. Kept apart, so that the quick path needs no frame for a batch.
static __attribute__((noinline)) skr_status add_as_batch(skr_sketch *sketch, uint64_t id,
                                                         const skr_bytes *key, skr_error *error) {
    if (!key != (sketch->kind == SKR_KEY_INTEGER))
        return SKR_FAIL(error, SKR_INVALID, "%s: its keys are of kind %s, so call %s", sketch->type->name,
                        skr_key_kind_name(sketch->kind),
                        key ? "skr_sketch_add_integer" : "skr_sketch_add_bytes");
    const skr_twin *twin = skr_extensions[sketch->extension_number]->twin;
    if (twin && twin->add_one && twin->add_one(sketch->state, id, key)) {
        sketch->records++;
        return SKR_OK;
    }
    return skr_sketch_update(sketch, &(skr_batch){.count = 1, .ids = &id, .keys = key}, error);
}

skr_status skr_sketch_add_integer(skr_sketch *sketch, uint64_t key, skr_error *error) {
    const skr_extension *extension = skr_extensions[sketch->extension_number];
    if (!extension->add_id || sketch->kind != SKR_KEY_INTEGER)
        return add_as_batch(sketch, key, NULL, error);
    sketch->records++;
    return extension->add_id(sketch->state, key);
}

skr_status skr_sketch_add_bytes(skr_sketch *sketch, const void *key, size_t length, skr_error *error) {
    const skr_extension *extension = skr_extensions[sketch->extension_number];
    const uint64_t id = XXH3_64bits(key, length);
    if (!extension->add_id || sketch->kind == SKR_KEY_INTEGER)
        return add_as_batch(sketch, id, &(skr_bytes){key ? key : "", length}, error);
    sketch->records++;
    return extension->add_id(sketch->state, id);
}
