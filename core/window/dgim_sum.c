// The sum and mean of the last k whole numbers, as the lectures extend DGIM: each bit of the values is a
// stream of its own. Every bit's count is within 1/r of the truth, and so the sum is.
//
// The state is a histogram for each bit up to the highest yet seen. A window of time has one more, which
// counts records for the mean.
#include "core/extension.h"
#include "core/window/histogram.h"

enum { WINDOW, R, BITS, MEMORY };
enum { BITS_MAX = 54, BITS_UNDER_A_BUDGET = 32 };

static const skr_param params[] = {SKR_WINDOW_PARAM,
                                   SKR_HISTOGRAM_R_PARAM("2"),
                                   {"bits", SKR_PARAM_COUNT, "54",
                                    "values are below 2^bits; with memory, the default is 32", .min = 1,
                                    .max = BITS_MAX},
                                   SKR_MEMORY_PARAM(NULL),
                                   {0}};

typedef struct dgim_sum {
    skr_clock clock;
    skr_histogram records, *planes;
    unsigned r, bits, plane_count;
} dgim_sum;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    skr_value *values = plan->values;
    const skr_clock clock = skr_clock_make(&values[WINDOW]);
    if (values[MEMORY].given && !values[BITS].given)
        values[BITS].count = BITS_UNDER_A_BUDGET;
    const uint64_t plane_bytes = values[BITS].count * sizeof(skr_histogram);
    const uint64_t bytes_a_bucket = (values[BITS].count + clock.by_time) * sizeof(uint64_t);
    if (values[MEMORY].given && !values[R].given && values[MEMORY].count > plane_bytes)
        values[R].count =
            skr_histogram_r_within(&clock, (values[MEMORY].count - plane_bytes) / bytes_a_bucket);
    values[MEMORY].set = false;
    plan->bytes = sizeof(dgim_sum) + plane_bytes +
                  bytes_a_bucket * skr_histogram_most_room(&clock, (unsigned)values[R].count);
    plan->columns = SKR_VALUES | skr_window_columns(&values[WINDOW]);
    plan->question = "sum";
    plan->ignores_seed = true;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    dgim_sum *self = *state = skr_alloc(sizeof *self);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    self->clock = skr_clock_make(&plan->values[WINDOW]);
    self->r = (unsigned)plan->values[R].count;
    self->bits = (unsigned)plan->values[BITS].count;
    return SKR_OK;
}

static void destroy(void *state) {
    dgim_sum *self = state;
    for (unsigned bit = 0; bit < self->plane_count; bit++)
        skr_free(self->planes[bit].stamps);
    skr_free(self->planes);
    skr_free(self->records.stamps);
    skr_free(self);
}

static skr_status make_planes(dgim_sum *self, unsigned count, skr_error *error) {
    if (count <= self->plane_count)
        return SKR_OK;
    skr_histogram *more = skr_resize(self->planes, self->plane_count * sizeof *more, count * sizeof *more);
    if (!more)
        return SKR_OUT_OF_MEMORY(error);
    self->planes = more;
    self->plane_count = count;
    return SKR_OK;
}

