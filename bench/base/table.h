// Aligned columns on a terminal. Cells are the program's own ASCII text, or specs; print keys apart.
#ifndef SKR_BENCH_BASE_TABLE_H
#define SKR_BENCH_BASE_TABLE_H

#include "core/base/error.h"

#include <stdbool.h>
#include <stdio.h>

enum { TABLE_COLUMNS_MAX = 20, TERMINAL_WIDTH = 100 };

// Starts as zeros, but for `alignments`: a letter for each column, 'l' or 'r'.
typedef struct table {
    const char *alignments;
    const size_t *expendable; // optional: columns to give up, in this order, for room; ends in 0
    char **cells;
    size_t cell_count;
    bool out_of_memory;
} table;

// Cells fill rows from left to right; the first row is the heading.
void table_cell(table *grid, const char *format, ...) SKR_PRINTF(2);

// Prints and frees it. A column with nothing but "-" or "" below its heading is left out. If the rest are
// too wide for the terminal, long cells of the first column get a line of their own. A row with only its
// first cell is a subheading, and may be of any length.
skr_status table_print(table *grid, FILE *out, skr_error *error);

// Prints `label` and then text, which may be a user's, in lines that fit the terminal and align after it.
skr_status print_paragraph(FILE *out, const char *label, skr_error *error, const char *format, ...)
    SKR_PRINTF(4);

#endif
