// The keys that are frequent among the last k records, as the lectures first try it: a DGIM for each key, or
// for each pair of a basket's items. No frequent one is missed, and every count is within 1/r of the truth.
// The price is an entry for everything in the window, frequent or not.
//
// Single keys age by their place in the whole stream, so shards that are split by key agree with one sketch.
// Pairs age by baskets, or by time.
#include "core/extension.h"
#include "core/support.h"
#include "core/window/pairs.h"

enum { WINDOW, R, SUPPORT, SET_SIZE };

static const skr_param params[] = {
    SKR_WINDOW_PARAM,
    SKR_HISTOGRAM_R_PARAM("8"),
    {"support", SKR_PARAM_REAL, "0.01", "report what has at least this share of the span", .max = 1},
    {"set-size", SKR_PARAM_COUNT, "1", "2 counts pairs of items, in a window of baskets", .min = 1, .max = 2},
    {0}};

typedef struct window_items {
    skr_key_histograms keys;
    double support;
    bool pairs, integers;
    skr_basket basket;
    skr_histogram baskets; // in a window of time
} window_items;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    const bool pairs = plan->values[SET_SIZE].count == 2, by_time = plan->values[WINDOW].is_duration;
    plan->split = pairs ? SKR_SPLIT_IN_ORDER : SKR_SPLIT_BY_KEY;
    plan->columns = SKR_KEYS | (pairs ? SKR_BASKETS : 0) | (by_time ? SKR_TIMES : pairs ? 0 : SKR_POSITIONS);
    plan->question = pairs ? "pairs" : "keys";
    plan->ignores_seed = true;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    window_items *self = *state = skr_alloc(sizeof *self);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    self->support = plan->values[SUPPORT].real;
    self->pairs = plan->values[SET_SIZE].count == 2;
    self->integers = plan->kind == SKR_KEY_INTEGER;
    self->keys =
        skr_key_histograms_make(skr_clock_make(&plan->values[WINDOW]), (unsigned)plan->values[R].count,
                                self->pairs || !self->integers, plan->seed);
    self->basket = skr_basket_make(plan->kind, plan->seed);
    return SKR_OK;
}

static void destroy(void *state) {
    window_items *self = state;
    skr_key_histograms_free(&self->keys);
    skr_basket_free(&self->basket);
    skr_free(self->baskets.stamps);
    skr_free(self);
}

static skr_status update_keys(window_items *self, const skr_batch *batch, skr_error *error) {
    skr_clock *clock = &self->keys.clock;
    for (size_t i = 0; i < batch->count; i++) {
        if (clock->by_time) {
            skr_clock_reach(clock, batch->times[i]);
        } else {
            const uint64_t position = skr_batch_position(batch, i);
            clock->now = (position > clock->now ? position : clock->now) + 1;
        }
        SKR_TRY(skr_key_histograms_add(&self->keys, batch->ids[i], skr_batch_key(batch, i), error));
    }
    return SKR_OK;
}

static skr_status update_pairs(window_items *self, const skr_batch *batch, skr_error *error) {
    skr_clock *clock = &self->keys.clock;
    for (size_t i = 0; i < batch->count; i++) {
        if (clock->by_time)
            skr_clock_reach(clock, batch->times[i]);
        SKR_TRY(skr_basket_add(&self->basket, batch->ids[i], skr_batch_key(batch, i), error));
        if (!batch->basket_ends[i])
            continue;
        if (clock->by_time)
            SKR_TRY(skr_histogram_grow_and_add(&self->baskets, self->keys.r, clock, &clock->now, 1, error));
        else
            clock->now++;
        SKR_TRY(skr_basket_end(&self->basket, &self->keys, error));
    }
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    window_items *self = state;
    return self->pairs ? update_pairs(self, batch, error) : update_keys(self, batch, error);
}

// How many records, or baskets, the span has.
static skr_tally length_of(const window_items *self, uint64_t span) {
    const skr_key_histograms *keys = &self->keys;
    if (!keys->clock.by_time) {
        const double length = (double)skr_clock_records(&keys->clock, span);
        return (skr_tally){length, length, length};
    }
    if (self->pairs)
        return skr_histogram_count(&self->baskets, keys->r, keys->clock.now, span);
    skr_tally length = {0};
    for (uint32_t entry = 0; entry < keys->table.count; entry++) {
        const skr_tally count = skr_key_histograms_count(keys, entry, span);
        length = (skr_tally){length.estimate + count.estimate, length.lower + count.lower,
                             length.upper + count.upper};
    }
    return length;
}

