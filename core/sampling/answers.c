// What a sample reports, and the error that theory expects of it.
#include "core/base/order.h"
#include "core/plan.h"
#include "core/sampling/sample.h"

#include <math.h>

// The chance that a record is in the sample; in a biased one, that the latest is.
static double fraction_of(const skr_sample *sample) {
    if (sample->method == SKR_REPLACE_AT_RANDOM)
        return (double)sample->size * -expm1(-sample->lambda);
    if (sample->weighs_by_fraction)
        return (double)sample->threshold * 0x1p-63;
    return sample->records ? (double)sample->store.count / (double)sample->records : 1;
}

skr_status skr_sample_answer(const void *state, const skr_span *last, skr_answer *answer, skr_error *error) {
    (void)last;
    const skr_sample *sample = state;
    const size_t count = sample->store.count;
    uint64_t *ids = skr_alloc(count * sizeof *ids);
    if (!ids)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        ids[i] = skr_store_get(&sample->store, i).id;
    skr_sort_u64(ids, count);
    size_t keys = 0, repeated = 0;
    for (size_t i = 0; i < count; i++) {
        const bool is_first = i == 0 || ids[i] != ids[i - 1];
        keys += is_first;
        repeated += is_first && i + 1 < count && ids[i + 1] == ids[i];
    }
    skr_free(ids);
    answer->estimate = (double)count;
    skr_answer_add_fact(answer, "size", (double)count);
    skr_answer_add_fact(answer, "fraction", fraction_of(sample));
    skr_answer_add_fact(answer, "keys", (double)keys);
    skr_answer_add_fact(answer, "duplicate_share", keys ? (double)repeated / (double)keys : 0);
    return SKR_OK;
}

skr_status skr_sample_items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                            skr_error *error) {
    (void)last, (void)error;
    const skr_sample *sample = state;
    const double weight = sample->store.count ? 1 / fraction_of(sample) : 0;
    for (size_t i = 0; i < sample->store.count; i++) {
        const skr_record record = skr_store_get(&sample->store, i);
        skr_item item = {.key_count = 1,
                         .ids = &record.id,
                         .keys = sample->has_keys ? &record.key : NULL,
                         .estimate = weight,
                         .lower = NAN,
                         .upper = NAN,
                         .is_record = true,
                         .position = record.position,
                         .payload = record.payload};
        if (sample->method == SKR_REPLACE_AT_RANDOM) // no record lives to the cap, which keeps it finite
            item.estimate *= exp(fmin(sample->lambda * (double)(sample->records - 1 - record.draw), 600));
        SKR_TRY(visit(context, &item));
    }
    return SKR_OK;
}

// A sample takes records, so a frequent key's length counts often. One record is charged as the longest.
double skr_sample_capacity(const skr_plan *plan, skr_key_lengths lengths) {
    const skr_value *size = skr_plan_value(plan, "size"), *memory = skr_plan_value(plan, "memory");
    const double longest = (double)skr_store_cost(1, skr_text_bytes(lengths.longest));
    const double usual = longest - ((double)lengths.longest - lengths.record_mean) * 9 / 8;
    return fmin(size ? (double)size->count : INFINITY,
                memory ? fmax(0, floor(1 + ((double)memory->count - longest) / usual)) : INFINITY);
}

double skr_mean_absolute_error(double bias, double variance) {
    if (variance <= 0)
        return fabs(bias);
    const double scaled = bias / sqrt(2 * variance);
    return sqrt(2 * variance / M_PI) * exp(-scaled * scaled) + bias * erf(scaled);
}

// The squared errors of the keys' shares add up to (1 - F2 / n^2) / size, less for drawing without
// replacement, and a random half of the keys has a quarter of that.
double skr_sample_share_theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths) {
    const double records = (double)profile->records, size = skr_sample_capacity(plan, lengths);
    if (size >= records)
        return 0;
    double alike = 0;
    for (size_t i = 0; i < profile->class_count; i++)
        alike += (double)profile->classes[i].keys * pow((double)profile->classes[i].count / records, 2);
    return size < 1 ? NAN : sqrt(fmax(0, 1 - alike) / size * (records - size) / (records - 1)) / 2;
}
