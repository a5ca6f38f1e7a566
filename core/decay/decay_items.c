// The lectures' "most popular elements": each record adds 1 to its key's weight, all weights shrink by 1 - c,
// and a key that falls below 1/2 is dropped. Weights add up to 1 / c at most, so at most 2 / c keys are left.
//
// A key's drops are a half-life apart or more and each loses under 1/2, so its weight is low by less than 1.
// Dropping is lazy: a key is judged when it is next touched, and the table is swept as an epoch ends. A
// record prolongs its key's stay by four epochs at most, which pays for the sweeps.
#include "core/codec.h"
#include "core/decay/clock.h"
#include "core/extension.h"
#include "core/keys/ranked.h"

#include <math.h>

enum { MEMORY = SKR_DECAY_PARAMS };
static const skr_param params[] = {SKR_DECAY_PARAM_ROWS, [MEMORY] = SKR_RANKED_MEMORY_PARAM(NULL), {0}};

// A weight of exactly 1/2 stays, however it was rounded.
#define LEAST_WEIGHT (0.5 - 0x1p-42)

// An entry's data. Positive numbers are in the order of their bits.
typedef union sum {
    double value;
    uint64_t rank;
} sum;

// All sums are as of the epoch's start.
typedef struct decay_items {
    skr_key_table table;
    skr_decay_clock clock;
    double total;
    double forced; // the most that a key has lost to the budget
    uint32_t peak; // entries, until the table last shrank
} decay_items;

static skr_table_shape shape_of(const skr_plan *plan) {
    const skr_value *memory = &plan->values[MEMORY];
    const skr_decay_clock clock = skr_decay_clock_make(plan);
    return skr_elastic_shape(plan->kind, sizeof(sum),
                             clock.is_timed ? UINT64_MAX : (uint64_t)(1 / clock.rate),
                             memory->set ? skr_table_budget(memory->count, sizeof(decay_items)) : 0);
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    SKR_TRY(skr_decay_resolve(plan, error));
    plan->split = SKR_SPLIT_BY_KEY;
    plan->columns |= SKR_KEYS;
    plan->bytes = skr_ranked_bytes(shape_of(plan), sizeof(decay_items));
    plan->question = "items";
    return SKR_OK;
}

static void destroy(void *state) {
    skr_key_table_free(&((decay_items *)state)->table);
    skr_free(state);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    decay_items *sketch = skr_alloc(sizeof *sketch);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    sketch->clock = skr_decay_clock_make(plan);
    sketch->table = skr_key_table_make(shape_of(plan), plan->seed);
    *state = sketch;
    return SKR_OK;
}

static inline sum *sum_at(const skr_key_table *table, uint32_t entry) {
    return skr_key_table_data(table, entry);
}

static uint32_t peak_of(const decay_items *sketch) {
    return sketch->table.count > sketch->peak ? sketch->table.count : sketch->peak;
}

// The least weight, as a record comes, of a key that was still there. Counted in records, the key has only
// to outlast the one before: it gets its 1 before the weights are next judged.
static double least_on_arrival(const skr_decay_clock *clock) {
    return clock->is_timed ? LEAST_WEIGHT : LEAST_WEIGHT * exp(-clock->rate);
}

static void start_epoch(decay_items *sketch, uint64_t tick, double least) {
    const double shrink = skr_decay_advance(&sketch->clock, tick);
    sketch->total *= shrink;
    sketch->forced *= shrink;
    sketch->peak = peak_of(sketch);
    for (uint32_t entry = 0; entry < sketch->table.count; entry++)
        sum_at(&sketch->table, entry)->value *= shrink;
    skr_key_table_keep_above(&sketch->table, (sum){least}.rank - 1);
}

// A key that is dropped before its time loses its weight, which is `level` at most.
static void note_forced(decay_items *sketch, sum level, double least) {
    if (level.value >= least * skr_decay_growth(&sketch->clock))
        sketch->forced = fmin(sketch->forced + level.value, sketch->total);
}

