// Itemsets in a decaying window (Mining of Massive Datasets, section 6.5.2). Each basket multiplies every
// weight by 1 - c and adds 1 to those of its subsets that are counted. A set starts only if all its proper
// subsets were counted before this basket, and goes when it weighs under 1/2. decayed_sets.h gives the
// layout.
//
// A weight is never too high. A single item has lost under 1/2 at each drop, and those are a half-life apart,
// so it is short by under 1. A set that could not start had a subset weighing under 1/2 plus that subset's
// shortfall, and missed one more basket. So a set of k items is short by under 1.5 k - 0.5.
#include "core/itemsets/decayed_sets.h"

#include <math.h>

enum { SUPPORT, C };

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    plan->columns = SKR_KEYS | SKR_BASKETS;
    plan->ignores_seed = true;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    skr_decayed_sets *sets = *state = skr_alloc(sizeof *sets);
    if (!sets)
        return SKR_OUT_OF_MEMORY(error);
    sets->rules = skr_itemset_rules_of(plan);
    sets->c = plan->values[C].real;
    sets->unit = 1;
    sets->seed = plan->seed;
    sets->keys = skr_key_table_make((skr_table_shape){.has_keys = true}, plan->seed);
    if (skr_set_table_fit(&sets->counters, 0))
        return SKR_OK;
    skr_free(sets);
    return SKR_OUT_OF_MEMORY(error);
}

static void destroy(void *state) {
    skr_decayed_sets *sets = state;
    skr_free(sets->counters.slots);
    skr_key_table_free(&sets->keys);
    skr_free(sets->open.packed.data);
    skr_free(sets->members.data);
    skr_free(sets->candidates.data);
    skr_free(sets->starts.data);
    skr_free(sets);
}

static size_t bytes(const void *state) {
    const skr_decayed_sets *sets = state;
    return sizeof *sets + sets->counters.size * sizeof(skr_set_counter) + skr_key_table_bytes(&sets->keys) +
           sets->open.packed.room + sets->members.room + sets->candidates.room + sets->starts.room;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    skr_decayed_sets *sets = state;
    for (size_t row = 0; row < batch->count;) {
        SKR_TRY(skr_open_basket_fill(&sets->open, batch, &row, SIZE_MAX, error));
        if (batch->basket_ends[row - 1])
            SKR_TRY(skr_decayed_sets_count(sets, error));
    }
    return SKR_OK;
}

static double total_weight(const skr_decayed_sets *sets) {
    return -expm1((double)sets->baskets * log1p(-sets->c)) / sets->c;
}

// In the table's scale. Rounding must not hide an item that is in every basket from a support of 1.
static double least_reported(const skr_decayed_sets *sets) {
    return fmax(0.5, sets->rules.support * total_weight(sets) * (1 - 1e-9)) * sets->unit;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const skr_decayed_sets *sets = state;
    const double least = least_reported(sets);
    size_t reported = 0, alive = 0, singles = 0;
    for (size_t i = 0; i < sets->counters.size; i++) {
        const skr_set_counter *counter = &sets->counters.slots[i];
        if (counter->weight < sets->unit / 2)
            continue;
        alive++;
        reported += counter->weight >= least;
        singles += counter->hash == skr_item_hash(sets, counter->highest);
    }
    result->estimate = (double)reported;
    skr_answer_add_fact(result, "baskets", (double)sets->baskets);
    skr_answer_add_fact(result, "total_weight", total_weight(sets));
    skr_answer_add_fact(result, "counters", (double)alive);
    skr_answer_add_fact(result, "single_counters", (double)singles);
    return SKR_OK;
}

static skr_status items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                        skr_error *error) {
    (void)last, (void)error;
    const skr_decayed_sets *sets = state;
    const double least = least_reported(sets);
    for (size_t slot = 0; slot < sets->counters.size; slot++) {
        const skr_set_counter *counter = &sets->counters.slots[slot];
        const double weight = counter->weight / sets->unit;
        uint64_t ids[SKR_ITEMSET_MAX];
        skr_bytes keys[SKR_ITEMSET_MAX];
        const size_t size = counter->weight >= least ? skr_decayed_set_items(sets, counter, ids) : 0;
        for (size_t i = 0; i < size; i++)
            keys[i] = skr_decayed_item_key(sets, ids[i]);
        const skr_item item = {.key_count = size,
                               .ids = ids,
                               .keys = sets->rules.has_keys ? keys : NULL,
                               .estimate = weight,
                               .lower = weight * (1 - 1e-9), // for rounding
                               .upper = weight + 1.5 * (double)size - 0.5,
                               .is_itemset = true};
        if (size)
            SKR_TRY(visit(context, &item));
    }
    return SKR_OK;
}

const skr_sketch_type skr_itemsets_decay = {
    .version = SKR_TYPE_VERSION,
    .name = "itemsets-decay",
    .task = "itemsets",
    .summary = "itemsets that are frequent now, by decayed counts",
    .params = (const skr_param[]){SKR_ITEMSET_SUPPORT_PARAM(0),
                                  {"c", SKR_PARAM_REAL, "0.001", "a basket weighs (1 - c)^age", .min = 1e-9,
                                   .max = 0.5, .sizes = true},
                                  SKR_ITEMSET_MAX_SIZE_PARAM,
                                  SKR_ITEMSET_LIMIT_PARAM,
                                  {0}},
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .save = skr_decayed_sets_save,
    .load = skr_decayed_sets_load,
    .items = items,
};
