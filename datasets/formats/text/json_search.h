// Finds fields in a line of JSON, and checks all of it. A field's path joins names, and places in arrays from
// 1, with points: `a.b.2`.
#ifndef SKR_DATASETS_FORMATS_TEXT_JSON_SEARCH_H
#define SKR_DATASETS_FORMATS_TEXT_JSON_SEARCH_H

#include "datasets/formats/text/json.h"
#include "datasets/request.h"
#include "simd/scan.h"

// Up to eight bytes with which a name must start, if a path is to lead through it.
typedef struct skr_json_name_start {
    uint64_t bytes, mask;
} skr_json_name_start;

typedef struct skr_json_paths {
    size_t count;
    skr_text each[SKR_SELECTED_MAX];
    skr_json_name_start starts[SKR_SELECTED_MAX];
    const skr_scanner *scanner;
} skr_json_paths;

// Fills in the rest, once `each` is set.
void skr_json_paths_prepare(skr_json_paths *paths, size_t count, skr_isa isa);

// Sets a field for each path, as it is written, or empty. False if the line is faulty, which `json` then
// explains, or if memory ran out.
bool skr_json_search(const skr_json_paths *paths, skr_text line, skr_records *records, skr_text *fields,
                     skr_json *json);

// As a path has it. `digits` is room for an array's place. False if memory ran out.
bool skr_json_name_member(const skr_json_member *member, skr_records *records, char digits[24],
                          skr_text *name);

#endif
