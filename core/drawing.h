// A small sketch's insides, for people who are learning how it works: a row of parts, such as buckets or
// counters, each with a few numbers.
#ifndef SKR_CORE_DRAWING_H
#define SKR_CORE_DRAWING_H

#include <sketchrate/sketch.h>

enum { SKR_DRAWN_PARTS = 256, SKR_DRAWN_NUMBERS = 2 };

typedef struct skr_drawn_part {
    double numbers[SKR_DRAWN_NUMBERS];
    uint64_t id;
    skr_bytes key; // no data if the sketch keeps only the id
} skr_drawn_part;

typedef struct skr_drawing_legend {
    const char *parts;                      // what they are, in the plural
    const char *numbers[SKR_DRAWN_NUMBERS]; // none if each part is a single hexadecimal digit
    bool has_keys;
} skr_drawing_legend;

// It borrows keys from the sketch.
typedef struct skr_drawing {
    skr_drawing_legend legend;
    uint64_t count; // of all the parts, of which only the first are drawn
    skr_drawn_part parts[SKR_DRAWN_PARTS];
} skr_drawing;

static inline void skr_draw(skr_drawing *drawing, skr_drawn_part part) {
    if (drawing->count < SKR_DRAWN_PARTS)
        drawing->parts[drawing->count] = part;
    drawing->count++;
}

#endif