// An absent key that the table cannot take as it is.
static skr_status add_stranger(decay_items *sketch, uint64_t id, skr_bytes key, sum growth, double least,
                               skr_error *error) {
    skr_key_table *table = &sketch->table;
    uint32_t entry = SKR_NO_ENTRY;
    sum level = {least / 2};
    sketch->peak = peak_of(sketch);
    if (key.length > skr_longest_key(table))
        level = growth;
    else if (skr_key_table_has_room(table, key.length))
        SKR_TRY(skr_key_table_add(table, id, key, &entry, error));
    else
        SKR_TRY(skr_ranked_displace(table, id, key, growth.rank, &level.rank, &entry, error));
    if (entry != SKR_NO_ENTRY)
        *sum_at(table, entry) = growth;
    sketch->total += growth.value;
    note_forced(sketch, level, least);
    return SKR_OK;
}

// Adds records of one epoch until one needs room, and says how many.
static size_t add_run(decay_items *sketch, const skr_batch *run, const double *growths, double least) {
    uint32_t entries[SKR_BATCH_MAX];
    const size_t done = skr_key_table_admit(&sketch->table, run, skr_longest_key(&sketch->table), entries);
    const skr_key_table table = sketch->table;
    double total = sketch->total;
    for (size_t i = 0; i < done; i++) {
        sum *place = sum_at(&table, entries[i]), held = *place;
        held.rank &= -(uint64_t)(held.value >= least * growths[i]);
        place->value = held.value + growths[i];
        total += growths[i];
    }
    sketch->total = total;
    return done;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    decay_items *sketch = state;
    skr_decay_clock *clock = &sketch->clock;
    const double least = least_on_arrival(clock);
    skr_decay_times times;
    skr_decay_read(clock, batch, &times);
    for (size_t first = 0, end = 0; first < batch->count;) {
        if (!skr_decay_in_epoch(clock, times.ticks[first]))
            start_epoch(sketch, times.ticks[first], least);
        while (end < batch->count && skr_decay_in_epoch(clock, times.ticks[end]))
            end++;
        const size_t appetite = skr_key_table_appetite(&sketch->table);
        const skr_batch run = skr_batch_slice(batch, first, end - first < appetite ? end - first : appetite);
        const size_t done = add_run(sketch, &run, times.growths + first, least);
        first += done + (done < run.count);
        clock->now = times.ticks[first - 1];
        if (done < run.count)
            SKR_TRY(add_stranger(sketch, batch->ids[first - 1], skr_batch_key(&run, done),
                                 (sum){times.growths[first - 1]}, least, error));
    }
    return SKR_OK;
}

// A key's weight from its sum. The bounds leave room for rounding.
static skr_item weight_of(const decay_items *sketch, double growth, double held) {
    const double weight = held >= LEAST_WEIGHT * growth ? held / growth : 0;
    const double upper = fmin(weight + 1 + sketch->forced / growth, fmax(weight, sketch->total / growth));
    return (skr_item){.estimate = weight, .lower = weight * (1 - 1e-9), .upper = upper * (1 + 1e-9)};
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *answer, skr_error *error) {
    (void)last, (void)error;
    const decay_items *sketch = state;
    const double growth = skr_decay_growth(&sketch->clock);
    uint32_t counters = 0;
    for (uint32_t entry = 0; entry < sketch->table.count; entry++)
        counters += sum_at(&sketch->table, entry)->value >= LEAST_WEIGHT * growth;
    answer->estimate = sketch->total / growth;
    skr_answer_add_fact(answer, "weight", answer->estimate);
    skr_answer_add_fact(answer, "max_error", 1 + sketch->forced / growth);
    skr_answer_add_fact(answer, "counters", counters);
    skr_answer_add_fact(answer, "peak_counters", peak_of(sketch));
    return SKR_OK;
}

static skr_status lookup(const void *state, uint64_t id, const skr_span *last, skr_answer *answer,
                         skr_error *error) {
    (void)last, (void)error;
    const decay_items *sketch = state;
    const uint32_t entry = skr_key_table_find(&sketch->table, id);
    const skr_item weight = weight_of(sketch, skr_decay_growth(&sketch->clock),
                                      entry == SKR_NO_ENTRY ? 0 : sum_at(&sketch->table, entry)->value);
    answer->estimate = weight.estimate;
    answer->lower = weight.lower;
    answer->upper = weight.upper;
    return SKR_OK;
}

