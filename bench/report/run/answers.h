// What a sketch has to say, gathered once and then printed as text or JSON.
#ifndef SKR_BENCH_REPORT_RUN_ANSWERS_H
#define SKR_BENCH_REPORT_RUN_ANSWERS_H

#include "bench/base/json.h"
#include "bench/report/run/value_answers.h"
#include "bench/tasks/exact/workload.h"
#include "core/item_list.h"

typedef struct sketch_answers {
    const skr_sketch *sketch;
    skr_answer answer;
    skr_item_list items;
    double exact;        // NaN if unknown
    double *item_exacts; // NULL, or one for each item
    char *state;         // drawn as text, if that was asked for
    value_answers values;
} sketch_answers;

// Free the answers whether or not these fail.
skr_status sketch_answers_make(const skr_sketch *sketch, const skr_span *last, size_t items_most,
                               sketch_answers *answers, skr_error *error);
skr_status sketch_answers_add_exact(sketch_answers *answers, const skr_plan *plan, const workload *trace,
                                    skr_error *error);
void sketch_answers_free(sketch_answers *answers);

// For people, from the sketch's task: what the reader must not miss, and what the estimate counts. Or NULL.
const char *sketch_answers_warning(const sketch_answers *answers);
const char *estimate_name_of(const skr_sketch *sketch);

// An entry of `sketches`. `top` limits the items; 0 gives all.
json_t *sketch_answers_json(const sketch_answers *answers, size_t top);
void sketch_answers_print(const sketch_answers *answers, size_t top, FILE *out);

#endif
