// Space-Saving: Metwally, Agrawal and El Abbadi (2005). A new key takes over from the least counter.
//
// With k counters no count is off by more than total / (k + 1), and every key above that is held. The table
// has a third more entries than k; when it fills, all but the k highest go at once, as in Anderson, Bevan,
// Lang, Liberty, Rhodes and Thaler (2017). That takes constant amortised time, with weights too.
#include "core/extension.h"
#include "core/frequent/counters.h"

enum { COUNTERS, SUPPORT, K, WEIGHTED, MEMORY };

static const skr_param params[] = {[COUNTERS] = {"counters", SKR_PARAM_COUNT, NULL,
                                                 "keys that are always kept", .min = 1, .max = SKR_KEPT_MAX,
                                                 .sizes = true},
                                   [SUPPORT] = SKR_SUPPORT_PARAM,
                                   [K] = SKR_TOP_K_PARAM,
                                   [WEIGHTED] = SKR_WEIGHTED_PARAM,
                                   [MEMORY] = SKR_RANKED_MEMORY_PARAM("256KiB"),
                                   {0}};

static uint64_t budget_of(const skr_value *memory) {
    return memory->set ? skr_table_budget(memory->count, sizeof(skr_frequent)) : 0;
}

static skr_table_shape shape_of(const skr_plan *plan) {
    return skr_ranked_shape(plan->kind, sizeof(skr_counter), plan->values[COUNTERS].count,
                            budget_of(&plan->values[MEMORY]));
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    SKR_TRY(skr_report_resolve(plan, error));
    skr_value *counters = &plan->values[COUNTERS], *memory = &plan->values[MEMORY];
    if (counters->set)
        memory->set = memory->given;
    else
        skr_value_set_count(counters, skr_kept_within(plan, profile, sizeof(skr_counter), budget_of(memory)));
    memory->set &= plan->kind != SKR_KEY_INTEGER;
    plan->split = SKR_SPLIT_WEIGHTED;
    plan->bytes = skr_ranked_bytes(shape_of(plan), sizeof(skr_frequent));
    plan->ignores_seed = true;
    return SKR_OK;
}

static skr_count count(const void *state, uint64_t id, const void *data) {
    skr_count bounds = skr_counters_count(state, id, data);
    bounds.estimate = data ? bounds.upper : 0;
    return bounds;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_frequent_ways ways = {count, skr_counters_floor, .max_error = skr_counters_floor};
    return skr_frequent_create(plan, &ways, shape_of(plan), sizeof(skr_frequent), state, error);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    skr_weighed weighed;
    SKR_TRY(skr_frequent_weigh(state, batch, &weighed, error));
    return skr_counters_add(state, &weighed, 0, weighed.records.count, error);
}

static size_t bytes(const void *state) {
    return sizeof(skr_frequent) + skr_key_table_bytes(&((const skr_frequent *)state)->table);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    return skr_frequent_save(state, 0, writer, error);
}

// Long keys can fill the budget before the counters run out.
static double theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    const double kept = (double)skr_surely_kept(shape_of(plan), lengths.longest);
    return skr_tail_bound(profile, plan->values[WEIGHTED].count, kept + 1);
}

const skr_sketch_type skr_space_saving = {
    .version = SKR_TYPE_VERSION,
    .name = "space-saving",
    .task = "frequent",
    .summary = "Frequent keys from a fixed number of counters",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_frequent_destroy,
    .update = update,
    .answer = skr_frequent_answer,
    .bytes = bytes,
    .merge = skr_counters_merge,
    .save = save,
    .load = skr_counters_load,
    .lookup = skr_frequent_lookup,
    .items = skr_frequent_items,
};

const skr_extension skr_space_saving_extension = {
    .traits = {.theory_is_bound = true, .value_limits = SKR_WEIGHT_LIMITS},
    .theory_with_lengths = theory,
    .held_keys = skr_frequent_held_keys,
    .draw = skr_counters_draw};
