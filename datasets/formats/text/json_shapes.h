// Reads JSON lines that are shaped like earlier ones.
//
// A program writes line after line with the same names in the same order. So a line is valid if what stands
// between its simple values is, byte for byte, what stood there in a valid line, and if each of those values
// is valid. The wanted fields are then in known places too.
#ifndef SKR_DATASETS_FORMATS_TEXT_JSON_SHAPES_H
#define SKR_DATASETS_FORMATS_TEXT_JSON_SHAPES_H

#include "datasets/fields/text.h"

enum { SKR_JSON_STEPS_MAX = 1024, SKR_JSON_LINES_MAX = 128, SKR_JSON_FIELDS_MAX = 4 * SKR_JSON_LINES_MAX };

// Up to 16 fixed bytes, and what follows them.
typedef struct skr_json_step {
    uint64_t bytes[2], masks[2];
    uint8_t length, then;
    uint16_t next, other; // the first step that may follow it, and one to try in its place; 0 for none
    uint32_t fields;      // a bit for each that its value is
} skr_json_step;

// A trie. Zero it to begin.
typedef struct skr_json_shapes {
    size_t count;
    skr_json_step steps[SKR_JSON_STEPS_MAX]; // the first only leads to the others
} skr_json_shapes;

// Learns a valid line, in which these fields were found, or are empty. It does not if a field is not a simple
// value, or if there is no room. True if its shape was known already.
bool skr_json_shapes_learn(skr_json_shapes *shapes, skr_text line, const skr_text *fields,
                           size_t field_count);

static inline void skr_json_shapes_forget(skr_json_shapes *shapes) {
    shapes->count = shapes->steps[0].next = 0;
}

typedef struct skr_json_lines {
    size_t count, field_count; // the latter for each line
    skr_text texts[SKR_JSON_LINES_MAX];
    bool is_known[SKR_JSON_LINES_MAX];
    skr_text fields[SKR_JSON_FIELDS_MAX];
} skr_json_lines;

SKR_INLINE skr_text *skr_json_fields_of(skr_json_lines *lines, size_t line) {
    return lines->fields + line * lines->field_count;
}

// Tells which lines are valid and of a known shape, and sets their fields as they are written; those that a
// line lacks are empty.
void skr_json_shapes_match(const skr_json_shapes *shapes, skr_json_lines *lines);

#endif
