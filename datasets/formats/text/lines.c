// Each line is a key.
#include "datasets/formats/text/selection.h"

typedef struct lines_details {
    skr_text_details text;
    skr_selection selection;
} lines_details;

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const lines_details *details = layout->details;
    skr_text line = skr_row_line(row), fields[SKR_SELECTED_MAX];
    if (!skr_trim_start(line).length)
        line.length = 0;
    for (size_t i = 0; i < details->selection.count; i++)
        fields[i] = line;
    return skr_selection_add(layout, &details->selection, fields, skr_row_whole(row), SKR_NO_TIME,
                             &parser->records, error);
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    lines_details *details = layout->details;
    skr_selection *selection = &details->selection;
    SKR_TRY(skr_select(layout, 0, selection, error));
    for (size_t i = 0; i < selection->count; i++) {
        const skr_text name = selection->names[i];
        if (name.length && skr_field_number(name) != 1 && !skr_text_is(name, "line"))
            return SKR_FAIL(error, SKR_INVALID,
                            "a whole line is the only field, so there is no %s %s; to divide lines, give "
                            "--format csv or --format log",
                            skr_selection_option(selection, i), skr_quote(name).text);
    }
    details->text = (skr_text_details){
        .read_row = read_row, .find_keys = skr_selection_is_plain(layout) ? skr_find_plain_keys : NULL};
    skr_layout_name_key(layout, skr_text_of("line"));
    return skr_text_obey_header(layout, sample, error);
}

const skr_format skr_lines_format = {SKR_TEXT_FORMAT, .name = "lines", .details_size = sizeof(lines_details),
                                     .set_up = set_up};
