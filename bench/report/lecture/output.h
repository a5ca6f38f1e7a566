// The results of the lectures' claims, as JSON and for people.
#ifndef SKR_BENCH_REPORT_LECTURE_OUTPUT_H
#define SKR_BENCH_REPORT_LECTURE_OUTPUT_H

#include "bench/base/json.h"
#include "bench/measure/lecture/lecture.h"

// What a claim is, before it has been tried.
void put_claim(json_t *object, const claim *described);

// The document of `lecture --json`.
json_t *lecture_json(const lecture_settings *settings, const claim_result *results, size_t count);

skr_status print_claim_result(const claim_result *result, bool explains, skr_error *error);
void print_lecture_summary(const lecture_settings *settings, const claim_result *results, size_t count);

#endif
