#include "bench/tasks/exact/workload.h"

#include "bench/tasks/exact/grouped.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/order.h"
#include "simd/scan.h"
#include "simd/xxh3.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { RECORD_BYTES_MOST = 48, RECORDS_WORTH_ASKING = 1 << 19 };

workload workload_make(skr_key_kind kind, skr_columns columns, bool keeps_records) {
    columns &= keeps_records ? SKR_VALUES | SKR_TIMES | SKR_BASKETS : 0;
    return (workload){kind, columns | (kind == SKR_KEY_INTEGER ? 0 : SKR_KEYS),
                      .keeps_records = keeps_records};
}

// The column in a larger block; or as it was, with *fits cleared. realloc moves a large block's pages without
// copying them, and touches none of the new ones, but it may grant more than the machine has.
static const void *grown(const workload *trace, const void *column, size_t size, size_t room, bool *fits) {
    const size_t added = room - trace->records.count;
    const bool is_there = added < RECORDS_WORTH_ASKING || added * RECORD_BYTES_MOST < skr_memory_available();
    const void *larger = *fits && is_there ? realloc((void *)column, room * size) : NULL;
    *fits = larger;
    return larger ? larger : column;
}

static bool make_room(workload *trace, size_t more) {
    skr_batch *all = &trace->records;
    if (all->count + more <= trace->room)
        return true;
    const size_t room = all->count + all->count / 2 + more + 4096;
    bool fits = true;
    all->ids = grown(trace, all->ids, sizeof *all->ids, room, &fits);
    trace->key_numbers = grown(trace, trace->key_numbers, sizeof *trace->key_numbers, room, &fits);
    if (trace->columns & SKR_KEYS)
        all->keys = grown(trace, all->keys, sizeof *all->keys, room, &fits);
    if (trace->columns & SKR_VALUES)
        all->values = grown(trace, all->values, sizeof *all->values, room, &fits);
    if (trace->columns & SKR_TIMES)
        all->times = grown(trace, all->times, sizeof *all->times, room, &fits);
    if (trace->columns & SKR_BASKETS)
        all->basket_ends = grown(trace, all->basket_ends, sizeof *all->basket_ends, room, &fits);
    trace->room = fits ? room : trace->room;
    return fits;
}

static void append_column(const void *column, size_t held, const void *added, size_t count, size_t size) {
    if (column && count)
        memcpy((uint8_t *)column + held * size, added, count * size);
}

static skr_status append(workload *trace, const skr_batch *batch, skr_error *error) {
    skr_batch *all = &trace->records;
    if (!trace->keeps_records)
        return key_counts_add(&trace->counts, batch, NULL, error);
    if (!make_room(trace, batch->count))
        return SKR_FAIL(error, SKR_NO_MEMORY, "the trace does not fit in memory");
    uint32_t *numbers = (uint32_t *)trace->key_numbers + all->count;
    SKR_TRY(key_counts_add(&trace->counts, batch, numbers, error));
    for (size_t i = 0; all->keys && i < batch->count; i++)
        ((skr_bytes *)all->keys)[all->count + i] = trace->counts.keys[numbers[i]].key;
    append_column(all->ids, all->count, batch->ids, batch->count, sizeof *all->ids);
    append_column(all->values, all->count, batch->values, batch->count, sizeof *all->values);
    append_column(all->times, all->count, batch->times, batch->count, sizeof *all->times);
    append_column(all->basket_ends, all->count, batch->basket_ends, batch->count, sizeof *all->basket_ends);
    all->count += batch->count;
    return SKR_OK;
}

skr_status workload_append(workload *trace, const skr_batch *batch, skr_error *error) {
    if (batch->count == 0)
        return SKR_OK;
    skr_batch keyed = *batch;
    keyed.keys = trace->kind == SKR_KEY_INTEGER ? NULL : batch->keys;
    const skr_status status = append(trace, &keyed, error);
    if (status == SKR_OK)
        trace->profile.records += batch->count;
    else // the exact answers and the sketches need room too
        skr_error_append(error, ", at record %" PRIu64 "; try --limit %" PRIu64, trace->profile.records + 1,
                         trace->profile.records / 2 + 1);
    return status;
}

static skr_status append_from_replay(void *context, unsigned shard, const skr_batch *batch,
                                     skr_error *error) {
    (void)shard;
    return workload_append(context, batch, error);
}

skr_sink workload_sink(workload *trace) {
    return (skr_sink){SKR_SPLIT_IN_ORDER, trace->columns, append_from_replay, .context = trace};
}

static int highest_count_first(const void *a, const void *b) {
    const uint64_t x = ((const skr_frequency_class *)a)->count, y = ((const skr_frequency_class *)b)->count;
    return skr_compare_u64(y, x);
}

