// The lines and words of a file of baskets that are no items: comments, and the marks of SPMF's files.
#ifndef SKR_DATASETS_FORMATS_TEXT_BASKETS_H
#define SKR_DATASETS_FORMATS_TEXT_BASKETS_H

#include "datasets/fields/text.h"

typedef struct skr_basket_marks {
    size_t most_numbers; // on one line, if every item is a whole number; else 0
    bool has_separators; // sequences: -1 ends an itemset, -2 the line, and <5> is a time
    bool has_utilities;  // numbers after a colon are not items
} skr_basket_marks;

// Judges by the first lines of a text.
skr_basket_marks skr_find_basket_marks(skr_text text);

#endif
