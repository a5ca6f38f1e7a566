#include "core/frequent/candidates.h"

#include "core/base/quantity.h"

#include <math.h>

static size_t bytes_at_width(const skr_plan *plan, skr_rows_sizer *state_bytes, uint64_t width) {
    return state_bytes(plan->values[SKR_ROWS].count, width, skr_counter_bytes(&plan->values[SKR_ROWS_BITS]));
}

static size_t planned_bytes(const skr_plan *plan, skr_rows_sizer *state_bytes) {
    return bytes_at_width(plan, state_bytes, plan->values[SKR_ROWS_WIDTH].count);
}

static uint64_t table_budget(const skr_plan *plan, skr_rows_sizer *state_bytes) {
    const skr_value *memory = &plan->values[SKR_ROWS_MEMORY];
    return memory->set ? skr_table_budget(memory->count, planned_bytes(plan, state_bytes)) : 0;
}

static skr_table_shape shape_of(const skr_plan *plan, skr_rows_sizer *state_bytes) {
    return skr_ranked_shape(plan->kind, sizeof(skr_candidate), plan->values[SKR_ROWS_TOP].count,
                            table_budget(plan, state_bytes));
}

// The top keys that so many thirds of the budget keep. A row cannot tell apart more than it has counters.
static double room_for_keys(const skr_plan *plan, const skr_profile *profile, skr_rows_sizer *state_bytes,
                            unsigned thirds) {
    const skr_value *width = &plan->values[SKR_ROWS_WIDTH], *memory = &plan->values[SKR_ROWS_MEMORY];
    if (!memory->set)
        return (double)width->count;
    const uint64_t budget = width->set ? table_budget(plan, state_bytes) : memory->count / 3 * thirds;
    return (double)skr_kept_within(plan, profile, sizeof(skr_candidate), budget);
}

// At most 1 / support keys are frequent, and a few more may seem so. All of k keys are needed; spare places
// let them in early, which tightens their lower bounds.
static uint64_t default_top(const skr_plan *plan, const skr_profile *profile, skr_rows_sizer *state_bytes) {
    const skr_report_rule rule = skr_report_rule_of(plan);
    const double wanted = rule.k ? 2.0 * rule.k + 100 : ceil(1.25 / rule.support);
    return (uint64_t)fmax(fmin(wanted, room_for_keys(plan, profile, state_bytes, 1)),
                          fmin(rule.k, room_for_keys(plan, profile, state_bytes, 2)));
}

static uint64_t default_width(const skr_plan *plan, const skr_profile *profile, skr_rows_sizer *state_bytes) {
    const skr_value *values = plan->values;
    const uint64_t table =
        skr_bytes_to_keep(plan, profile, sizeof(skr_candidate), values[SKR_ROWS_TOP].count);
    uint64_t width = 1;
    for (uint64_t step = (uint64_t)plan->type->params[SKR_ROWS_WIDTH].max / 2; step; step /= 2)
        if (bytes_at_width(plan, state_bytes, width + step) + table <=
            values[SKR_ROWS_MEMORY].count + SKR_STATE_HEADER)
            width += step;
    return width;
}

skr_status skr_rows_resolve(skr_plan *plan, const skr_profile *profile, skr_rows_sizer *state_bytes,
                            skr_error *error) {
    skr_value *values = plan->values, *memory = &values[SKR_ROWS_MEMORY];
    SKR_TRY(skr_report_resolve(plan, error));
    memory->set = memory->given || !values[SKR_ROWS_WIDTH].set;
    if (!values[SKR_ROWS_TOP].set)
        skr_value_set_count(&values[SKR_ROWS_TOP], default_top(plan, profile, state_bytes));
    if (!values[SKR_ROWS_WIDTH].set)
        skr_value_set_count(&values[SKR_ROWS_WIDTH], default_width(plan, profile, state_bytes));
    plan->bytes = skr_ranked_bytes(shape_of(plan, state_bytes), planned_bytes(plan, state_bytes));
    if (memory->set && !memory->given && plan->bytes > memory->count + SKR_STATE_HEADER)
        return SKR_FAIL(error, SKR_INVALID, "so many top keys need more than %s; give memory= or width=",
                        skr_memory_text(memory->count).text);
    memory->set &= plan->kind != SKR_KEY_INTEGER;
    plan->split = SKR_SPLIT_WEIGHTED;
    return SKR_OK;
}

