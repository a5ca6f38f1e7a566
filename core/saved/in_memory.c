// The public way to save and load.
#include "core/base/memory.h"
#include "core/codec.h"
#include "core/saved/saved.h"

static skr_status snapshot_of(const skr_sketch *const *sketches, size_t count, skr_snapshot *snapshot,
                              skr_error *error) {
    if (count == 0 || count > SKR_SAVED_SKETCHES_MAX)
        return SKR_FAIL(error, SKR_INVALID, "a file holds 1 to %d sketches, not %zu", SKR_SAVED_SKETCHES_MAX,
                        count);
    const skr_sketch *first = sketches[0];
    *snapshot =
        (skr_snapshot){.key.kind = first->kind, .seed = skr_user_seed(first->seed), .sketch_count = count};
    for (size_t i = 0; i < count; i++) {
        if (sketches[i]->seed != first->seed || sketches[i]->kind != first->kind)
            return SKR_FAIL(error, SKR_MISMATCH, "%s and %s differ in %s, so they cannot share a file",
                            first->spec, sketches[i]->spec,
                            sketches[i]->seed != first->seed ? "seed" : "kind of key");
        snapshot->sketches[i] = (skr_sketch *)sketches[i]; // writing changes nothing
        if (sketches[i]->records > snapshot->records)
            snapshot->records = sketches[i]->records;
    }
    return SKR_OK;
}

skr_status skr_saved_size(const skr_sketch *sketch, uint64_t *bytes, skr_error *error) {
    skr_snapshot snapshot;
    skr_counting_writer counter = skr_counting_writer_make();
    SKR_TRY(snapshot_of(&sketch, 1, &snapshot, error));
    SKR_TRY(skr_snapshot_write(&snapshot, &counter.writer, error));
    *bytes = counter.length;
    return SKR_OK;
}

skr_status skr_sketches_save(const skr_sketch *const *sketches, size_t count, void **data, size_t *length,
                             skr_error *error) {
    *data = NULL;
    *length = 0;
    skr_snapshot snapshot;
    SKR_TRY(snapshot_of(sketches, count, &snapshot, error));
    // Measured first, because a buffer that grew would take three times a large filter's size.
    skr_counting_writer counter = skr_counting_writer_make();
    SKR_TRY(skr_snapshot_write(&snapshot, &counter.writer, error));
    skr_buffer_writer buffer = skr_buffer_writer_make();
    buffer.data = skr_alloc(counter.length);
    buffer.capacity = counter.length;
    const skr_status status =
        buffer.data ? skr_snapshot_write(&snapshot, &buffer.writer, error) : SKR_OUT_OF_MEMORY(error);
    if (status != SKR_OK || buffer.out_of_memory) {
        skr_free(buffer.data);
        return status != SKR_OK ? status : SKR_OUT_OF_MEMORY(error);
    }
    *data = buffer.data;
    *length = buffer.length;
    return SKR_OK;
}

skr_status skr_sketch_save(const skr_sketch *sketch, void **data, size_t *length, skr_error *error) {
    return skr_sketches_save(&sketch, 1, data, length, error);
}

void skr_saved_free(void *data) {
    skr_free(data);
}

skr_status skr_sketches_load(const void *data, size_t length, uint64_t memory_limit, skr_sketch **sketches,
                             size_t room, size_t *count, skr_error *error) {
    *count = 0;
    skr_snapshot snapshot;
    SKR_TRY(skr_snapshot_read((skr_bytes){data, length}, memory_limit, &snapshot, error));
    if (snapshot.groups) {
        skr_snapshot_free(&snapshot);
        return SKR_FAIL(error, SKR_UNSUPPORTED, "it holds groups, which only the command reads");
    }
    if (snapshot.sketch_count > room) {
        skr_error_set(error, "it holds %zu sketches, and there is room for %zu", snapshot.sketch_count, room);
        skr_snapshot_free(&snapshot);
        return SKR_INVALID;
    }
    for (; *count < snapshot.sketch_count; ++*count)
        sketches[*count] = snapshot.sketches[*count];
    return SKR_OK;
}

skr_status skr_sketch_load(const void *data, size_t length, uint64_t memory_limit, skr_sketch **sketch,
                           skr_error *error) {
    size_t count;
    *sketch = NULL;
    return skr_sketches_load(data, length, memory_limit, sketch, 1, &count, error);
}
