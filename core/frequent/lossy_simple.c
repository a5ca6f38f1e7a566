// Lossy counting as the lectures teach it. A counter keeps its start, and is dropped once its count is less
// than epsilon times its age.
//
// What a key lost before `start` is less than epsilon times `start`. Dropping is lazy: a counter is judged
// when it is next touched, and the table is swept every 1 / (2 epsilon) records. Time is the position in the
// whole stream, so shards drop what one thread would. With weights it is the total so far, which only a
// sketch of the whole stream knows. If a budget forces live counters out, the floor sums what that can lose.
#include "core/codec.h"
#include "core/extension.h"
#include "core/frequent/frequent.h"

#include <math.h>

// A key that comes once stays for 1 / epsilon records, and frequent ones stay beside those.
#define SPREAD 1.5

typedef struct counter {
    uint64_t count, start;
} counter;

typedef struct lossy_simple {
    skr_frequent common;
    double epsilon;
    uint64_t clock;   // the time at which the next record starts
    uint64_t unswept; // records since the last sweep
} lossy_simple;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    SKR_TRY(skr_lossy_resolve(plan, profile, SPREAD, sizeof(lossy_simple), error));
    if (!plan->values[SKR_LOSSY_WEIGHTED].count) {
        plan->split = SKR_SPLIT_BY_KEY;
        plan->columns |= SKR_POSITIONS;
    }
    return SKR_OK;
}

static inline bool is_alive(const counter *held, uint64_t clock, double epsilon) {
    return (double)held->count / (double)(clock - held->start) >= epsilon;
}

// A key's count, and the most that it lost before `start`.
static uint64_t upper_bound(const lossy_simple *sketch, uint64_t count, uint64_t start) {
    const __uint128_t upper =
        (__uint128_t)count + sketch->common.floor + (uint64_t)(sketch->epsilon * (double)start);
    return upper < sketch->common.total ? (uint64_t)upper : sketch->common.total;
}

static uint64_t unseen(const void *state) {
    return upper_bound(state, 0, ((const lossy_simple *)state)->clock);
}

static skr_count count(const void *state, uint64_t id, const void *data) {
    (void)id;
    const lossy_simple *sketch = state;
    const counter *held = data;
    if (held && is_alive(held, sketch->clock, sketch->epsilon))
        return (skr_count){held->count, held->count, upper_bound(sketch, held->count, held->start)};
    return (skr_count){0, 0, skr_or_oversized(state, unseen(state))};
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_frequent_ways ways = {count, unseen, .max_error = unseen};
    SKR_TRY(skr_frequent_create(plan, &ways, skr_lossy_shape(plan, SPREAD, sizeof(lossy_simple)),
                                sizeof(lossy_simple), state, error));
    ((lossy_simple *)*state)->epsilon = plan->values[SKR_LOSSY_EPSILON].real;
    return SKR_OK;
}

static uint64_t sweep_period(const lossy_simple *sketch) {
    return skr_lossy_bucket(sketch->epsilon) / 2;
}

static void remove_dropped(lossy_simple *sketch) {
    skr_key_table *table = &sketch->common.table;
    sketch->common.peak = skr_frequent_peak(&sketch->common);
    for (uint32_t entry = 0; entry < table->count; entry++) {
        counter *held = skr_key_table_data(table, entry);
        held->count *= is_alive(held, sketch->clock, sketch->epsilon);
    }
    skr_key_table_keep_above(table, 0);
}

// Moves the clock past a record, and gives the time at which it starts.
static inline uint64_t tick(lossy_simple *sketch, const skr_weighed *weighed, size_t row) {
    const uint64_t position = weighed->weights ? 0 : skr_batch_position(&weighed->records, row);
    const uint64_t start = position > sketch->clock ? position : sketch->clock;
    sketch->clock = start + skr_weight_at(weighed, row);
    sketch->common.total += skr_weight_at(weighed, row);
    return start;
}

static void raise_floor(skr_frequent *common, uint64_t level) {
    common->floor = level < common->total - common->floor ? common->floor + level : common->total;
}

// An absent key that the table cannot take as it is.
static skr_status add_stranger(lossy_simple *sketch, const skr_weighed *weighed, size_t row,
                               skr_error *error) {
    skr_key_table *table = &sketch->common.table;
    const uint64_t id = weighed->records.ids[row], weight = skr_weight_at(weighed, row);
    const skr_bytes key = skr_batch_key(&weighed->records, row);
    uint32_t entry = SKR_NO_ENTRY;
    uint64_t level = 0;
    if (key.length > skr_longest_key(table)) {
        sketch->common.oversized += weight;
    } else if (skr_key_table_has_room(table, key.length)) {
        SKR_TRY(skr_key_table_add(table, id, key, &entry, error));
    } else {
        remove_dropped(sketch);
        SKR_TRY(skr_ranked_displace(table, id, key, weight, &level, &entry, error));
    }
    const uint64_t start = tick(sketch, weighed, row);
    raise_floor(&sketch->common, level);
    if (entry != SKR_NO_ENTRY)
        *(counter *)skr_key_table_data(table, entry) = (counter){weight, start};
    return SKR_OK;
}

