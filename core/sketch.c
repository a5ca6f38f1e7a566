// A sketch's life: create, update, merge, destroy.
#include "core/sketch.h"

#include "core/base/key.h"
#include "core/base/quantity.h"
#include "core/extension.h"
#include "core/type.h"
#include "simd/kernels.h"
#include "simd/values.h"

#include <inttypes.h>
#include <string.h>

static size_t handle_bytes(const char *spec) {
    return offsetof(skr_sketch, spec) + strlen(spec) + 1;
}

skr_status skr_sketch_blame(const skr_sketch *sketch, skr_status status, skr_error *error) {
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", sketch->type->name);
    return status;
}

skr_status skr_sketch_from_plan(const skr_plan *plan, skr_sketch **sketch, skr_error *error) {
    char spec[SKR_SPEC_MAX];
    skr_plan_spec(plan, spec);
    skr_sketch *made = skr_alloc(handle_bytes(spec));
    *sketch = NULL;
    if (!made)
        return SKR_OUT_OF_MEMORY(error);
    made->type = plan->type;
    made->kernels = plan->kernels;
    made->seed = plan->seed;
    made->kind = plan->kind & 15;
    made->split = plan->split & 7;
    made->grows = plan->bytes == 0;
    made->extension_number = skr_extension_number(plan->type);
    made->columns = (uint8_t)plan->columns;
    memcpy(made->spec, spec, strlen(spec) + 1);
    const skr_status status = plan->type->create(plan, &made->state, error);
    if (status == SKR_OK) {
        *sketch = made;
        return SKR_OK;
    }
    skr_free(made);
    if (status == SKR_NO_MEMORY && plan->bytes)
        skr_error_set(error, "out of memory: it needs %s, and %s is available",
                      skr_rounded_memory_text((double)plan->bytes).text,
                      skr_rounded_memory_text((double)skr_memory_available()).text);
    skr_error_prefix(error, "%s: ", spec);
    return status;
}

skr_status skr_sketch_create(const char *spec, skr_key_kind kind, uint64_t seed, skr_sketch **sketch,
                             skr_error *error) {
    skr_plan plan;
    *sketch = NULL;
    SKR_TRY(skr_plan_make(spec, &(skr_plan_options){kind, seed, skr_isa_best(), NULL}, &plan, error));
    return skr_sketch_from_plan(&plan, sketch, error);
}

void skr_sketch_destroy(skr_sketch *sketch) {
    if (sketch)
        sketch->type->destroy(sketch->state);
    skr_free(sketch);
}

static const char *missing_column(skr_columns needed, const skr_batch *batch) {
    if (!batch->ids)
        return "ids";
    if (needed & SKR_KEYS && !batch->keys)
        return "keys";
    if (needed & SKR_VALUES && !batch->values)
        return "values";
    if (needed & SKR_TIMES && !batch->times)
        return "times";
    return needed & SKR_BASKETS && !batch->basket_ends ? "basket_ends" : NULL;
}

skr_status skr_sketch_check_batch(const skr_sketch *sketch, const skr_batch *batch, skr_error *error) {
    const char *missing = batch->count ? missing_column(sketch->columns, batch) : NULL;
    if (missing)
        return SKR_FAIL(error, SKR_INVALID, "%s: the batch lacks its %s", sketch->type->name, missing);
    if (sketch->columns & SKR_VALUES && !sketch->kernels->values->are_finite(batch->values, batch->count))
        return SKR_FAIL(error, SKR_BAD_DATA, "%s: a value is not finite", sketch->type->name);
    return SKR_OK;
}

static uint64_t growth_limit = UINT64_MAX;
static const char *growth_remedy;

void skr_limit_growth(uint64_t bytes, const char *remedy) {
    growth_limit = bytes;
    growth_remedy = remedy;
}

skr_status skr_check_growth(uint64_t bytes, skr_error *error) {
    if (bytes <= growth_limit)
        return SKR_OK;
    return SKR_FAIL(error, SKR_LIMIT,
                    "it grows with the stream, and needs more memory than the limit of %s; %s",
                    skr_rounded_memory_text((double)growth_limit).text, growth_remedy);
}

// A table that doubles could leap far past the limit, so such a block is refused before it is allocated.
static skr_status update_within_limit(skr_sketch *sketch, const skr_batch *batch, skr_error *error) {
    const uint64_t before = sketch->type->bytes(sketch->state);
    skr_block_limit blocks = {.most = before < growth_limit ? growth_limit - before : 0};
    skr_block_limit *outer = skr_limit_blocks(&blocks);
    const skr_status status = sketch->type->update(sketch->state, batch, error);
    skr_limit_blocks(outer);
    const uint64_t needed = blocks.refused ? before + blocks.refused : sketch->type->bytes(sketch->state);
    if (needed > before)
        SKR_TRY(skr_check_growth(needed, error));
    return status;
}

