#include "core/frequent/frequent.h"

#include "core/codec.h"
#include "core/support.h"

#include <math.h>

enum { DATA_WORDS = SKR_RANKED_DATA_MAX / sizeof(uint64_t) };

static skr_status check_total(uint64_t total, uint64_t more, skr_error *error) {
    return more <= UINT64_MAX - total ? SKR_OK
                                      : SKR_FAIL(error, SKR_LIMIT, "the weights add up to 2^64 or more");
}

static void leave_out_zeros(const skr_batch *batch, skr_weighed *weighed) {
    size_t kept = 0;
    for (size_t i = 0; i < batch->count; i++) {
        weighed->own_ids[kept] = batch->ids[i];
        weighed->own_keys[kept] = skr_batch_key(batch, i);
        weighed->own_weights[kept] = weighed->own_weights[i];
        kept += weighed->own_weights[kept] != 0;
    }
    weighed->records =
        (skr_batch){.count = kept, .ids = weighed->own_ids, .keys = batch->keys ? weighed->own_keys : NULL};
}

skr_status skr_frequent_weigh(const skr_frequent *sketch, const skr_batch *batch, skr_weighed *weighed,
                              skr_error *error) {
    weighed->records = *batch;
    weighed->weights = NULL;
    weighed->total = batch->count;
    if (sketch->weighted) {
        SKR_TRY(skr_batch_weights(batch, weighed->own_weights, error));
        uint64_t total = 0, wrapped = 0;
        for (size_t i = 0; i < batch->count; i++) {
            total += weighed->own_weights[i];
            wrapped |= weighed->own_weights[i] - 1;
        }
        weighed->weights = weighed->own_weights;
        weighed->total = total;
        if (wrapped == UINT64_MAX)
            leave_out_zeros(batch, weighed);
    }
    return check_total(sketch->total, weighed->total, error);
}

skr_status skr_frequent_create(const skr_plan *plan, const skr_frequent *settings, skr_table_shape shape,
                               size_t bytes, void **state, skr_error *error) {
    skr_frequent *sketch = skr_alloc(bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    *sketch = *settings;
    sketch->table = skr_key_table_make(shape, plan->seed);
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
    SKR_TRY(check_total(into->total, from->total, error));
    SKR_TRY(skr_ranked_unite(&into->table, &from->table, combine, context, level, error));
    into->peak = mine > theirs ? mine : theirs;
    into->total += from->total;
    into->oversized += from->oversized;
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
    return skr_key_table_save(&sketch->table, save_words, &first_word, writer, error);
}

skr_status skr_frequent_load(skr_frequent *sketch, size_t first_word, skr_reader *reader, skr_error *error) {
    sketch->total = skr_get_varint(reader);
    sketch->floor = skr_get_varint(reader);
    sketch->oversized = skr_get_varint(reader);
    const uint64_t peak = skr_get_varint(reader);
    SKR_TRY(skr_key_table_load(&sketch->table, load_words, &first_word, reader, error));
    if (sketch->floor > sketch->total || sketch->oversized > sketch->total || peak < sketch->table.count ||
        peak > sketch->table.shape.most_entries)
        return SKR_DAMAGED(error, "its totals disagree");
    sketch->peak = (uint32_t)peak;
    return SKR_OK;
}

// Past 2^53 a double skips whole numbers, so bounds are rounded outwards.
static double rounded_down(uint64_t count) {
    const double near = (double)count;
    return near >= 0x1p64 || (uint64_t)near > count ? nextafter(near, 0) : near;
}

static double rounded_up(uint64_t count) {
    const double near = (double)count;
    return near < 0x1p64 && (uint64_t)near < count ? nextafter(near, INFINITY) : near;
}

static skr_count count_of(const skr_frequent *sketch, uint32_t entry) {
    return sketch->ways->count(sketch, skr_key_table_id(&sketch->table, entry),
                               skr_key_table_data(&sketch->table, entry));
}

skr_status skr_frequent_answer(const void *state, const skr_span *last, skr_answer *answer,
                               skr_error *error) {
    (void)last, (void)error;
    const skr_frequent *sketch = state;
    const uint64_t threshold = skr_support_count(sketch->support, sketch->total);
    uint32_t held = 0, possible = 0, certain = 0;
    for (uint32_t entry = 0; entry < sketch->table.count; entry++) {
        const skr_count count = count_of(sketch, entry);
        held += count.lower > 0;
        possible += count.lower > 0 && count.upper >= threshold;
        certain += count.lower >= threshold;
    }
    const uint64_t unseen = skr_or_oversized(sketch, sketch->ways->unseen(sketch));
    const uint64_t max_error = skr_or_oversized(sketch, sketch->ways->max_error(sketch));
    const uint64_t most_frequent =
        sketch->total / threshold; // NOLINT(clang-analyzer-core.DivideZero): never 0
    answer->estimate = possible;
    answer->lower = certain;
    answer->upper = unseen < threshold ? possible : fmax(possible, (double)most_frequent);
    skr_answer_add_fact(answer, "total", (double)sketch->total);
    skr_answer_add_fact(answer, "threshold", (double)threshold);
    skr_answer_add_fact(answer, "complete", unseen < threshold);
    skr_answer_add_fact(answer, "max_unseen", rounded_up(unseen));
    skr_answer_add_fact(answer, "max_error", rounded_up(max_error));
    skr_answer_add_fact(answer, "epsilon", sketch->total ? (double)max_error / (double)sketch->total : 0);
    skr_answer_add_fact(answer, "counters", held);
    skr_answer_add_fact(answer, "peak_counters", skr_frequent_peak(sketch));
    if (sketch->oversized)
        skr_answer_add_fact(answer, "oversized", (double)sketch->oversized);
    return SKR_OK;
}

skr_status skr_frequent_lookup(const void *state, uint64_t id, const skr_span *last, skr_answer *answer,
                               skr_error *error) {
    (void)last, (void)error;
    const skr_frequent *sketch = state;
    const uint32_t entry = skr_key_table_find(&sketch->table, id);
    const skr_count count =
        entry == SKR_NO_ENTRY ? sketch->ways->count(sketch, id, NULL) : count_of(sketch, entry);
    answer->estimate = (double)count.estimate;
    answer->lower = rounded_down(count.lower);
    answer->upper = rounded_up(count.upper);
    return SKR_OK;
}

skr_status skr_frequent_items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                              skr_error *error) {
    (void)last, (void)error;
    const skr_frequent *sketch = state;
    const uint64_t threshold = skr_support_count(sketch->support, sketch->total);
    for (uint32_t entry = 0; entry < sketch->table.count; entry++) {
        const skr_count count = count_of(sketch, entry);
        const skr_item item = {.estimate = (double)count.estimate,
                               .lower = rounded_down(count.lower),
                               .upper = rounded_up(count.upper)};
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