static size_t add_run(lossy_simple *sketch, const skr_weighed *weighed, size_t first, const skr_batch *run) {
    uint32_t entries[SKR_BATCH_MAX];
    const size_t done =
        skr_key_table_admit(&sketch->common.table, run, skr_longest_key(&sketch->common.table), entries);
    lossy_simple local = *sketch; // no counter can alias this, so the clock stays in a register
    for (size_t i = 0; i < done; i++) {
        counter *held = skr_key_table_data(&local.common.table, entries[i]);
        const uint64_t now = tick(&local, weighed, first + i);
        const uint64_t kept = -(uint64_t)is_alive(held, now, local.epsilon); // a new one counts 0, so is not
        *held = (counter){(held->count & kept) + skr_weight_at(weighed, first + i),
                          (held->start & kept) | (now & ~kept)};
    }
    sketch->clock = local.clock;
    sketch->common.total = local.common.total;
    return done;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    lossy_simple *sketch = state;
    skr_weighed weighed;
    SKR_TRY(skr_frequent_weigh(state, batch, &weighed, error));
    const uint64_t period = sweep_period(sketch);
    for (size_t first = 0; first < weighed.records.count;) {
        const size_t due = period - sketch->unswept, appetite = skr_key_table_appetite(&sketch->common.table);
        const skr_batch run = skr_batch_slice(&weighed.records, first, due < appetite ? due : appetite);
        size_t done = add_run(sketch, &weighed, first, &run);
        if (done < run.count)
            SKR_TRY(add_stranger(sketch, &weighed, first + done++, error));
        first += done;
        sketch->unswept = done < due ? sketch->unswept + done : 0;
        if (done == due)
            remove_dropped(sketch);
    }
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(lossy_simple) + skr_key_table_bytes(&((const lossy_simple *)state)->common.table);
}

// Shards share no keys. The context is the merged sketch, or NULL to copy.
static void combine(const void *context, uint64_t id, const void *mine, const void *theirs, void *united) {
    (void)id;
    const lossy_simple *merged = context;
    counter held = *(const counter *)(mine ? mine : theirs);
    held.count *= !merged || is_alive(&held, merged->clock, merged->epsilon);
    *(counter *)united = held;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    lossy_simple *mine = into;
    const lossy_simple *theirs = from;
    const lossy_simple merged = {.epsilon = mine->epsilon,
                                 .clock = mine->clock > theirs->clock ? mine->clock : theirs->clock};
    const bool copies = mine->common.total == 0 || theirs->common.total == 0;
    uint64_t level = 0;
    SKR_TRY(
        skr_frequent_merge(&mine->common, &theirs->common, combine, copies ? NULL : &merged, &level, error));
    if (theirs->common.floor > mine->common.floor)
        mine->common.floor = theirs->common.floor;
    raise_floor(&mine->common, level);
    mine->clock = merged.clock;
    mine->unswept = copies ? mine->unswept + theirs->unswept : 0;
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    const lossy_simple *sketch = state;
    skr_put_varint(writer, sketch->clock);
    skr_put_varint(writer, sketch->unswept);
    return skr_frequent_save(state, 0, writer, error);
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    lossy_simple *sketch = state;
    sketch->clock = skr_get_varint(reader);
    sketch->unswept = skr_get_varint(reader);
    SKR_TRY(skr_frequent_load(state, 0, reader, error));
    const skr_frequent *common = &sketch->common;
    if (sketch->unswept >= sweep_period(sketch) || sketch->unswept > common->total ||
        (common->weighted ? sketch->clock != common->total : sketch->clock > INT64_MAX))
        return SKR_DAMAGED(error, "its clock disagrees with the totals");
    uint64_t left = common->total - common->oversized;
    for (uint32_t entry = 0; entry < common->table.count; entry++) {
        const counter *held = skr_key_table_data(&common->table, entry);
        if (held->count == 0 || held->count > left || held->start >= sketch->clock ||
            held->count > sketch->clock - held->start)
            return SKR_DAMAGED(error, "a counter disagrees with the totals");
        left -= held->count;
    }
    return SKR_OK;
}

// What a budget forces out has no bound beforehand; the answer's `epsilon` tells it afterwards.
static double theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    const uint64_t kept =
        skr_surely_kept(skr_lossy_shape(plan, SPREAD, sizeof(lossy_simple)), lengths.longest);
    const bool has_room = !plan->values[SKR_LOSSY_MEMORY].set || kept >= profile->distinct;
    return has_room ? skr_lossy_theory(plan, profile) : NAN;
}

static skr_status draw(const void *state, skr_drawing *drawing, skr_error *error) {
    (void)error;
    const lossy_simple *sketch = state;
    const skr_key_table *table = &sketch->common.table;
    drawing->legend = (skr_drawing_legend){"counters", {"count", "start"}, .has_keys = true};
    for (uint32_t entry = 0; entry < table->count; entry++) {
        const counter *held = skr_key_table_data(table, entry);
        if (is_alive(held, sketch->clock, sketch->epsilon))
            skr_draw(drawing, (skr_drawn_part){{(double)held->count, (double)held->start + 1},
                                               skr_key_table_id(table, entry),
                                               skr_key_table_key(table, entry)});
    }
    return SKR_OK;
}

const skr_sketch_type skr_lossy_simple = {
    .version = SKR_TYPE_VERSION,
    .name = "lossy-simple",
    .task = "frequent",
    .summary = "Lossy counting as taught: a counter goes once its rate falls below epsilon",
    .params = skr_lossy_params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_frequent_destroy,
    .update = update,
    .answer = skr_frequent_answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
    .lookup = skr_frequent_lookup,
    .items = skr_frequent_items,
};

const skr_extension skr_lossy_simple_extension = {
    .traits = {.theory_is_bound = true, .is_for_study = true, .value_limits = SKR_WEIGHT_LIMITS},
    .theory_with_lengths = theory,
    .held_keys = skr_frequent_held_keys,
    .draw = draw};
