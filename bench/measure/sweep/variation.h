// A sweep along something other than memory: a parameter of the sketches, or one that changes the trace.
#ifndef SKR_BENCH_MEASURE_SWEEP_VARIATION_H
#define SKR_BENCH_MEASURE_SWEEP_VARIATION_H

#include "bench/measure/sweep/result.h"

typedef struct spec_text {
    char text[SKR_SPEC_MAX + 128]; // planning refuses one that has grown too long
} spec_text;

// The spec of a sketch or a generator, with that parameter in place of any that it had; without it, if
// `value` is NULL.
spec_text spec_with(const char *spec, const char *name, const char *value);

// Numbers the rows' tables, and sorts the rows into them. A table is one question, together with those that
// it turns into as something varies. Varied rows get as their series all that stays fixed.
skr_status arrange_in_tables(result_list rows, bool sizes_are_fitted, skr_error *error);

// The rows from `first` on that share its table. They stay the list's.
result_list table_rows(const result_list *list, size_t first);

// Whether the table's question changes along it.
bool question_varies(result_list table);

#endif