static double support_count(const window_items *self, double length) {
    return (double)skr_support_count(
        self->support, length < (double)SKR_WINDOW_COUNT_MAX ? (uint64_t)length : SKR_WINDOW_COUNT_MAX);
}

// The estimate is the number of items reported; the bounds are those that must be frequent, and that may be.
static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    const window_items *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->keys.clock, last, &span, error));
    const skr_tally length = length_of(self, span);
    const double possible = support_count(self, length.lower), certain = support_count(self, length.upper);
    double present = 0;
    result->lower = result->upper = 0;
    for (uint32_t entry = 0; entry < self->keys.table.count; entry++) {
        const skr_tally count = skr_key_histograms_count(&self->keys, entry, span);
        present += count.upper > 0;
        result->lower += count.lower >= certain;
        result->upper += count.upper >= possible;
    }
    result->estimate = result->upper;
    skr_answer_add_fact(result, "count", length.estimate);
    skr_answer_add_fact(result, "distinct", present);
    skr_answer_add_fact(result, "error_bound", 1.0 / self->keys.r);
    return SKR_OK;
}

static skr_status lookup(const void *state, uint64_t id, const skr_span *last, skr_answer *result,
                         skr_error *error) {
    const window_items *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->keys.clock, last, &span, error));
    if (self->pairs)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "it counts pairs, not single keys; those need set-size=1");
    const uint32_t entry = skr_key_table_find(&self->keys.table, id);
    skr_answer_set_tally(result, entry == SKR_NO_ENTRY ? (skr_tally){0}
                                                       : skr_key_histograms_count(&self->keys, entry, span));
    return SKR_OK;
}

static skr_status visit_pair(const window_items *self, uint32_t entry, skr_item item, skr_item_visitor *visit,
                             void *context) {
    uint64_t ids[2];
    skr_bytes keys[2];
    skr_pair_split(skr_key_table_key(&self->keys.table, entry), self->integers, ids, keys);
    item.key_count = 2;
    item.ids = ids;
    item.keys = self->integers ? NULL : keys;
    item.is_itemset = true;
    return visit(context, &item);
}

static skr_status items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                        skr_error *error) {
    const window_items *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->keys.clock, last, &span, error));
    const double possible = support_count(self, length_of(self, span).lower);
    for (uint32_t entry = 0; entry < self->keys.table.count; entry++) {
        const skr_tally count = skr_key_histograms_count(&self->keys, entry, span);
        const skr_item item = {.estimate = count.estimate, .lower = count.lower, .upper = count.upper};
        if (count.upper >= possible)
            SKR_TRY(self->pairs ? visit_pair(self, entry, item, visit, context)
                                : skr_key_table_visit(&self->keys.table, entry, item, visit, context));
    }
    return SKR_OK;
}

static size_t bytes(const void *state) {
    const window_items *self = state;
    return sizeof *self + skr_key_histograms_bytes(&self->keys) + skr_basket_bytes(&self->basket) +
           self->baskets.room * sizeof(uint64_t);
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    return skr_key_histograms_merge(&((window_items *)into)->keys, &((const window_items *)from)->keys,
                                    error);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    const window_items *self = state;
    SKR_TRY(skr_key_histograms_save(&self->keys, writer, error));
    if (!self->pairs)
        return SKR_OK;
    if (self->keys.clock.by_time)
        skr_histogram_save(&self->baskets, self->keys.r, &self->keys.clock, writer);
    return skr_key_table_save(&self->basket.items, NULL, NULL, writer, error);
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    window_items *self = state;
    SKR_TRY(skr_key_histograms_load(&self->keys, reader, error));
    if (!self->pairs)
        return SKR_OK;
    for (uint32_t entry = 0; entry < self->keys.table.count; entry++)
        if (!skr_pair_split(skr_key_table_key(&self->keys.table, entry), self->integers, (uint64_t[2]){0},
                            (skr_bytes[2]){{0}}))
            return SKR_DAMAGED(error, "a pair is malformed");
    if (self->keys.clock.by_time)
        SKR_TRY(skr_histogram_load(&self->baskets, self->keys.r, &self->keys.clock, reader, error));
    return skr_key_table_load(&self->basket.items, NULL, NULL, reader, error);
}

static uint64_t latest_stamp(const void *state) {
    return ((const window_items *)state)->keys.clock.now;
}

const skr_sketch_type skr_window_items = {
    .version = SKR_TYPE_VERSION,
    .name = "window-items",
    .task = "window",
    .summary = "keys, or pairs of items, that are frequent among the last k records",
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

const skr_extension skr_window_items_extension = {.latest_stamp = latest_stamp};
