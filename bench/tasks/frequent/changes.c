#include "bench/tasks/frequent/changes.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/order.h"
#include "core/extension.h"
#include "core/sketch.h"

#include <math.h>
#include <stdlib.h>

// Linear sketches subtract before they estimate, so the keys that did not change add no noise.
static skr_status estimate_change(const skr_sketch *first, const skr_sketch *second, key_change *key,
                                  skr_error *error) {
    const uint64_t id = key->item->ids[0];
    skr_answer a, b;
    SKR_TRY(skr_sketch_lookup(first, id, NULL, &a, error));
    SKR_TRY(skr_sketch_lookup(second, id, NULL, &b, error));
    skr_item change = {
        .estimate = b.estimate - a.estimate, .lower = b.lower - a.upper, .upper = b.upper - a.lower};
    const skr_extension *extension = skr_type_extension(first->type);
    if (extension->change_of_key && skr_sketch_check_match(first, second, NULL) == SKR_OK) {
        extension->change_of_key(first->state, second->state, id, &change);
        if (change.estimate > 0) // the greater count is the better known
            a.estimate = b.estimate - change.estimate;
        else
            b.estimate = a.estimate + change.estimate;
        const bool counts_records = !(skr_sketch_columns(first) & SKR_VALUES);
        const double below_zero = counts_records ? fmin(fmin(a.estimate, b.estimate), 0) : 0;
        a.estimate -= below_zero;
        b.estimate -= below_zero;
    }
    *key = (key_change){key->item, a.estimate, b.estimate, change.estimate, change.lower, change.upper};
    return SKR_OK;
}

static int largest_first(const void *first, const void *second) {
    const key_change *a = first, *b = second;
    const int order = skr_compare_doubles(fabs(b->change), fabs(a->change));
    return order ? order : skr_compare_u64(a->item->ids[0], b->item->ids[0]);
}

skr_status change_list_make(const skr_sketch *first, const skr_sketch *second, change_list *list,
                            skr_error *error) {
    *list = (change_list){0};
    SKR_TRY(skr_item_list_of_held(first, &list->held[0], error));
    SKR_TRY(skr_item_list_of_held(second, &list->held[1], error));
    key_change *all = list->changes = skr_alloc((list->held[0].count + list->held[1].count) * sizeof *all);
    if (!all)
        return SKR_OUT_OF_MEMORY(error);
    size_t count = 0;
    for (const skr_item_list *held = list->held; held < list->held + 2; held++)
        for (size_t i = 0; i < held->count; i++) {
            all[count].item = &held->items[i];
            SKR_TRY(estimate_change(first, second, &all[count++], error));
        }
    // A key that both sketches hold is listed twice, and sorting puts the two together.
    qsort(all, count, sizeof *all, largest_first);
    for (size_t i = 0; i < count && all[i].change != 0; i++)
        if (list->count == 0 || all[i].item->ids[0] != all[list->count - 1].item->ids[0])
            all[list->count++] = all[i];
    return SKR_OK;
}

void change_list_free(change_list *list) {
    skr_free(list->changes);
    skr_item_list_free(&list->held[0]);
    skr_item_list_free(&list->held[1]);
    *list = (change_list){0};
}
