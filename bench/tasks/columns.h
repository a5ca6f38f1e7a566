// What a task adds to each of its rows in `bench`, beside the error, the sizes and the rates.
#ifndef SKR_BENCH_TASKS_COLUMNS_H
#define SKR_BENCH_TASKS_COLUMNS_H

#include "bench/base/text.h"

#include <sketchrate/type.h>

// When a table is too wide, extra columns go first, and useful ones only after the theory and the interval.
typedef enum column_rank { COLUMN_KEPT, COLUMN_USEFUL, COLUMN_EXTRA } column_rank;

// What all the trials of a row came to.
typedef struct row_figures {
    const skr_plan *plan;
    double error, bytes, saved_bytes;
} row_figures;

// A table leaves out a column in which every row has "-".
enum { TASK_COLUMNS_MAX = 6 };
typedef struct task_column {
    const char *heading;               // NULL after the last column
    const char *field;                 // in JSON; one of the score's details, unless there is `derive`
    number_text (*show)(double value); // the value is NaN in a row that has none
    column_rank rank;
    double (*derive)(const row_figures *row);
    const char *legend; // optional: explains it above the table
} task_column;

// The detail that the sweep adds to a twin's row, and its column, for the tasks that have twins.
#define REAL_SEED_ERROR "real_seed_error"
#define REAL_SEED_COLUMN                                                                                     \
    { "real seed", REAL_SEED_ERROR, percent_text, .legend = "the error with the system's own seed" }

#endif
