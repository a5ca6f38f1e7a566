// Keeps a reservoir of baskets and mines it when asked (Mining of Massive Datasets, section 6.5.1). With
// `lambda` the reservoir is biased, and follows drift. There is no hard guarantee: an itemset near the
// support is reported about half the time. A basket is the payload of one sampled record.
#include "core/itemsets/miner.h"
#include "core/sampling/sample.h"
#include "core/support.h"

#include <math.h>

enum { SUPPORT, SIZE, MEMORY, LAMBDA };
enum { DEFAULT_SIZE = 10000 };
enum { LONG_SPEC_BYTES = 64 }; // with all its parameters, the spec outgrows the header that holds it

typedef struct basket_sample {
    skr_sample sample;
    skr_itemset_rules rules;
    skr_open_basket open; // empty unless the sample will take it
    size_t open_most;
} basket_sample;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    if (!values[SIZE].set && !values[MEMORY].set)
        skr_value_set_count(&values[SIZE], DEFAULT_SIZE);
    plan->columns = SKR_KEYS | SKR_BASKETS;
    plan->bytes = values[MEMORY].set ? values[MEMORY].count + SKR_STATE_HEADER : 0;
    if (!values[LAMBDA].set)
        return SKR_OK;
    return skr_sample_resolve_bias(values[LAMBDA].real, &values[MEMORY], &values[SIZE], error);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    basket_sample *self = *state = skr_alloc(sizeof *self);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    skr_sample_init(&self->sample, plan,
                    plan->values[LAMBDA].set ? SKR_REPLACE_AT_RANDOM : SKR_DRAW_BY_SKIPPING);
    self->sample.has_keys = false;
    self->rules = skr_itemset_rules_of(plan);
    self->open_most = SIZE_MAX;
    if (plan->values[MEMORY].set) {
        const uint64_t memory =
            plan->values[MEMORY].count + SKR_STATE_HEADER - LONG_SPEC_BYTES - sizeof *self;
        self->open_most = memory / 3 < 1024 + memory / 16 ? memory / 3 : 1024 + memory / 16;
        self->sample.budget = memory - self->open_most;
    }
    return SKR_OK;
}

static void destroy(void *state) {
    basket_sample *self = state;
    skr_free(self->sample.store.entries);
    skr_free(self->open.packed.data);
    skr_free(self);
}

static size_t bytes(const void *state) {
    const basket_sample *self = state;
    return sizeof *self + self->sample.store.room + self->open.packed.room;
}

// Passes over as many baskets as the sample skips, and gives the row after them.
static size_t pass_over(skr_sample *sample, const skr_batch *batch, size_t row) {
    enum { STEP = 64 };
    uint64_t passed = 0;
    for (; row + STEP <= batch->count; row += STEP) {
        uint8_t ends = 0;
        for (size_t i = 0; i < STEP; i++)
            ends = (uint8_t)(ends + (batch->basket_ends[row + i] != 0));
        if (passed + ends >= sample->skip)
            break;
        passed += ends;
    }
    for (; row < batch->count && passed < sample->skip; row++)
        passed += batch->basket_ends[row] != 0;
    skr_sample_pass_over(sample, passed);
    return row;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    basket_sample *self = state;
    for (size_t row = 0; (row = pass_over(&self->sample, batch, row)) < batch->count;) {
        SKR_TRY(skr_open_basket_fill(&self->open, batch, &row, self->open_most, error));
        if (!batch->basket_ends[row - 1])
            break;
        const skr_record basket = {.payload = skr_byte_vector_bytes(&self->open.packed)};
        skr_open_basket_clear(&self->open);
        SKR_TRY(skr_sample_take(&self->sample, basket, error));
    }
    return SKR_OK;
}

static skr_status mine(const basket_sample *self, skr_patterns *found, skr_error *error) {
    const size_t count = self->sample.store.count;
    skr_bytes *baskets = skr_alloc(count * sizeof *baskets);
    if (!baskets)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        baskets[i] = skr_store_get(&self->sample.store, i).payload;
    const skr_mining job = {&self->rules, "raise support= or the sample's size", baskets, count,
                            .needed = skr_support_count(self->rules.support, count)};
    const skr_status status = skr_mine(&job, found, error);
    skr_free(baskets);
    return status;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    const basket_sample *self = state;
    skr_patterns found;
    SKR_TRY(mine(self, &found, error));
    result->estimate = (double)skr_patterns_count(&found);
    skr_patterns_free(&found);
    skr_answer_add_fact(result, "baskets", (double)self->sample.records);
    skr_answer_add_fact(result, "size", (double)self->sample.store.count);
    return SKR_OK;
}

// Wilson's interval with a correction for continuity, narrowed for drawing without replacement.
static void scale_to_stream(const void *state, skr_item *item) {
    const skr_sample *sample = state;
    const bool biased = sample->method == SKR_REPLACE_AT_RANDOM;
    const double total = biased ? skr_biased_total(sample->lambda, sample->records) : (double)sample->records;
    const double size = (double)sample->store.count, count = item->estimate;
    if (!biased && size == total)
        return;
    const double z2 = SKR_BOUND_Z * SKR_BOUND_Z * (biased ? 1 : (total - size) / (total - 1));
    const double low = count - 0.5, high = fmin(count + 0.5, size);
    item->estimate = count / size * total;
    item->lower = (low + z2 / 2 - sqrt(z2 * (low * (1 - low / size) + z2 / 4))) / (size + z2) * total;
    item->upper = (high + z2 / 2 + sqrt(z2 * (high * (1 - high / size) + z2 / 4))) / (size + z2) * total;
    item->upper = count == size ? total : item->upper;
}

static skr_status items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                        skr_error *error) {
    (void)last;
    const basket_sample *self = state;
    skr_patterns found;
    SKR_TRY(mine(self, &found, error));
    const skr_status status = skr_patterns_visit(&found, self->rules.has_keys, scale_to_stream, &self->sample,
                                                 visit, context, error);
    skr_patterns_free(&found);
    return status;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    const basket_sample *self = state;
    SKR_TRY(skr_sample_save(&self->sample, writer, error));
    skr_put_string(writer, skr_byte_vector_bytes(&self->open.packed));
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    basket_sample *self = state;
    SKR_TRY(skr_sample_load(&self->sample, reader, error));
    for (size_t i = 0; i < self->sample.store.count; i++) {
        const skr_bytes basket = skr_store_get(&self->sample.store, i).payload;
        if (skr_count_packed_items(basket, self->rules.has_keys) > SKR_BASKET_ITEMS_MAX)
            return SKR_DAMAGED(error, "a basket is malformed");
    }
    return skr_open_basket_load(&self->open, self->rules.has_keys, self->sample.skip ? 0 : self->open_most,
                                reader, error);
}

const skr_sketch_type skr_itemsets_sample = {
    .version = SKR_TYPE_VERSION,
    .name = "itemsets-sample",
    .task = "itemsets",
    .summary = "frequent itemsets of a reservoir of baskets",
    .params =
        (const skr_param[]){
            SKR_ITEMSET_SUPPORT_PARAM(1e-9),
            SKR_SAMPLE_SIZE_PARAM("baskets; 10000 without memory"),
            {"memory", SKR_PARAM_MEMORY, NULL, "budget for the baskets", .min = 256, .sizes = true},
            {"lambda", SKR_PARAM_REAL, NULL, "weigh baskets by exp(-lambda x age)", .min = 1e-15, .max = 1},
            SKR_ITEMSET_MAX_SIZE_PARAM,
            SKR_ITEMSET_LIMIT_PARAM,
            {0}},
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .save = save,
    .load = load,
    .items = items,
};
