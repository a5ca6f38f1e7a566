// Cells of CSV, on standard output. Users' text stays text, in a spreadsheet and on a terminal.
#ifndef SKR_BENCH_BASE_CSV_H
#define SKR_BENCH_BASE_CSV_H

#include <jansson.h>

void put_csv_text(const char *text);

// NULL and null are empty, and a list or an object is its JSON.
void put_csv_value(const json_t *value);

#endif
