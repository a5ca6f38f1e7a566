// A sketch's state as bytes.
#include "core/codec.h"
#include "core/sketch.h"

#include <string.h>

static skr_status check_savable(const skr_sketch *sketch, skr_error *error) {
    if (sketch->type->save || sketch->type->cells)
        return SKR_OK;
    return SKR_FAIL(error, SKR_UNSUPPORTED, "%s has no saved form", sketch->type->name);
}

skr_status skr_sketch_save_state(const skr_sketch *sketch, skr_writer *writer, skr_error *error) {
    SKR_TRY(check_savable(sketch, error));
    if (sketch->type->save)
        return skr_sketch_blame(sketch, sketch->type->save(sketch->state, writer, error), error);
    const skr_cells cells = sketch->type->cells(sketch->state);
    writer->write(writer, cells.data, cells.bytes);
    return SKR_OK;
}

static skr_status load(skr_sketch *sketch, skr_reader *reader, skr_error *error) {
    if (sketch->type->load) {
        SKR_TRY(sketch->type->load(sketch->state, reader, error));
    } else {
        const skr_cells cells = sketch->type->cells(sketch->state);
        const uint8_t *saved = skr_get_raw(reader, cells.bytes);
        if (saved)
            memcpy(cells.data, saved, cells.bytes);
    }
    if (reader->failed)
        return SKR_DAMAGED(error, "its state is cut short or malformed");
    return reader->left ? SKR_DAMAGED(error, "bytes follow its state") : SKR_OK;
}

skr_status skr_sketch_load_state(skr_sketch *sketch, skr_reader *reader, skr_error *error) {
    SKR_TRY(check_savable(sketch, error));
    return skr_sketch_blame(sketch, load(sketch, reader, error), error);
}
