// Joins what two runs have saved.
#include "core/base/error.h"
#include "core/saved/saved.h"

#include <string.h>

// Brings the sketch with that spec, or failing that the first of that type, to place `first`.
static void bring_forward(skr_snapshot *snapshot, size_t first, const skr_sketch *like) {
    size_t best = first;
    for (size_t i = snapshot->sketch_count; i-- > first;)
        best = snapshot->sketches[i]->type == like->type ? i : best;
    for (size_t i = snapshot->sketch_count; i-- > first;)
        best = strcmp(snapshot->sketches[i]->spec, like->spec) == 0 ? i : best;
    skr_sketch *found = snapshot->sketches[best];
    snapshot->sketches[best] = snapshot->sketches[first];
    snapshot->sketches[first] = found;
}

skr_status skr_snapshot_merge(skr_snapshot *into, skr_snapshot *from, skr_error *error) {
    if (!into->groups != !from->groups)
        return SKR_FAIL(error, SKR_MISMATCH, "one has groups, and the other has none");
    if (!skr_key_shapes_agree(&into->key, &from->key))
        return SKR_FAIL(error, SKR_MISMATCH, "the sketches differ in kind of key: %s and %s",
                        skr_key_shape_text(&into->key).text, skr_key_shape_text(&from->key).text);
    if (into->sketch_count != from->sketch_count)
        return SKR_FAIL(error, SKR_MISMATCH, "they differ in their number of sketches: %zu and %zu",
                        into->sketch_count, from->sketch_count);
    if (__builtin_add_overflow(into->records, from->records, &into->records) ||
        __builtin_add_overflow(into->skipped, from->skipped, &into->skipped))
        return SKR_FAIL(error, SKR_LIMIT, "together they hold 2^64 records or more");
    into->period = (skr_saved_period){0};
    into->filtered = into->bad = 0; // most files do not keep them, so a sum would fall short
    if (from->key.field_count)
        into->key = from->key;
    for (size_t i = 0; i < into->sketch_count; i++) {
        bring_forward(from, i, into->sketches[i]);
        SKR_TRY(skr_sketch_merge(into->sketches[i], from->sketches[i], error));
    }
    return into->groups ? skr_groups_merge(into->groups, from->groups, error) : SKR_OK;
}
