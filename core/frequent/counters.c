#include "core/frequent/counters.h"

#include "core/codec.h"

enum { STRIDE = 1 + sizeof(skr_counter) / sizeof(uint64_t) };

static inline skr_counter *counter_at(uint64_t *rows, size_t entry) {
    return (skr_counter *)&rows[entry * STRIDE + 1];
}

// An absent key that the table cannot take as it is.
static skr_status add_stranger(skr_frequent *sketch, uint64_t id, skr_bytes key, uint64_t weight,
                               skr_error *error) {
    skr_key_table *table = &sketch->table;
    const skr_counter counter = {sketch->floor + weight, sketch->floor};
    uint32_t entry = SKR_NO_ENTRY;
    sketch->peak = skr_frequent_peak(sketch);
    if (key.length > skr_longest_key(table))
        sketch->oversized += weight;
    else if (skr_key_table_has_room(table, key.length))
        SKR_TRY(skr_key_table_add(table, id, key, &entry, error));
    else
        SKR_TRY(skr_ranked_displace(table, id, key, counter.upper, &sketch->floor, &entry, error));
    if (entry != SKR_NO_ENTRY)
        *counter_at(table->rows, entry) = counter;
    sketch->total += weight;
    return SKR_OK;
}

// Counts the records until one needs room, and says how many.
static size_t add_run(skr_frequent *sketch, const skr_batch *run, const uint64_t *weights) {
    skr_key_table *table = &sketch->table;
    uint32_t entries[SKR_BATCH_MAX];
    const uint32_t known = table->count;
    const size_t done = skr_key_table_admit(table, run, skr_longest_key(table), entries);
    uint64_t *rows = table->rows;
    const skr_counter fresh = {sketch->floor, sketch->floor};
    for (size_t entry = known, count = table->count; entry < count; entry++)
        *counter_at(rows, entry) = fresh;
    uint64_t total = weights ? 0 : done;
    if (weights) {
        for (size_t i = 0; i < done; i++) {
            counter_at(rows, entries[i])->upper += weights[i];
            total += weights[i];
        }
    } else {
#pragma GCC unroll 4
        for (size_t i = 0; i < done; i++)
            counter_at(rows, entries[i])->upper++;
    }
    sketch->total += total;
    return done;
}

skr_status skr_counters_add(skr_frequent *sketch, const skr_weighed *weighed, size_t first, size_t end,
                            skr_error *error) {
    skr_batch records = weighed->records;
    records.count = end;
    while (first < end) {
        const skr_batch run = skr_batch_slice(&records, first, skr_key_table_appetite(&sketch->table));
        const size_t done = add_run(sketch, &run, weighed->weights ? weighed->weights + first : NULL);
        first += done;
        if (done < run.count)
            SKR_TRY(add_stranger(sketch, records.ids[first], skr_batch_key(&run, done),
                                 skr_weight_at(weighed, first), error));
        first += done < run.count;
    }
    return SKR_OK;
}

static void combine(const void *context, uint64_t id, const void *mine, const void *theirs, void *united) {
    (void)id;
    const skr_counter *absent = context;
    const skr_counter *a = mine ? mine : &absent[0], *b = theirs ? theirs : &absent[1];
    *(skr_counter *)united = (skr_counter){a->upper + b->upper, a->doubt + b->doubt};
}

// Agarwal, Cormode, Huang, Phillips, Wei and Yi, "Mergeable summaries" (2012).
skr_status skr_counters_merge(void *into, const void *from, skr_error *error) {
    skr_frequent *mine = into;
    const skr_frequent *theirs = from;
    const skr_counter absent[] = {{mine->floor, mine->floor}, {theirs->floor, theirs->floor}};
    uint64_t level = mine->floor + theirs->floor;
    SKR_TRY(skr_frequent_merge(mine, theirs, combine, absent, &level, error));
    mine->floor = level;
    return SKR_OK;
}

skr_status skr_counters_load(void *state, skr_reader *reader, skr_error *error) {
    skr_frequent *sketch = state;
    SKR_TRY(skr_frequent_load(sketch, 0, reader, error));
    uint64_t left = sketch->total - sketch->oversized;
    for (uint32_t entry = 0; entry < sketch->table.count; entry++) {
        const skr_counter *counter = counter_at(sketch->table.rows, entry);
        if (counter->upper <= sketch->floor || counter->upper > sketch->total ||
            counter->doubt > sketch->floor || counter->upper - counter->doubt > left)
            return SKR_DAMAGED(error, "a counter disagrees with the totals");
        left -= counter->upper - counter->doubt;
    }
    return SKR_OK;
}

skr_status skr_counters_draw(const void *state, skr_drawing *drawing, skr_error *error) {
    (void)error;
    const skr_key_table *table = &((const skr_frequent *)state)->table;
    drawing->legend = (skr_drawing_legend){"counters", {"count", "most missed"}, .has_keys = true};
    for (uint32_t entry = 0; entry < table->count; entry++) {
        const skr_counter *held = skr_key_table_data(table, entry);
        skr_draw(drawing, (skr_drawn_part){{(double)(held->upper - held->doubt), (double)held->doubt},
                                           skr_key_table_id(table, entry),
                                           skr_key_table_key(table, entry)});
    }
    return SKR_OK;
}

skr_count skr_counters_count(const void *state, uint64_t id, const void *data) {
    (void)id;
    const skr_frequent *sketch = state;
    const skr_counter *counter = data;
    if (!counter)
        return (skr_count){0, 0, skr_or_oversized(sketch, sketch->floor)};
    return (skr_count){counter->upper - counter->doubt, counter->upper - counter->doubt, counter->upper};
}

uint64_t skr_counters_floor(const void *state) {
    return ((const skr_frequent *)state)->floor;
}