// Small counts index the table; each of the few large ones takes an entry after those.
skr_status workload_settle(workload *trace, skr_error *error) {
    enum { SMALL = 4096 };
    key_counts_settle(&trace->counts);
    skr_profile *profile = &trace->profile;
    skr_frequency_class *classes = skr_alloc((SMALL + profile->records / SMALL) * sizeof *classes);
    if (!classes)
        return SKR_OUT_OF_MEMORY(error);
    size_t used = SMALL, kept = 0;
    double key_bytes = 0;
    skr_key_lengths lengths = {0};
    for (size_t i = 0; i < trace->counts.key_count; i++) {
        const counted_key *key = &trace->counts.keys[i];
        skr_frequency_class *class = &classes[key->count < SMALL ? key->count : used++];
        *class = (skr_frequency_class){key->count, class->keys + 1};
        key_bytes += (double)key->key.length;
        lengths.record_mean += (double)key->key.length * (double)key->count / (double)profile->records;
        lengths.longest = key->key.length > lengths.longest ? key->key.length : lengths.longest;
    }
    trace->key_lengths = lengths;
    qsort(classes, used, sizeof *classes, highest_count_first);
    for (size_t i = 0; i < used && classes[i].count; i++)
        if (kept && classes[kept - 1].count == classes[i].count)
            classes[kept - 1].keys += classes[i].keys;
        else
            classes[kept++] = classes[i];
    skr_free((void *)profile->classes);
    const uint64_t distinct = trace->counts.key_count;
    *profile =
        (skr_profile){profile->records, distinct, classes, kept, distinct ? key_bytes / (double)distinct : 0};
    return SKR_OK;
}

// Otherwise a pass over the records' keys would miss the cache at each, which reading a file does not. It is
// left undone if memory is short.
static void line_up_keys(workload *trace) {
    enum { PREFETCH_AHEAD = 32 };
    skr_bytes *keys = (skr_bytes *)trace->records.keys;
    const size_t count = keys ? trace->records.count : 0;
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++)
        bytes += keys[i].length;
    if (bytes == 0 || bytes > skr_memory_available() / 4)
        return;
    char *next = trace->key_text = skr_alloc(bytes + SKR_SCAN_PADDING);
    for (size_t i = 0; next && i < count; i++) {
        if (i + PREFETCH_AHEAD < count)
            __builtin_prefetch(keys[i + PREFETCH_AHEAD].data);
        keys[i].data = memcpy(next, keys[i].data, keys[i].length);
        next += keys[i].length;
    }
}

skr_status workload_load(skr_replay replay, workload *trace, skr_error *error) {
    *trace = workload_make(replay.source->kind, replay.source->columns, true);
    const skr_sink sink = workload_sink(trace);
    replay.sinks = &sink;
    replay.sink_count = 1;
    SKR_TRY(skr_replay_run(&replay, error));
    trace->skipped = replay.skipped;
    trace->filtered = replay.filtered;
    trace->bad = replay.bad;
    line_up_keys(trace);
    return workload_settle(trace, error);
}

skr_status workload_list_keys(const workload *trace, skr_batch *listed, skr_error *error) {
    const key_counts *counts = &trace->counts;
    uint64_t *ids = skr_alloc(counts->key_count * sizeof *ids);
    skr_bytes *keys = trace->records.keys ? skr_alloc(counts->key_count * sizeof *keys) : NULL;
    *listed = (skr_batch){.count = counts->key_count, .ids = ids, .keys = keys};
    if (!ids || (trace->records.keys && !keys))
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < counts->key_count; i++) {
        ids[i] = counts->keys[i].id;
        if (keys)
            keys[i] = counts->keys[i].key;
    }
    return SKR_OK;
}

void listed_keys_free(skr_batch *listed) {
    skr_free((void *)listed->ids);
    skr_free((void *)listed->keys);
    *listed = (skr_batch){0};
}

uint32_t workload_item_key(const workload *trace, const skr_item *item, size_t n) {
    return key_counts_find(&trace->counts, item->ids[n], item->keys ? &item->keys[n] : NULL);
}

static uint64_t with_column(uint64_t checksum, const void *column, size_t bytes) {
    return column ? XXH3_64bits_withSeed(column, bytes, checksum) : checksum;
}

uint64_t workload_checksum(const workload *trace) {
    const skr_batch *all = &trace->records;
    uint64_t checksum = with_column(trace->kind, all->ids, all->count * sizeof *all->ids);
    checksum = with_column(checksum, all->values, all->count * sizeof *all->values);
    checksum = with_column(checksum, all->times, all->count * sizeof *all->times);
    return with_column(checksum, all->basket_ends, all->count * sizeof *all->basket_ends);
}

void workload_free(workload *trace) {
    if (trace->groups) {
        grouped_trace_free(trace->groups);
        *trace = (workload){0};
    }
    const void *const columns[] = {trace->records.ids,   trace->records.keys,        trace->records.values,
                                   trace->records.times, trace->records.basket_ends, trace->key_numbers};
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++)
        free((void *)columns[i]);
    skr_free((void *)trace->profile.classes);
    skr_free(trace->key_text);
    key_counts_free(&trace->counts);
    *trace = (workload){0};
}
