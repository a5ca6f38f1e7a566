// Rows of a table that are no data: comments, or else headers that `cat` has left among the rows.
#ifndef SKR_DATASETS_FORMATS_TEXT_ODD_ROWS_H
#define SKR_DATASETS_FORMATS_TEXT_ODD_ROWS_H

#include "datasets/formats/text/rows.h"

enum { SKR_ODD_NAMES_MAX = 64, SKR_ODD_START_BITS = 12 };

// Zeroed, it finds no row odd.
typedef struct skr_odd_rows {
    bool has_comments;
    size_t name_count;                 // in the header; 0 without one
    uint64_t names[SKR_ODD_NAMES_MAX]; // the ids of the first
    uint64_t digest;                   // of them all, in order

    // Whether a row needs a closer look: by its first twelve bits, which clear most rows at little cost, and
    // then by a hash of its first field's first eight bytes.
    bool first_bits[1 << SKR_ODD_START_BITS];
    uint64_t masks[sizeof(uint64_t) + 1];
    bool starts[1 << SKR_ODD_START_BITS];
} skr_odd_rows;

void skr_odd_rows_of_comments(skr_odd_rows *self);
void skr_odd_rows_of_header(skr_odd_rows *self, skr_row names);

SKR_INLINE size_t skr_odd_start_of(const skr_odd_rows *self, uint64_t start, size_t field_length) {
    const uint64_t mask = self->masks[skr_min(field_length, sizeof start)];
    return (start & mask) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SKR_ODD_START_BITS);
}

// `marks` are the row's own. A row that starts with a byte-order mark may be odd whatever this says.
SKR_INLINE bool skr_may_be_odd(const skr_odd_rows *self, const char *text, const uint32_t *marks) {
    const uint32_t first = marks[0] + 1;
    const uint64_t start = skr_load64(text + first, false);
    return !SKR_LIKELY(!self->first_bits[start % sizeof self->first_bits]) &&
           self->starts[skr_odd_start_of(self, start, marks[1] - first)];
}

typedef enum skr_row_sort {
    SKR_ROW_DATA,
    SKR_ROW_COMMENT,
    SKR_ROW_SAME_HEADER,  // quotes and spaces aside
    SKR_ROW_OTHER_HEADER, // its first field and most of the others are different names of the header
} skr_row_sort;

skr_row_sort skr_sort_row(const skr_odd_rows *self, skr_row row);

#endif