static size_t stamps_with_bit(const uint64_t *values, const uint64_t *stamps, size_t count, uint64_t bit,
                              uint64_t *restrict chosen) {
    size_t ones = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        chosen[ones] = stamps[i];
        ones += (values[i] & bit) != 0;
    }
    return ones;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    dgim_sum *self = state;
    uint64_t values[SKR_BATCH_MAX], stamps[SKR_BATCH_MAX], chosen[SKR_BATCH_MAX], used = 0;
    SKR_TRY(skr_batch_weights(batch, values, error));
    for (size_t i = 0; i < batch->count; i++)
        used |= values[i];
    const unsigned bits = used ? 64 - (unsigned)__builtin_clzll(used) : 0;
    if (bits > self->bits)
        return SKR_FAIL(error, SKR_LIMIT, "a value is 2^%u or more; give bits=%u or more", self->bits, bits);
    SKR_TRY(make_planes(self, bits, error));

    skr_clock_stamp(&self->clock, batch, stamps);
    if (self->clock.by_time)
        SKR_TRY(
            skr_histogram_grow_and_add(&self->records, self->r, &self->clock, stamps, batch->count, error));
    for (; used; used &= used - 1) {
        const unsigned bit = (unsigned)__builtin_ctzll(used);
        const size_t ones = stamps_with_bit(values, stamps, batch->count, UINT64_C(1) << bit, chosen);
        SKR_TRY(skr_histogram_grow_and_add(&self->planes[bit], self->r, &self->clock, chosen, ones, error));
    }
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    const dgim_sum *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->clock, last, &span, error));
    __uint128_t estimate = 0, lower = 0, upper = 0; // rounded once, so that rounding cannot break a bound
    for (unsigned bit = 0; bit < self->plane_count; bit++) {
        const skr_tally ones = skr_histogram_count(&self->planes[bit], self->r, self->clock.now, span);
        estimate += (__uint128_t)ones.estimate << bit;
        lower += (__uint128_t)ones.lower << bit;
        upper += (__uint128_t)ones.upper << bit;
    }
    skr_answer_set_tally(result, (skr_tally){(double)estimate, (double)lower, (double)upper});
    const double records = self->clock.by_time
                               ? skr_histogram_count(&self->records, self->r, self->clock.now, span).estimate
                               : (double)skr_clock_records(&self->clock, span);
    if (records > 0)
        skr_answer_add_fact(result, "mean", result->estimate / records);
    skr_answer_add_fact(result, "count", records);
    skr_answer_add_fact(result, "error_bound", 1.0 / self->r);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    const dgim_sum *self = state;
    size_t room = self->records.room;
    for (unsigned bit = 0; bit < self->plane_count; bit++)
        room += self->planes[bit].room;
    return sizeof *self + self->plane_count * sizeof *self->planes + room * sizeof(uint64_t);
}

static bool is_empty(const dgim_sum *self, unsigned bit) {
    return !skr_histogram_within(&self->planes[bit], self->r, self->clock.now, self->clock.window).total;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const dgim_sum *self = state;
    skr_clock_save(&self->clock, writer);
    if (self->clock.by_time)
        skr_histogram_save(&self->records, self->r, &self->clock, writer);
    unsigned count = self->plane_count;
    while (count && is_empty(self, count - 1))
        count--;
    skr_put_varint(writer, count);
    for (unsigned bit = 0; bit < count; bit++)
        skr_histogram_save(&self->planes[bit], self->r, &self->clock, writer);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    dgim_sum *self = state;
    SKR_TRY(skr_clock_load(&self->clock, reader, error));
    if (self->clock.by_time)
        SKR_TRY(skr_histogram_load(&self->records, self->r, &self->clock, reader, error));
    SKR_TRY(make_planes(self, (unsigned)skr_get_count(reader, self->bits, 1), error));
    for (unsigned bit = 0; bit < self->plane_count; bit++)
        SKR_TRY(skr_histogram_load(&self->planes[bit], self->r, &self->clock, reader, error));
    if (self->plane_count && is_empty(self, self->plane_count - 1))
        return SKR_DAMAGED(error, "its highest bit has no ones");
    return SKR_OK;
}

static uint64_t latest_stamp(const void *state) {
    return ((const dgim_sum *)state)->clock.now;
}

const skr_sketch_type skr_dgim_sum = {
    .version = SKR_TYPE_VERSION,
    .name = "dgim-sum",
    .task = "window",
    .summary = "sum and mean of the last k whole numbers, within 1/r of the truth",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .save = save,
    .load = load,
};

static void adjust_traits(const skr_plan *plan, skr_traits *traits) {
    const uint64_t bits = plan->values[BITS].count;
    if (bits < BITS_MAX)
        traits->value_limits =
            (skr_value_limits){0, (double)((UINT64_C(1) << bits) - 1), true, .remedy = "raise bits="};
}

const skr_extension skr_dgim_sum_extension = {.traits = {.fades = true, .value_limits = SKR_WEIGHT_LIMITS},
                                              .adjust_traits = adjust_traits,
                                              .latest_stamp = latest_stamp};
