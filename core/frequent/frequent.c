#include "core/frequent/frequent.h"

#include "core/codec.h"
#include "core/support.h"

#include <math.h>

enum { DATA_WORDS = SKR_RANKED_DATA_MAX / sizeof(uint64_t) };

static skr_status check_total(const skr_frequent *sketch, uint64_t more, bool more_is_signed,
                              skr_error *error) {
    if (!sketch->has_negatives && !more_is_signed)
        return skr_check_total(sketch->total, more, error);
    int64_t sum;
    if ((!sketch->has_negatives && sketch->total >> 63) || (!more_is_signed && more >> 63) ||
        __builtin_add_overflow((int64_t)sketch->total, (int64_t)more, &sum))
        return SKR_FAIL(error, SKR_LIMIT,
                        "with negative weights, the total must stay between -2^63 and 2^63");
    return SKR_OK;
}

skr_status skr_frequent_weigh(const skr_frequent *sketch, const skr_batch *batch, skr_weighed *weighed,
                              skr_error *error) {
    const skr_weighing weighing = sketch->ways->signed_count ? SKR_SIGNED_WEIGHTS : SKR_WEIGHTS;
    SKR_TRY(skr_weigh(batch, sketch->weighted ? weighing : SKR_UNWEIGHTED, weighed, error));
    return check_total(sketch, weighed->total, weighed->has_negatives, error);
}

// Whether it has sure bounds on every key.
static bool is_sure(const skr_frequent *sketch) {
    return sketch->ways->count && !sketch->has_negatives;
}

