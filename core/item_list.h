// A copy of a sketch's items, in the order that people want them: sampled records by position, anything else
// by estimate, highest first, then by key. The keys of an itemset are sorted too.
#ifndef SKR_CORE_ITEM_LIST_H
#define SKR_CORE_ITEM_LIST_H

#include <sketchrate/sketch.h>

typedef struct skr_item_list {
    skr_item *items;
    size_t count, capacity;
    size_t left_out;               // by skr_item_list_of_first
    struct skr_item_block *blocks; // hold what the items point to
} skr_item_list;

// After a failure the list is empty.
skr_status skr_item_list_make(const skr_sketch *sketch, const skr_span *last, skr_item_list *list,
                              skr_error *error);

// Only the first `most`, or all if that is 0. Its memory does not grow with the others.
skr_status skr_item_list_of_first(const skr_sketch *sketch, const skr_span *last, size_t most,
                                  skr_item_list *list, skr_error *error);

// All items, with the keys that the sketch holds and does not report.
skr_status skr_item_list_of_held(const skr_sketch *sketch, skr_item_list *list, skr_error *error);

void skr_item_list_free(skr_item_list *list);

#endif
