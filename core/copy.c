// Emptying and copying a sketch, with no more from its type than creating, merging and saving.
#include "core/base/memory.h"
#include "core/codec.h"
#include "core/sketch.h"

static skr_status create_like(const skr_sketch *model, skr_sketch **empty, skr_error *error) {
    skr_plan plan;
    const skr_plan_options options = {model->kind, skr_user_seed(model->seed), skr_isa_best(), NULL};
    *empty = NULL;
    SKR_TRY(skr_plan_remake(model->spec, &options, &plan, error));
    plan.kernels = model->kernels;
    return skr_sketch_from_plan(&plan, empty, error);
}

skr_status skr_sketch_reset(skr_sketch *sketch, skr_error *error) {
    skr_sketch *empty;
    SKR_TRY(create_like(sketch, &empty, error));
    void *used = sketch->state;
    sketch->state = empty->state;
    sketch->records = 0;
    empty->state = used;
    skr_sketch_destroy(empty);
    return SKR_OK;
}

static skr_status copy_as_saved(skr_sketch *empty, const skr_sketch *from, skr_error *error) {
    skr_buffer_writer buffer = skr_buffer_writer_make();
    skr_status status = skr_sketch_save_state(from, &buffer.writer, error);
    if (status == SKR_OK && buffer.out_of_memory)
        status = SKR_OUT_OF_MEMORY(error);
    empty->records = from->records;
    if (status == SKR_OK)
        status = skr_sketch_load_state(empty, &(skr_reader){buffer.data, buffer.length, false}, error);
    skr_free(buffer.data);
    return status;
}

skr_status skr_sketch_clone(const skr_sketch *sketch, skr_sketch **clone, skr_error *error) {
    SKR_TRY(create_like(sketch, clone, error));
    // Cells are copied exactly, and without a buffer. Any other merge may rearrange what it takes.
    const skr_sketch_type *type = sketch->type;
    const bool by_merging = type->cells || (type->merge && !type->save);
    const skr_status status =
        by_merging ? skr_sketch_merge_shard(*clone, sketch, error) : copy_as_saved(*clone, sketch, error);
    if (status != SKR_OK) {
        skr_sketch_destroy(*clone);
        *clone = NULL;
    }
    return status;
}
