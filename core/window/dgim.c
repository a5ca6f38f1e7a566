// DGIM: how many of the last k records are ones, for any k within the window (Datar, Gionis, Indyk and
// Motwani, 2002). The answer is never off by more than 1/r of the truth.
//
// The state is one exponential histogram, bucket for bucket the one that adding a bit at a time would give.
#include "core/extension.h"
#include "core/window/histogram.h"
#include "core/window/match.h"

enum { WINDOW, R, MEMORY, MATCH };

static const skr_param params[] = {
    SKR_WINDOW_PARAM, SKR_HISTOGRAM_R_PARAM("2"), SKR_MEMORY_PARAM(NULL), SKR_MATCH_PARAM, {0}};

typedef struct dgim {
    skr_clock clock;
    skr_match match;
    skr_histogram ones;
    unsigned r;
} dgim;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    SKR_TRY(skr_match_resolve(plan, &values[WINDOW], &values[MATCH], error));
    const skr_clock clock = skr_clock_make(&values[WINDOW]);
    const size_t text_bytes = skr_match_planned_bytes(plan->kind, &values[MATCH]);
    if (values[MEMORY].given && !values[R].given && values[MEMORY].count > text_bytes)
        values[R].count =
            skr_histogram_r_within(&clock, (values[MEMORY].count - text_bytes) / sizeof(uint64_t));
    values[MEMORY].set = false;
    plan->bytes = sizeof(dgim) + text_bytes +
                  skr_histogram_most_room(&clock, (unsigned)values[R].count) * sizeof(uint64_t);
    return SKR_OK;
}

static void destroy(void *state) {
    dgim *self = state;
    skr_match_free(&self->match);
    skr_free(self->ones.stamps);
    skr_free(self);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    dgim *self = *state = skr_alloc(sizeof *self);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    self->clock = skr_clock_make(&plan->values[WINDOW]);
    self->r = (unsigned)plan->values[R].count;
    const skr_status status = skr_match_create(&self->match, plan->kind, &plan->values[MATCH], error);
    if (status != SKR_OK)
        destroy(self);
    return status;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    dgim *self = state;
    uint64_t stamps[SKR_BATCH_MAX];
    const size_t count = skr_match_ones(&self->match, &self->clock, batch, stamps);
    return skr_histogram_grow_and_add(&self->ones, self->r, &self->clock, stamps, count, error);
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    const dgim *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->clock, last, &span, error));
    const skr_histogram within = skr_histogram_within(&self->ones, self->r, self->clock.now, span);
    skr_answer_set_tally(result, skr_histogram_count(&within, self->r, self->clock.now, span));
    skr_answer_add_fact(result, "error_bound", 1.0 / self->r);
    skr_answer_add_fact(result, "buckets", (double)skr_histogram_buckets(within.total, self->r));
    return SKR_OK;
}

static size_t bytes(const void *state) {
    const dgim *self = state;
    return sizeof *self + skr_match_bytes(&self->match) + self->ones.room * sizeof(uint64_t);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const dgim *self = state;
    skr_clock_save(&self->clock, writer);
    skr_histogram_save(&self->ones, self->r, &self->clock, writer);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    dgim *self = state;
    SKR_TRY(skr_clock_load(&self->clock, reader, error));
    return skr_histogram_load(&self->ones, self->r, &self->clock, reader, error);
}

static skr_status draw(const void *state, skr_drawing *drawing, skr_error *error) {
    (void)error;
    const dgim *self = state;
    skr_histogram_draw(&self->ones, self->r, &self->clock, drawing);
    return SKR_OK;
}

static uint64_t latest_stamp(const void *state) {
    return ((const dgim *)state)->clock.now;
}

const skr_sketch_type skr_dgim = {
    .version = SKR_TYPE_VERSION,
    .name = "dgim",
    .task = "window",
    .summary = "ones among the last k records, within 1/r of the truth",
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

const skr_extension skr_dgim_extension = {
    .traits = {.fades = true}, .draw = draw, .latest_stamp = latest_stamp};
