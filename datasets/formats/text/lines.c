// Each line is a key.
#include "datasets/formats/text/cells.h"

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    skr_cell_details *details = layout->details;
    skr_selection *selection = &details->selection;
    SKR_TRY(skr_select(layout, (skr_field_offer){0}, selection, error));
    for (size_t i = 0; i < selection->count; i++) {
        const skr_text name = selection->names[i];
        if (name.length && skr_field_number(name) != 1 && !skr_text_is(name, "line"))
            return SKR_FAIL(error, SKR_INVALID,
                            "`line` is the only field, so there is no %s for %s; to divide lines, give "
                            "--format csv or --format log",
                            skr_quote(name).text, skr_selection_option(layout, selection, i));
    }
    details->map.width = SIZE_MAX;
    skr_cells_prepare(layout, details, skr_read_cells, skr_read_cells_quickly);
    skr_layout_name_key(layout, skr_text_of("line"));
    return skr_text_obey_header(layout, sample, error);
}

const skr_format skr_lines_format = {SKR_TEXT_FORMAT, .name = "lines",
                                     .details_size = sizeof(skr_cell_details), .set_up = set_up};
