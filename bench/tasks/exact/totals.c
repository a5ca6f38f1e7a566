#include "bench/tasks/exact/totals.h"

#include "core/base/error.h"
#include "core/base/order.h"

#include <stdlib.h>
#include <string.h>

static int commonest_first(const counted_key *a, const counted_key *b) {
    if (a->count != b->count)
        return a->count > b->count ? -1 : 1;
    const size_t common = a->key.length < b->key.length ? a->key.length : b->key.length;
    const int order = common ? memcmp(a->key.data, b->key.data, common) : 0;
    if (order || a->key.length != b->key.length)
        return order ? order : a->key.length < b->key.length ? -1 : 1;
    return skr_compare_u64(a->id, b->id);
}

static int best_first(const void *first, const void *second) {
    const top_key *a = first, *b = second;
    return a->total != b->total ? skr_compare_doubles(b->total, a->total)
                                : commonest_first(&a->counted, &b->counted);
}

static void keep_best(totals *result, size_t most) {
    qsort(result->top, result->top_count, sizeof *result->top, best_first);
    result->top_count = result->top_count < most ? result->top_count : most;
}

// Candidates gather in twice the room, and are cut back to the best whenever that fills.
skr_status totals_make(const key_counts *const *tables, size_t table_count, uint64_t top_most, totals *result,
                       skr_error *error) {
    *result = (totals){0};
    for (size_t i = 0; i < table_count; i++)
        result->distinct += tables[i]->key_count;
    const size_t most = top_most < result->distinct ? top_most : result->distinct, room = 2 * most + 1;
    result->top = malloc(room * sizeof *result->top);
    if (!result->top)
        return SKR_OUT_OF_MEMORY(error);
    const top_key *worst_kept = NULL;
    long double total = 0;
    for (size_t i = 0; i < table_count; i++)
        for (size_t j = 0; j < tables[i]->key_count; j++) {
            const long double sum = tables[i]->sums ? tables[i]->sums[j] : 0;
            const top_key key = {tables[i]->keys[j], (double)sum};
            result->has_values = tables[i]->sums;
            total += sum;
            result->f2 += (__uint128_t)key.counted.count * key.counted.count;
            if (most == 0 || (worst_kept && best_first(&key, worst_kept) > 0))
                continue;
            result->top[result->top_count++] = key;
            if (result->top_count == room) {
                keep_best(result, most);
                worst_kept = &result->top[most - 1];
            }
        }
    keep_best(result, most);
    result->total = (double)total;
    return SKR_OK;
}
