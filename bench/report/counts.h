// A trace's exact counts as JSON: all of `stats`, and part of `bench`.
#ifndef SKR_BENCH_REPORT_COUNTS_H
#define SKR_BENCH_REPORT_COUNTS_H

#include "bench/base/json.h"
#include "bench/tasks/exact/totals.h"

typedef struct record_counts {
    uint64_t records, skipped, filtered, bad;
} record_counts;

static inline void put_counts(json_t *object, record_counts read, skr_key_kind kind, const totals *all) {
    put_count(object, "records", read.records);
    put_count(object, "skipped", read.skipped);
    put_count(object, "filtered", read.filtered);
    put_count(object, "bad", read.bad);
    put_count(object, "distinct", all->distinct);
    put_count(object, "f2", all->f2);
    if (all->has_values)
        put_number(object, "total", all->total);
    json_t *top = put_json(object, "top", json_array());
    for (const top_key *key = all->top; key < all->top + all->top_count; key++) {
        json_t *entry = append_json(top, json_object());
        put_json(entry, "key", json_key(kind, key->counted.id, &key->counted.key));
        put_count(entry, "count", key->counted.count);
        if (all->has_values)
            put_number(entry, "total", key->total);
    }
}

#endif