skr_status skr_sketch_update(skr_sketch *sketch, const skr_batch *batch, skr_error *error) {
    SKR_TRY(skr_sketch_check_batch(sketch, batch, error));
    skr_batch whole = *batch;
    if (whole.position == 0)
        whole.position = sketch->records;
    if (sketch->kind == SKR_KEY_INTEGER)
        whole.keys = NULL;
    for (size_t first = 0; first < whole.count; first += SKR_BATCH_MAX) {
        const skr_batch slice = skr_batch_slice(&whole, first, SKR_BATCH_MAX);
        const skr_status status = sketch->grows && growth_limit != UINT64_MAX
                                      ? update_within_limit(sketch, &slice, error)
                                      : sketch->type->update(sketch->state, &slice, error);
        if (status != SKR_OK)
            return skr_sketch_blame(sketch, status, error);
        sketch->records += slice.count;
    }
    return SKR_OK;
}

skr_status skr_sketch_remove(skr_sketch *sketch, const skr_batch *batch, skr_error *error) {
    if (!sketch->type->remove)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s cannot remove records", sketch->type->name);
    SKR_TRY(skr_sketch_check_batch(sketch, batch, error));
    if (batch->count > sketch->records)
        return SKR_FAIL(error, SKR_BAD_DATA, "%s holds fewer records than are to be removed",
                        sketch->type->name);
    for (size_t first = 0; first < batch->count; first += SKR_BATCH_MAX) {
        const skr_batch slice = skr_batch_slice(batch, first, SKR_BATCH_MAX);
        SKR_TRY(skr_sketch_blame(sketch, sketch->type->remove(sketch->state, &slice, error), error));
        sketch->records -= slice.count;
    }
    return SKR_OK;
}

skr_status skr_sketch_check_match(const skr_sketch *a, const skr_sketch *b, skr_error *error) {
    if (strcmp(a->spec, b->spec) != 0)
        return SKR_FAIL(error, SKR_MISMATCH, "the sketches differ in %s: %s and %s",
                        a->type == b->type ? "size or parameters" : "type", a->spec, b->spec);
    if (a->seed != b->seed)
        return SKR_FAIL(error, SKR_MISMATCH, "%s: the sketches differ in seed: %" PRIu64 " and %" PRIu64,
                        a->type->name, skr_user_seed(a->seed), skr_user_seed(b->seed));
    if (a->kind != b->kind)
        return SKR_FAIL(error, SKR_MISMATCH, "%s: the sketches differ in kind of key: %s and %s",
                        a->type->name, skr_key_kind_name(a->kind), skr_key_kind_name(b->kind));
    return SKR_OK;
}

void skr_sketch_merge_cells(skr_sketch *into, const skr_sketch *from, size_t first, size_t bytes) {
    const skr_cells target = into->type->cells(into->state), source = from->type->cells(from->state);
    skr_merge_kernel *const kernels[] = {[SKR_CELLS_OR] = into->kernels->merge_or,
                                         [SKR_CELLS_MAX8] = into->kernels->merge_max,
                                         [SKR_CELLS_ADD64] = into->kernels->merge_add};
    kernels[target.merge]((uint8_t *)target.data + first, (const uint8_t *)source.data + first, bytes);
}

skr_status skr_sketch_merge_shard(skr_sketch *into, const skr_sketch *from, skr_error *error) {
    if (from->records > UINT64_MAX - into->records)
        return SKR_FAIL(error, SKR_LIMIT, "%s: together the sketches hold 2^64 records or more",
                        into->type->name);
    if (into->type->cells)
        skr_sketch_merge_cells(into, from, 0, into->type->cells(into->state).bytes);
    else
        SKR_TRY(skr_sketch_blame(into, into->type->merge(into->state, from->state, error), error));
    into->records += from->records;
    return SKR_OK;
}

skr_status skr_sketch_merge(skr_sketch *into, const skr_sketch *from, skr_error *error) {
    SKR_TRY(skr_sketch_check_match(into, from, error));
    if (into == from)
        return SKR_FAIL(error, SKR_INVALID, "%s: a sketch cannot be merged into itself", into->type->name);
    if (into->split == SKR_SPLIT_IN_ORDER)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s cannot be merged: it must see one stream in order",
                        into->type->name);
    if (into->split == SKR_SPLIT_BY_KEY)
        return SKR_FAIL(error, SKR_UNSUPPORTED,
                        "%s cannot be merged: it must see all the records of a key, and two streams may "
                        "share keys",
                        into->type->name);
    return skr_sketch_merge_shard(into, from, error);
}

skr_status skr_sketch_finish_noting(skr_sketch *sketch, size_t *peak_bytes, skr_error *error) {
    const skr_extension *extension = skr_extensions[sketch->extension_number];
    size_t taken = 0;
    if (extension->finish)
        SKR_TRY(skr_sketch_blame(sketch, extension->finish(sketch->state, &taken, error), error));
    *peak_bytes = taken > *peak_bytes ? taken : *peak_bytes;
    return SKR_OK;
}

skr_status skr_sketch_finish(skr_sketch *sketch, skr_error *error) {
    return skr_sketch_finish_noting(sketch, &(size_t){0}, error);
}

const char *skr_sketch_spec(const skr_sketch *sketch) {
    return sketch->spec;
}

const char *skr_sketch_task(const skr_sketch *sketch) {
    return sketch->type->task;
}

skr_key_kind skr_sketch_key_kind(const skr_sketch *sketch) {
    return sketch->kind;
}

uint64_t skr_sketch_records(const skr_sketch *sketch) {
    return sketch->records;
}

size_t skr_sketch_bytes(const skr_sketch *sketch) {
    return handle_bytes(sketch->spec) + sketch->type->bytes(sketch->state);
}
