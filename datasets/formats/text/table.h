// Works out from a sample how a table is written: its delimiter, its header, its decimal mark.
#ifndef SKR_DATASETS_FORMATS_TEXT_TABLE_H
#define SKR_DATASETS_FORMATS_TEXT_TABLE_H

#include "datasets/formats/text/rows.h"

// A way to divide a sample, and how well it fits.
typedef struct skr_table {
    const skr_request *request;
    const skr_sample *sample;
    const char *top; // after a line such as `sep=;`
    skr_dialect dialect;
    size_t rows, divided_rows;  // blank ones aside
    size_t width, regular_rows; // the commonest number of fields above one, and the rows that have it
    bool has_names; // a row holds every column name that the options give, but for those of --where
} skr_table;

skr_table skr_table_divide(const skr_request *request, const skr_sample *sample);

// Half of its rows at least are: a stray semicolon here and there does not make a table.
bool skr_table_is_divided(const skr_table *table);

typedef struct skr_heading {
    const char *start; // of the header, or else of the first row; titles and comments lie above
    bool is_header;
    bool is_doubtful;
} skr_heading;

skr_heading skr_table_heading(const skr_table *table);

// Whether the row at `start` has only words, some of them above columns of numbers.
bool skr_table_is_header(const skr_table *table, const char *start);

// How numbers seem to be written, where --decimal does not say. `start` is that of the first row of data.
skr_decimal skr_table_decimal(const skr_table *table, const char *start, size_t column);

// Goes through a sample's rows. A row lasts until any cursor on that sample moves.
typedef struct skr_row_cursor {
    const skr_table *table;
    const char *at;
    skr_row row;
} skr_row_cursor;

// Passes over blank rows. False at the end.
bool skr_cursor_next(skr_row_cursor *cursor);

// A field without spaces and quotes around it.
skr_text skr_bare_cell(skr_text field);
skr_text skr_cell(skr_row row, size_t index);

// How many fields of a row are not blank.
size_t skr_count_filled(skr_row row);

// How many columns of a header have this name, and the first of them. An exact match hides looser ones.
size_t skr_header_find(skr_row names, skr_text name, size_t *column);

#endif