skr_status skr_frequent_create(const skr_plan *plan, const skr_frequent_ways *ways, skr_table_shape shape,
                               size_t bytes, void **state, skr_error *error) {
    skr_frequent *sketch = skr_alloc(bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    const skr_report_rule rule = skr_report_rule_of(plan);
    *sketch = (skr_frequent){skr_key_table_make(shape, plan->seed), ways, rule.support,
                             .k = rule.k & 0xFFFFFFF, .weighted = plan->columns & SKR_VALUES};
    *state = sketch;
    return SKR_OK;
}

void skr_frequent_destroy(void *state) {
    skr_key_table_free(&((skr_frequent *)state)->table);
    skr_free(state);
}

skr_status skr_frequent_merge(skr_frequent *into, const skr_frequent *from, skr_key_combiner *combine,
                              const void *context, uint64_t *level, skr_error *error) {
    const uint32_t mine = skr_frequent_peak(into), theirs = skr_frequent_peak(from);
    SKR_TRY(check_total(into, from->total, from->has_negatives, error));
    SKR_TRY(skr_ranked_unite(&into->table, &from->table, combine, context, level, error));
    into->peak = mine > theirs ? mine : theirs;
    into->total += from->total;
    into->has_negatives |= from->has_negatives;
    into->oversized = skr_saturating_sum(into->oversized, from->oversized);
    return SKR_OK;
}

static void save_words(const void *context, const void *data, skr_writer *writer) {
    for (size_t word = *(const size_t *)context; word < DATA_WORDS; word++)
        skr_put_varint(writer, ((const uint64_t *)data)[word]);
}

static skr_status load_words(void *context, uint64_t id, void *data, skr_reader *reader, skr_error *error) {
    (void)id, (void)error;
    for (size_t word = *(const size_t *)context; word < DATA_WORDS; word++)
        ((uint64_t *)data)[word] = skr_get_varint(reader);
    return SKR_OK;
}

skr_status skr_frequent_save(const skr_frequent *sketch, size_t first_word, skr_writer *writer,
                             skr_error *error) {
    skr_put_varint(writer, sketch->total);
    skr_put_varint(writer, sketch->floor);
    skr_put_varint(writer, sketch->oversized);
    skr_put_varint(writer, skr_frequent_peak(sketch));
    SKR_TRY(skr_key_table_save(&sketch->table, save_words, &first_word, writer, error));
    if (sketch->has_negatives)
        skr_put_varint(writer, 1);
    return SKR_OK;
}

skr_status skr_frequent_load(skr_frequent *sketch, size_t first_word, skr_reader *reader, skr_error *error) {
    sketch->total = skr_get_varint(reader);
    sketch->floor = skr_get_varint(reader);
    sketch->oversized = skr_get_varint(reader);
    const uint64_t peak = skr_get_varint(reader);
    SKR_TRY(skr_key_table_load(&sketch->table, load_words, &first_word, reader, error));
    if (reader->left && sketch->ways->signed_count && sketch->weighted) {
        sketch->has_negatives = true;
        reader->failed |= skr_get_varint(reader) != 1;
    }
    if ((is_sure(sketch) && (sketch->floor > sketch->total || sketch->oversized > sketch->total)) ||
        peak < sketch->table.count || peak > sketch->table.shape.most_entries)
        return SKR_DAMAGED(error, "its totals disagree");
    sketch->peak = (uint32_t)peak;
    return SKR_OK;
}

static skr_count count_of(const skr_frequent *sketch, uint32_t entry) {
    return sketch->ways->count(sketch, skr_key_table_id(&sketch->table, entry),
                               skr_key_table_data(&sketch->table, entry));
}

static skr_item item_of(const skr_frequent *sketch, uint64_t id, uint32_t entry) {
    const void *data = entry == SKR_NO_ENTRY ? NULL : skr_key_table_data(&sketch->table, entry);
    skr_item item = {0};
    if (is_sure(sketch))
        skr_item_set_count(&item, sketch->ways->count(sketch, id, data));
    else
        sketch->ways->signed_count(sketch, id, data, &item);
    return item;
}

skr_status skr_frequent_held_keys(const void *state, skr_item_visitor *visit, void *context,
                                  skr_error *error) {
    (void)error;
    const skr_frequent *sketch = state;
    for (uint32_t entry = 0; entry < sketch->table.count; entry++) {
        const skr_item item = item_of(sketch, skr_key_table_id(&sketch->table, entry), entry);
        if (!is_sure(sketch) || item.lower > 0)
            SKR_TRY(skr_key_table_visit(&sketch->table, entry, item, visit, context));
    }
    return SKR_OK;
}

// With sure bounds and a support, keys are chosen by their upper bounds, so that none is missed. Otherwise
// report.h chooses them by their estimates.
static bool chooses_by_bounds(const skr_frequent *sketch) {
    return is_sure(sketch) && !sketch->k;
}

static uint64_t max_unseen(const skr_frequent *sketch) {
    return skr_or_oversized(sketch, sketch->ways->unseen(sketch));
}

static skr_report report_of(const skr_frequent *sketch) {
    return (skr_report){{sketch->support, sketch->k},
                        sketch->total,
                        sketch->has_negatives,
                        sketch,
                        skr_frequent_held_keys,
                        .max_unseen = is_sure(sketch) ? skr_count_rounded_up(max_unseen(sketch)) : NAN,
                        .crowded_out = skr_or_oversized(sketch, sketch->floor),
                        .has_guarantee = is_sure(sketch)};
}

static void answer_by_bounds(const skr_frequent *sketch, skr_answer *answer) {
    const uint64_t threshold = skr_support_count(sketch->support, sketch->total), unseen = max_unseen(sketch);
    uint32_t held = 0, possible = 0, certain = 0;
    for (uint32_t entry = 0; entry < sketch->table.count; entry++) {
        const skr_count count = count_of(sketch, entry);
        held += count.lower > 0;
        possible += count.lower > 0 && count.upper >= threshold;
        certain += count.lower >= threshold;
    }
    const uint64_t most_frequent =
        sketch->total / threshold; // NOLINT(clang-analyzer-core.DivideZero): never 0
    answer->estimate = possible;
    answer->lower = certain;
    answer->upper = unseen < threshold ? possible : fmax(possible, (double)most_frequent);
    skr_answer_add_fact(answer, "total", (double)sketch->total);
    skr_answer_add_fact(answer, "threshold", (double)threshold);
    skr_answer_add_fact(answer, "complete", unseen < threshold);
    skr_answer_add_fact(answer, "max_unseen", skr_count_rounded_up(unseen));
    skr_answer_add_fact(answer, "counters", held);
}

skr_status skr_frequent_answer(const void *state, const skr_span *last, skr_answer *answer,
                               skr_error *error) {
    (void)last;
    const skr_frequent *sketch = state;
    const skr_report report = report_of(sketch);
    if (chooses_by_bounds(sketch))
        answer_by_bounds(sketch, answer);
    else
        SKR_TRY(skr_report_answer(&report, answer, error));
    skr_answer_add_fact(answer, "peak_counters", skr_frequent_peak(sketch));
    if (is_sure(sketch)) {
        const uint64_t max_error = skr_or_oversized(sketch, sketch->ways->max_error(sketch));
        skr_answer_add_fact(answer, "max_error", skr_count_rounded_up(max_error));
        skr_answer_add_fact(answer, "epsilon", sketch->total ? (double)max_error / (double)sketch->total : 0);
    }
    if (sketch->oversized)
        skr_answer_add_fact(answer, "oversized", (double)sketch->oversized);
    const size_t full = sketch->ways->full_counters ? sketch->ways->full_counters(sketch) : 0;
    if (full)
        skr_answer_add_fact(answer, "saturated", (double)full);
    return SKR_OK;
}

skr_status skr_frequent_lookup(const void *state, uint64_t id, const skr_span *last, skr_answer *answer,
                               skr_error *error) {
    (void)last, (void)error;
    const skr_frequent *sketch = state;
    const skr_item item = item_of(sketch, id, skr_key_table_find(&sketch->table, id));
    skr_answer_from_item(answer, &item);
    return SKR_OK;
}

skr_status skr_frequent_items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                              skr_error *error) {
    (void)last;
    const skr_frequent *sketch = state;
    if (!chooses_by_bounds(sketch)) {
        const skr_report report = report_of(sketch);
        return skr_report_items(&report, visit, context, error);
    }
    const uint64_t threshold = skr_support_count(sketch->support, sketch->total);
    for (uint32_t entry = 0; entry < sketch->table.count; entry++) {
        const skr_count count = count_of(sketch, entry);
        skr_item item = {0};
        skr_item_set_count(&item, count);
        if (count.lower > 0 && count.upper >= threshold)
            SKR_TRY(skr_key_table_visit(&sketch->table, entry, item, visit, context));
    }
    return SKR_OK;
}

double skr_tail_bound(const skr_profile *profile, bool weighted, double slots) {
    double bound = fmin(1, 1 / slots), rest = (double)profile->records;
    for (size_t i = 0; !weighted && i < profile->class_count; i++) {
        slots -= (double)profile->classes[i].keys;
        rest -= (double)profile->classes[i].keys * (double)profile->classes[i].count;
        if (slots <= 0)
            break;
        bound = fmin(bound, fmax(rest, 0) / (double)profile->records / slots);
    }
    return bound;
}
