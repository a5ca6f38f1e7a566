// What a sketch has to say, gathered once and then printed as text or JSON.
#ifndef SKR_BENCH_REPORT_RUN_ANSWERS_H
#define SKR_BENCH_REPORT_RUN_ANSWERS_H

#include "bench/base/json.h"
#include "bench/tasks/exact/workload.h"
#include "core/item_list.h"

typedef struct sketch_report {
    const skr_sketch *sketch;
    skr_answer answer;
    skr_item_list items;
    double exact;        // NaN if unknown
    double *item_exacts; // NULL, or one for each item
} sketch_report;

// Free the report whether or not these fail.
skr_status sketch_report_make(const skr_sketch *sketch, const skr_span *last, sketch_report *report,
                              skr_error *error);
skr_status sketch_report_add_exact(sketch_report *report, const skr_plan *plan, const workload *trace,
                                   skr_error *error);
void sketch_report_free(sketch_report *report);

// An entry of `sketches`. `top` limits the items; 0 gives all.
json_t *sketch_report_json(const sketch_report *report, size_t top);
void sketch_report_print(const sketch_report *report, size_t top, FILE *out);

#endif
