// Building and printing JSON. Every function takes NULL for a value that could not be allocated, and a
// document that lost any part in that way is never printed.
#ifndef SKR_BENCH_BASE_JSON_H
#define SKR_BENCH_BASE_JSON_H

#include <jansson.h>
#include <sketchrate/batch.h>
#include <sketchrate/error.h>
#include <stdio.h>

// Both take over the value, and return it for further filling.
json_t *put_json(json_t *object, const char *name, json_t *value);
json_t *append_json(json_t *array, json_t *value);

void put_number(json_t *object, const char *name, double number); // left out unless finite
void put_count(json_t *object, const char *name, __uint128_t count);
void put_string(json_t *object, const char *name, const char *text);

// A byte that is not UTF-8 becomes the four characters \xNN.
json_t *json_text(const char *text, size_t length);
json_t *json_key(skr_key_kind kind, uint64_t id, const skr_bytes *key);

// Fails if a part has been lost.
skr_status json_check(const json_t *document, skr_error *error);

// On one line, without its end. The caller frees it.
skr_status json_to_text(const json_t *document, char **text, skr_error *error);

// Prints it as a line, and releases it.
skr_status print_json(FILE *out, json_t *document, skr_error *error);

#endif
