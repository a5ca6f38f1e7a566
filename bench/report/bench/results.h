// The results of `bench`, as tables, JSON and CSV.
#ifndef SKR_BENCH_REPORT_BENCH_RESULTS_H
#define SKR_BENCH_REPORT_BENCH_RESULTS_H

#include "bench/base/json.h"
#include "bench/measure/advice/advice.h"
#include "bench/measure/sweep/sweep.h"
#include "bench/tasks/exact/totals.h"

typedef struct benchmark {
    const char *trace_name, *read_as;
    const totals *counts;
    const sweep *sweep;
    const advice *advice;
    const result_list *scaling; // empty without --report
} benchmark;

json_t *results_json(const benchmark *done);

// For people, in three parts, so that each table can be printed as soon as it is measured.
skr_status results_print_heading(const benchmark *begun, skr_error *error);
skr_status print_question_table(result_list rows, const sweep_request *request, skr_error *error);
skr_status results_print_ending(const benchmark *done, skr_error *error);

// A row for each result and each piece of advice in what results_json gave.
skr_status results_print_csv(const json_t *document, skr_error *error);

// Parts of the JSON.
json_t *append_result(json_t *array, const sweep *all, const result *row);
void put_verdicts(json_t *document, const sweep *all);
void put_tables(json_t *document, const result_list *results);
void put_curves(json_t *object, const result *row);
void put_varied(json_t *object, const varied_value *varied);

// Parts of the ending.
skr_status print_verdicts(const sweep *all, skr_error *error);
skr_status print_spec(const char *label, const result *row, skr_error *error); // leaves its line open
skr_status print_choice(const char *label, const result *row, skr_error *error);

// An error in the row's metric: a percentage, unless it is an amount.
bool error_is_amount(const result *row);
number_text error_text(const result *row, double error);

typedef struct phrase {
    char text[256];
} phrase;

phrase varied_trace_text(const result *row); // " at limit=1k", or nothing
phrase table_question_text(result_list table);

// Whether the ids that sketches read fit in the last level of cache, which flatters their rates.
bool trace_fits_in_cache(const workload *trace);

// The time that this process has waited for a CPU, over the time that it has run; NaN if unknown. Past the
// limit, its rates are not to be trusted.
#define CPU_WAIT_LIMIT 0.2
double cpu_wait_ratio(void);

#endif
