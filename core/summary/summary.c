// The lectures' standing queries on a sensor: count, sum, mean, least, greatest and last value. All are
// exact. The sum is rounded only when it is asked for, and the last value goes by position, so shards lose
// nothing.
#include "core/codec.h"
#include "core/summary/exact_sum.h"
#include "core/type.h"

#include <math.h>

typedef struct summary {
    uint64_t count, last_position;
    double min, max, last;
    skr_exact_sum sum;
} summary;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    plan->split = SKR_SPLIT_ANY;
    plan->columns = SKR_VALUES | SKR_POSITIONS;
    plan->bytes = sizeof(summary);
    plan->ignores_seed = true;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    (void)plan;
    *state = skr_alloc(sizeof(summary));
    return *state ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

// Adding 0 turns -0 into 0, so that it does not matter which came first.
static void add_extremes(summary *sketch, uint64_t count, double min, double max, double last,
                         uint64_t position) {
    const bool is_first = sketch->count == 0;
    sketch->min = is_first || min < sketch->min ? min + 0 : sketch->min;
    sketch->max = is_first || max > sketch->max ? max + 0 : sketch->max;
    if (position >= sketch->last_position) {
        sketch->last = last;
        sketch->last_position = position;
    }
    sketch->count += count;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    enum { LANES = 4 }; // independent chains of comparisons
    const double *values = batch->values;
    const size_t last = batch->count - 1;
    double min[LANES], max[LANES];
    for (size_t lane = 0; lane < LANES; lane++)
        min[lane] = max[lane] = values[lane < last ? last - lane : 0];
    for (size_t i = 0; i + LANES <= last; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++) {
            min[lane] = min[lane] < values[i + lane] ? min[lane] : values[i + lane];
            max[lane] = max[lane] > values[i + lane] ? max[lane] : values[i + lane];
        }
    for (size_t lane = 1; lane < LANES; lane++) {
        min[0] = fmin(min[0], min[lane]);
        max[0] = fmax(max[0], max[lane]);
    }
    skr_exact_sum_add(&((summary *)state)->sum, values, batch->count, fmax(-min[0], max[0]));
    add_extremes(state, batch->count, min[0], max[0], values[last], skr_batch_position(batch, last));
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *answer, skr_error *error) {
    (void)last, (void)error;
    const summary *sketch = state;
    const double sum = skr_exact_sum_value(&sketch->sum, 0), count = (double)sketch->count;
    skr_answer_add_fact(answer, "count", count);
    if (isfinite(sum))
        skr_answer_add_fact(answer, "sum", sum);
    if (sketch->count == 0)
        return SKR_OK;
    const double mean = isfinite(sum) ? sum / count : skr_exact_sum_value(&sketch->sum, 65) / count * 0x1p65;
    answer->estimate = fmin(fmax(mean, sketch->min), sketch->max);
    skr_answer_add_fact(answer, "mean", answer->estimate);
    skr_answer_add_fact(answer, "min", sketch->min);
    skr_answer_add_fact(answer, "max", sketch->max);
    skr_answer_add_fact(answer, "last", sketch->last);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    (void)state;
    return sizeof(summary);
}

// Parts of one stream cannot hold more records than it has positions. Two that do are separate streams, and
// `from` is taken to follow.
static skr_status merge(void *into, const void *from, skr_error *error) {
    summary *mine = into;
    const summary *theirs = from;
    if (theirs->count > UINT64_MAX - mine->count)
        return SKR_FAIL(error, SKR_LIMIT, "together the sketches hold 2^64 records or more");
    if (theirs->count == 0)
        return SKR_OK;
    const uint64_t end = mine->count + theirs->count - 1;
    const bool follows = end > mine->last_position && end > theirs->last_position;
    skr_exact_sum_merge(&mine->sum, &theirs->sum);
    add_extremes(mine, theirs->count, theirs->min, theirs->max, theirs->last,
                 follows ? end : theirs->last_position);
    return SKR_OK;
}

// Of the sum, only the words between the zeros below and the copies of the sign above are saved.
static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const summary *sketch = state;
    skr_put_varint(writer, sketch->count);
    skr_put_varint(writer, sketch->last_position);
    skr_put_double(writer, sketch->min);
    skr_put_double(writer, sketch->max);
    skr_put_double(writer, sketch->last);
    const uint64_t *words = sketch->sum.words;
    size_t first = 0, end = SKR_SUM_WORDS;
    while (end > 1 && words[end - 1] == -(words[end - 2] >> 63))
        end--;
    while (first < end && words[first] == 0)
        first++;
    skr_put_varint(writer, first);
    skr_put_varint(writer, end - first);
    for (; first < end; first++)
        skr_put_u64(writer, words[first]);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    summary *sketch = state;
    sketch->count = skr_get_varint(reader);
    sketch->last_position = skr_get_varint(reader);
    sketch->min = skr_get_double(reader);
    sketch->max = skr_get_double(reader);
    sketch->last = skr_get_double(reader);
    const uint64_t first = skr_get_varint(reader);
    if (first >= SKR_SUM_WORDS)
        return SKR_DAMAGED(error, "its sum is out of range");
    const size_t end = first + skr_get_count(reader, SKR_SUM_WORDS - first, sizeof(uint64_t));
    uint64_t *words = sketch->sum.words;
    for (size_t word = first; end > first && word < SKR_SUM_WORDS; word++)
        words[word] = word < end ? skr_get_u64(reader) : -(words[word - 1] >> 63);
    if (sketch->last < sketch->min || sketch->last > sketch->max ||
        (sketch->count == 0 && (end > first || sketch->last_position)))
        return SKR_DAMAGED(error, "its numbers disagree");
    return SKR_OK;
}

const skr_sketch_type skr_summary = {
    .version = SKR_TYPE_VERSION,
    .name = "summary",
    .task = "summary",
    .summary = "Exact count, sum, mean, minimum, maximum and last value",
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
};