static skr_status items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                        skr_error *error) {
    (void)last, (void)error;
    const decay_items *sketch = state;
    const double growth = skr_decay_growth(&sketch->clock);
    for (uint32_t entry = 0; entry < sketch->table.count; entry++) {
        const skr_item weight = weight_of(sketch, growth, sum_at(&sketch->table, entry)->value);
        if (weight.estimate > 0)
            SKR_TRY(skr_key_table_visit(&sketch->table, entry, weight, visit, context));
    }
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(decay_items) + skr_key_table_bytes(&((const decay_items *)state)->table);
}

static void combine(const void *context, uint64_t id, const void *mine, const void *theirs, void *united) {
    (void)id;
    const double *shrinks = context;
    const sum *a = mine, *b = theirs;
    ((sum *)united)->value = (a ? a->value * shrinks[0] : 0) + (b ? b->value * shrinks[1] : 0);
}

// Shards share no keys. Both are brought to the later clock.
static skr_status merge(void *into, const void *from, skr_error *error) {
    decay_items *mine = into;
    const decay_items *theirs = from;
    skr_decay_clock clock = mine->clock, other = theirs->clock;
    const uint64_t now = clock.now > other.now ? clock.now : other.now;
    const double shrinks[] = {skr_decay_advance(&clock, now), skr_decay_advance(&other, now)};
    const double least = least_on_arrival(&clock);
    const uint32_t peak = peak_of(mine) > peak_of(theirs) ? peak_of(mine) : peak_of(theirs);
    sum level = {.rank = (sum){least}.rank - 1};
    SKR_TRY(skr_ranked_unite(&mine->table, &theirs->table, combine, shrinks, &level.rank, error));
    mine->clock = clock;
    mine->peak = peak;
    mine->total = mine->total * shrinks[0] + theirs->total * shrinks[1];
    mine->forced = fmax(mine->forced * shrinks[0], theirs->forced * shrinks[1]);
    note_forced(mine, level, least);
    return SKR_OK;
}

static void save_sum(const void *context, const void *data, skr_writer *writer) {
    (void)context;
    skr_put_double(writer, ((const sum *)data)->value);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    const decay_items *sketch = state;
    skr_put_varint(writer, sketch->clock.now);
    skr_put_double(writer, sketch->total);
    skr_put_double(writer, sketch->forced);
    skr_put_varint(writer, peak_of(sketch));
    return skr_key_table_save(&sketch->table, save_sum, NULL, writer, error);
}

static skr_status load_sum(void *context, uint64_t id, void *data, skr_reader *reader, skr_error *error) {
    (void)id;
    const double value = ((sum *)data)->value = skr_get_double(reader);
    if (value <= 0 || value > ((const decay_items *)context)->total)
        return SKR_DAMAGED(error, "a weight disagrees with the total");
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    decay_items *sketch = state;
    skr_decay_advance(&sketch->clock, skr_get_varint(reader));
    sketch->total = skr_get_double(reader);
    sketch->forced = skr_get_double(reader);
    const uint64_t peak = skr_get_varint(reader);
    SKR_TRY(skr_key_table_load(&sketch->table, load_sum, sketch, reader, error));
    if (sketch->forced < 0 || sketch->forced > sketch->total || sketch->total > 0x1p65 ||
        peak < sketch->table.count || peak > sketch->table.shape.most_entries)
        return SKR_DAMAGED(error, "its totals disagree");
    sketch->peak = (uint32_t)peak;
    return SKR_OK;
}

static uint64_t latest_stamp(const void *state) {
    return ((const decay_items *)state)->clock.now;
}

const skr_sketch_type skr_decay_items = {
    .version = SKR_TYPE_VERSION,
    .name = "decay-items",
    .task = "decay",
    .summary = "The keys that are popular now: counts that fade with age",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
    .lookup = lookup,
    .items = items,
};

const skr_extension skr_decay_items_extension = {.latest_stamp = latest_stamp};
