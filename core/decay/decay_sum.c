// The exponentially decaying window of the lectures: the sum of the values, each weighted (1 - c)^age. It is
// exact but for rounding. The sum of the weights is kept too, which gives a mean.
#include "core/codec.h"
#include "core/decay/clock.h"
#include "core/extension.h"

#include <math.h>

static const skr_param params[] = {SKR_DECAY_PARAM_ROWS, {0}};

typedef struct decay_sum {
    skr_decay_clock clock;
    double sum, weight; // as of the epoch's start
} decay_sum;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    plan->columns = SKR_VALUES;
    plan->bytes = sizeof(decay_sum);
    plan->question = "sum";
    return skr_decay_resolve(plan, error);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    decay_sum *sketch = skr_alloc(sizeof *sketch);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    sketch->clock = skr_decay_clock_make(plan);
    *state = sketch;
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    decay_sum next = *(decay_sum *)state;
    skr_decay_times times;
    skr_decay_read(&next.clock, batch, &times);
    for (size_t i = 0; i < batch->count;) {
        const double shrink = skr_decay_advance(&next.clock, times.ticks[i]);
        double sum = next.sum * shrink, weight = next.weight * shrink;
        for (; i < batch->count && skr_decay_in_epoch(&next.clock, times.ticks[i]); i++) {
            sum += batch->values[i] * times.growths[i];
            weight += times.growths[i];
        }
        next.sum = sum;
        next.weight = weight;
        next.clock.now = times.ticks[i - 1];
    }
    if (!isfinite(next.sum))
        return SKR_FAIL(error, SKR_LIMIT, "the sum is beyond 1e308; scale the values down");
    *(decay_sum *)state = next;
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *answer, skr_error *error) {
    (void)last, (void)error;
    const decay_sum *sketch = state;
    const double growth = skr_decay_growth(&sketch->clock);
    answer->estimate = sketch->sum / growth;
    skr_answer_add_fact(answer, "weight", sketch->weight / growth);
    if (sketch->weight > 0)
        skr_answer_add_fact(answer, "mean", sketch->sum / sketch->weight);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    (void)state;
    return sizeof(decay_sum);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const decay_sum *sketch = state;
    skr_put_varint(writer, sketch->clock.now);
    skr_put_double(writer, sketch->sum);
    skr_put_double(writer, sketch->weight);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    decay_sum *sketch = state;
    skr_decay_advance(&sketch->clock, skr_get_varint(reader));
    sketch->sum = skr_get_double(reader);
    sketch->weight = skr_get_double(reader);
    const bool is_empty = sketch->weight == 0 && sketch->sum == 0;
    if (!is_empty && !(sketch->weight >= 1 && sketch->weight <= 0x1p65))
        return SKR_DAMAGED(error, "its weight is impossible");
    return SKR_OK;
}

static uint64_t latest_stamp(const void *state) {
    return ((const decay_sum *)state)->clock.now;
}

const skr_sketch_type skr_decay_sum = {
    .version = SKR_TYPE_VERSION,
    .name = "decay-sum",
    .task = "decay",
    .summary = "Sum and mean of the values, with weights that fade with age",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .save = save,
    .load = load,
};

const skr_extension skr_decay_sum_extension = {.latest_stamp = latest_stamp};