skr_status skr_rows_create(const skr_plan *plan, const skr_frequent_ways *ways, skr_rows_sizer *state_bytes,
                           void **state, skr_error *error) {
    SKR_TRY(skr_frequent_create(plan, ways, shape_of(plan, state_bytes), planned_bytes(plan, state_bytes),
                                state, error));
    skr_rows *sketch = *state;
    sketch->kernels = plan->kernels;
    sketch->seed = plan->seed;
    sketch->rows = (uint8_t)plan->values[SKR_ROWS].count;
    sketch->width = (uint32_t)plan->values[SKR_ROWS_WIDTH].count;
    sketch->counter_bytes = skr_counter_bytes(&plan->values[SKR_ROWS_BITS]);
    return SKR_OK;
}

// Negative weights may have brought down the keys that set the floor, so it starts afresh.
skr_status skr_rows_weigh(skr_rows *sketch, const skr_batch *batch, skr_weighed *weighed, skr_error *error) {
    skr_frequent *common = &sketch->common;
    SKR_TRY(skr_frequent_weigh(common, batch, weighed, error));
    common->total += weighed->total;
    common->has_negatives |= weighed->has_negatives;
    const uint64_t total = common->has_negatives && common->total >> 63 ? 0 : common->total;
    // Safely under the support, so that the floors of any number of shards still add up to less.
    const uint64_t infrequent = (uint64_t)(common->support * (1 - 1e-9) * (double)total);
    if (infrequent > common->floor || weighed->has_negatives)
        common->floor = infrequent;
    return SKR_OK;
}

static skr_status consider(skr_rows *sketch, skr_rows_ranker *rank, uint64_t id, skr_bytes key,
                           uint64_t weight, skr_error *error) {
    skr_frequent *common = &sketch->common;
    skr_key_table *table = &common->table;
    uint32_t entry = skr_key_table_find(table, id);
    const uint64_t estimate = entry == SKR_NO_ENTRY ? rank(sketch, NULL, id) : 0;
    if (estimate > common->floor && key.length > skr_longest_key(table)) {
        common->oversized = estimate > common->oversized ? estimate : common->oversized;
    } else if (estimate > common->floor && skr_key_table_has_room(table, key.length)) {
        SKR_TRY(skr_key_table_add(table, id, key, &entry, error));
    } else if (estimate > common->floor) {
        common->peak = skr_frequent_peak(common);
        for (uint32_t each = 0; each < table->count; each++)
            ((skr_candidate *)skr_key_table_data(table, each))->rank =
                rank(sketch, NULL, skr_key_table_id(table, each));
        SKR_TRY(skr_ranked_displace(table, id, key, estimate, &common->floor, &entry, error));
    }
    if (entry != SKR_NO_ENTRY)
        ((skr_candidate *)skr_key_table_data(table, entry))->seen += weight;
    return SKR_OK;
}

skr_status skr_rows_consider(skr_rows *sketch, skr_rows_ranker *rank, const skr_weighed *weighed,
                             const uint32_t *rows, size_t count, skr_error *error) {
    const skr_batch *records = &weighed->records;
    for (const uint32_t *row = rows; row < rows + count; row++) {
        const skr_status status = consider(sketch, rank, records->ids[*row], skr_batch_key(records, *row),
                                           skr_weight_at(weighed, *row), error);
        if (status != SKR_OK) {
            sketch->common.floor = sketch->common.total; // any key may now be missing
            return status;
        }
    }
    return SKR_OK;
}

typedef struct merging {
    const skr_rows *mine, *theirs;
    skr_rows_ranker *rank;
} merging;

static void combine(const void *context, uint64_t id, const void *mine, const void *theirs, void *united) {
    const merging *pair = context;
    const skr_candidate *a = mine, *b = theirs;
    *(skr_candidate *)united =
        (skr_candidate){pair->rank(pair->mine, pair->theirs, id), (a ? a->seen : 0) + (b ? b->seen : 0)};
}

skr_status skr_rows_merge(skr_rows *into, const skr_rows *from, skr_rows_ranker *rank, skr_error *error) {
    skr_frequent *a = &into->common;
    const skr_frequent *b = &from->common;
    const uint64_t oversized =
        skr_saturating_sum(skr_or_oversized(a, a->floor), skr_or_oversized(b, b->floor));
    const uint64_t floors = skr_saturating_sum(a->floor, b->floor);
    uint64_t level = 0;
    SKR_TRY(skr_frequent_merge(a, b, combine, &(merging){into, from, rank}, &level, error));
    a->floor = level > floors ? level : floors;
    a->oversized = a->oversized ? oversized : 0;
    return SKR_OK;
}
