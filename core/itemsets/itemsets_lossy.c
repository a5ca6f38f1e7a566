// Lossy counting of itemsets (Manku and Motwani, 2002, section 5). Baskets wait until a segment is full.
// Mining it then adds to the counters, starts those that may have reached a share `epsilon` of all baskets,
// and drops those that cannot have. So every itemset with the support is reported, none below support -
// epsilon is, and a count is short by less than epsilon times the baskets. A query mines the waiting baskets
// at the support.
#include "core/base/quantity.h"
#include "core/itemsets/miner.h"
#include "core/support.h"

#include <math.h>

enum { SUPPORT, EPSILON, SEGMENT };

// An itemset starts if it is in epsilon * segment baskets of one segment. Where that is a handful, baskets
// that are alike by chance bring all their subsets.
enum { DEFAULT_STARTING_COUNT = 20, DEFAULT_SEGMENT_MIN = 10000, SEGMENT_MAX = 1000000000 };

typedef struct lossy_itemsets {
    skr_itemset_rules rules;
    double epsilon;
    uint64_t mined; // baskets
    uint32_t segment, waiting;
    skr_byte_vector baskets; // those that wait, each as a string
    skr_open_basket open;
    skr_patterns counters;
} lossy_itemsets;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    if (!values[EPSILON].set) // 1e12 keeps the digits of the spec short
        skr_value_set_real(&values[EPSILON], round(values[SUPPORT].real * 1e11) / 1e12);
    const double epsilon = values[EPSILON].real;
    if (epsilon > values[SUPPORT].real)
        return SKR_FAIL(error, SKR_INVALID, "epsilon=%s must be at most support=%s",
                        skr_real_text(epsilon).text, skr_real_text(values[SUPPORT].real).text);
    if (!values[SEGMENT].set)
        skr_value_set_count(&values[SEGMENT],
                            (uint64_t)fmax(DEFAULT_SEGMENT_MIN, round(DEFAULT_STARTING_COUNT / epsilon)));
    plan->columns = SKR_KEYS | SKR_BASKETS;
    plan->ignores_seed = true;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    lossy_itemsets *self = *state = skr_alloc(sizeof *self);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    self->rules = skr_itemset_rules_of(plan);
    self->epsilon = plan->values[EPSILON].real;
    self->segment = (uint32_t)plan->values[SEGMENT].count;
    return SKR_OK;
}

static void destroy(void *state) {
    lossy_itemsets *self = state;
    skr_patterns_free(&self->counters);
    skr_free(self->baskets.data);
    skr_free(self->open.packed.data);
    skr_free(self);
}

static size_t bytes(const void *state) {
    const lossy_itemsets *self = state;
    return sizeof *self + self->baskets.room + self->open.packed.room + self->counters.items.room +
           self->counters.nodes.room;
}

// The most baskets, among those mined, that can hold an itemset without a counter.
static uint64_t slack(const lossy_itemsets *self) {
    return skr_support_count(self->epsilon, self->mined) - 1;
}

// The itemsets that may have that share of all the baskets.
static skr_status mine(const lossy_itemsets *self, double share, const char *remedy, skr_patterns *found,
                       skr_error *error) {
    skr_bytes *baskets = skr_alloc(self->waiting * sizeof *baskets);
    if (!baskets)
        return SKR_OUT_OF_MEMORY(error);
    const uint8_t *next = self->baskets.data;
    for (size_t i = 0; i < self->waiting; next += baskets[i++].length) {
        baskets[i].length = skr_unpack_number(&next);
        baskets[i].data = next;
    }
    const skr_mining job = {.rules = &self->rules,
                            .remedy = remedy,
                            .baskets = baskets,
                            .basket_count = self->waiting,
                            .known = &self->counters,
                            .unknown_most = slack(self),
                            .needed = skr_support_count(share, self->mined + self->waiting)};
    const skr_status status = skr_mine(&job, found, error);
    skr_free(baskets);
    return status;
}

static skr_status mine_segment(lossy_itemsets *self, skr_error *error) {
    skr_patterns found;
    SKR_TRY(mine(self, self->epsilon, "raise epsilon= or segment=", &found, error));
    skr_patterns_free(&self->counters);
    self->counters = found;
    self->mined += self->waiting;
    self->baskets.length = self->waiting = 0;
    return SKR_OK;
}

