// Records whose fields are columns of a row: what the formats of tables share.
#ifndef SKR_DATASETS_FORMATS_TEXT_CELLS_H
#define SKR_DATASETS_FORMATS_TEXT_CELLS_H

#include "datasets/formats/text/odd_rows.h"
#include "datasets/formats/text/selection.h"

// Where a header puts the selected fields.
typedef struct skr_column_map {
    size_t columns[SKR_SELECTED_MAX];
    size_t date_column; // if a field is dated
    size_t width;       // a row with more is pointed out; SIZE_MAX if none is
} skr_column_map;

// The start of such a format's details.
typedef struct skr_cell_details {
    skr_text_details text;
    skr_selection selection;
    skr_column_map map;
    size_t dated; // the place of a time of day that --where takes together with its date, or 0
    skr_odd_rows odd;
} skr_cell_details;

// Call it last in `set_up`.
void skr_cells_prepare(const skr_layout *layout, skr_cell_details *details, skr_row_reader *read_row,
                       skr_quick_reader *read_quickly);

// Finds the column of the field at `place`, by its name or its number.
skr_status skr_find_column(const skr_layout *layout, const skr_selection *selection, size_t place,
                           skr_row names, bool is_header, size_t *column, skr_error *error);

// For skr_field_offer, whose context is the skr_row of a header's names.
bool skr_header_has(const void *names, skr_text name);

// A row reader and a quick reader for any map. The second also suits rows that are not divided.
skr_status skr_cells_read_row(const skr_layout *layout, const skr_column_map *map, skr_parser *parser,
                              skr_row row, skr_error *error);
size_t skr_cells_read_quickly(const skr_layout *layout, const skr_column_map *map, skr_parser *parser,
                              const char *text, size_t first);

// The same for the details' own map.
skr_row_reader skr_read_cells;
skr_quick_reader skr_read_cells_quickly;

// The texts of the selected fields, from the place `first` on. False if memory ran out.
bool skr_take_cells(const skr_cell_details *details, const skr_column_map *map, skr_row row, size_t first,
                    skr_records *records, skr_text fields[SKR_SELECTED_MAX]);

// Whether any field past the first `width` has something in it.
bool skr_row_overflows(skr_row row, size_t width);

#endif
