// The keys whose counts differ most between two sketches.
#ifndef SKR_BENCH_TASKS_FREQUENT_CHANGES_H
#define SKR_BENCH_TASKS_FREQUENT_CHANGES_H

#include "core/item_list.h"

typedef struct key_change {
    const skr_item *item; // for its key
    double first, second;
    double change, lower, upper; // second less first; a bound that is not known is NaN
} key_change;

typedef struct change_list {
    key_change *changes; // the largest first, and none of 0
    size_t count;
    skr_item_list held[2];
} change_list;

// It looks at every key that either sketch holds. Free the list, also after a failure.
skr_status change_list_make(const skr_sketch *first, const skr_sketch *second, change_list *list,
                            skr_error *error);
void change_list_free(change_list *list);

#endif