static skr_status end_basket(lossy_itemsets *self, skr_error *error) {
    const skr_basket_item basket = {.key = skr_byte_vector_bytes(&self->open.packed)};
    skr_open_basket_clear(&self->open);
    if (self->waiting == self->segment) // it failed before
        SKR_TRY(mine_segment(self, error));
    if (!skr_byte_vector_add(&self->baskets, basket, true))
        return SKR_OUT_OF_MEMORY(error);
    return ++self->waiting == self->segment ? mine_segment(self, error) : SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    lossy_itemsets *self = state;
    for (size_t row = 0; row < batch->count;) {
        SKR_TRY(skr_open_basket_fill(&self->open, batch, &row, SIZE_MAX, error));
        if (batch->basket_ends[row - 1])
            SKR_TRY(end_basket(self, error));
    }
    return SKR_OK;
}

static skr_status mine_frequent(const lossy_itemsets *self, skr_patterns *found, skr_error *error) {
    return mine(self, self->rules.support, "raise support=", found, error);
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    const lossy_itemsets *self = state;
    skr_patterns found;
    SKR_TRY(mine_frequent(self, &found, error));
    result->estimate = result->upper = (double)skr_patterns_count(&found);
    result->lower = 0;
    const uint64_t needed = skr_support_count(self->rules.support, self->mined + self->waiting);
    for (size_t i = 0; i < skr_patterns_count(&found); i++)
        result->lower += ((const skr_pattern *)found.nodes.data)[i].count >= needed;
    skr_patterns_free(&found);
    skr_answer_add_fact(result, "baskets", (double)(self->mined + self->waiting));
    skr_answer_add_fact(result, "waiting", self->waiting);
    skr_answer_add_fact(result, "counters", (double)skr_patterns_count(&self->counters));
    skr_answer_add_fact(result, "single_counters", (double)self->counters.item_count);
    return SKR_OK;
}

static skr_status items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                        skr_error *error) {
    (void)last;
    const lossy_itemsets *self = state;
    skr_patterns found;
    SKR_TRY(mine_frequent(self, &found, error));
    const skr_status status =
        skr_patterns_visit(&found, self->rules.has_keys, NULL, NULL, visit, context, error);
    skr_patterns_free(&found);
    return status;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const lossy_itemsets *self = state;
    skr_put_varint(writer, self->mined);
    skr_patterns_save(&self->counters, writer);
    skr_put_varint(writer, self->waiting);
    if (self->waiting)
        writer->write(writer, self->baskets.data, self->baskets.length);
    skr_put_string(writer, skr_byte_vector_bytes(&self->open.packed));
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    lossy_itemsets *self = state;
    self->mined = skr_get_varint(reader);
    if (self->mined % self->segment || self->mined > INT64_MAX)
        return SKR_DAMAGED(error, "it has mined no whole number of segments");
    SKR_TRY(skr_patterns_load(&self->counters, &self->rules, self->mined, reader, error));
    for (const size_t count = skr_get_count(reader, self->segment, 2); self->waiting < count;
         self->waiting++) {
        const skr_basket_item basket = {.key = skr_get_string(reader)};
        if (!basket.key.length ||
            skr_count_packed_items(basket.key, self->rules.has_keys) > SKR_BASKET_ITEMS_MAX)
            return SKR_DAMAGED(error, "a basket is malformed");
        if (!skr_byte_vector_add(&self->baskets, basket, true))
            return SKR_OUT_OF_MEMORY(error);
    }
    return skr_open_basket_load(&self->open, self->rules.has_keys, SIZE_MAX, reader, error);
}

const skr_sketch_type skr_itemsets_lossy = {
    .version = SKR_TYPE_VERSION,
    .name = "itemsets-lossy",
    .task = "itemsets",
    .summary = "frequent itemsets of the whole stream, none missed",
    .params = (const skr_param[]){SKR_ITEMSET_SUPPORT_PARAM(1e-6),
                                  {"epsilon", SKR_PARAM_REAL, NULL, "most error, as a share; support / 10",
                                   .min = 1e-7, .max = 1, .sizes = true},
                                  {"segment", SKR_PARAM_COUNT, NULL,
                                   "baskets mined at once; 20 / epsilon, and at least 10000", .min = 1,
                                   .max = SEGMENT_MAX},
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
