// Steps through one line of JSON (RFC 8259), checking it on the way. NaN and Infinity pass, as Python writes
// them. The line must end in a line end and be padded for a scan.
#ifndef SKR_DATASETS_FORMATS_TEXT_JSON_H
#define SKR_DATASETS_FORMATS_TEXT_JSON_H

#include "datasets/fields/text.h"
#include "datasets/records.h"

enum { SKR_JSON_DEPTH_MAX = 256 };

// After a fault, `at` stays where it was met and every step fails.
typedef struct skr_json {
    const char *at;
    unsigned depth;
    const char *expected; // what should have stood at the fault
    bool is_too_deep;
} skr_json;

// The place in an object or array.
typedef struct skr_json_member {
    char close;
    size_t number; // from 1
    skr_text name; // with its quotes; empty in an array
    bool has_escapes;
} skr_json_member;

SKR_INLINE char skr_json_peek(skr_json *json) {
    while (skr_is_space(*json->at))
        json->at++;
    return *json->at;
}

// Steps into the object or array that comes next. False if something else does.
bool skr_json_enter(skr_json *json, skr_json_member *member);

// Moves to the next member's value, which the caller must then step over or into. False after the last.
bool skr_json_next(skr_json *json, skr_json_member *member);

void skr_json_skip(skr_json *json);

// Steps from a name that check_json has passed to its value, and gives the name without its quotes.
skr_text skr_json_take_checked_name(skr_json *json);

// Whether the escape or word that check_json (simd/scan.h) marked here is valid.
bool skr_json_mark_is_valid(const char *at);

// Turns a value that was stepped over into its text: a string is unescaped, and null is empty.
// False if memory ran out.
bool skr_json_text(skr_text *value, skr_records *records);

#endif
