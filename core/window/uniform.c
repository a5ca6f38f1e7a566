// The lectures' first failed attempt at a window: assume that ones are spread evenly, and scale their share
// of the whole stream. It guarantees nothing, and is here to show that.
//
// The state is the number of ones, and the stamps of the first record and the last.
#include "core/extension.h"
#include "core/window/match.h"

enum { WINDOW, MATCH };

static const skr_param params[] = {SKR_WINDOW_PARAM, SKR_MATCH_PARAM, {0}};

typedef struct uniform {
    skr_clock clock;
    skr_match match;
    uint64_t first, ones;
} uniform;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    plan->bytes = sizeof(uniform) + skr_match_planned_bytes(plan->kind, &plan->values[MATCH]);
    return skr_match_resolve(plan, &plan->values[WINDOW], &plan->values[MATCH], error);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    uniform made = {.clock = skr_clock_make(&plan->values[WINDOW])};
    SKR_TRY(skr_match_create(&made.match, plan->kind, &plan->values[MATCH], error));
    uniform *self = *state = skr_alloc(sizeof made);
    if (!self) {
        skr_match_free(&made.match);
        return SKR_OUT_OF_MEMORY(error);
    }
    *self = made;
    return SKR_OK;
}

static void destroy(void *state) {
    skr_match_free(&((uniform *)state)->match);
    skr_free(state);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    uniform *self = state;
    uint64_t stamps[SKR_BATCH_MAX];
    if (!self->first)
        self->first = skr_clock_next(self->clock, batch);
    self->ones += skr_match_ones(&self->match, &self->clock, batch, stamps);
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    const uniform *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->clock, last, &span, error));
    const uint64_t length = self->clock.now - self->first + 1;
    result->estimate =
        span < length ? (double)self->ones * (double)span / (double)length : (double)self->ones;
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(uniform) + skr_match_bytes(&((const uniform *)state)->match);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const uniform *self = state;
    skr_clock_save(&self->clock, writer);
    skr_put_varint(writer, self->first);
    skr_put_varint(writer, self->ones);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    uniform *self = state;
    SKR_TRY(skr_clock_load(&self->clock, reader, error));
    self->first = skr_get_varint(reader);
    self->ones = skr_get_varint(reader);
    return skr_clock_check_history(&self->clock, self->first, self->ones, error);
}

static uint64_t latest_stamp(const void *state) {
    return ((const uniform *)state)->clock.now;
}

const skr_sketch_type skr_window_uniform = {
    .version = SKR_TYPE_VERSION,
    .name = "window-uniform",
    .task = "window",
    .summary = "a taught failure: scales the whole stream's share of ones",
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

const skr_extension skr_window_uniform_extension = {.traits = {.is_for_study = true},
                                                    .latest_stamp = latest_stamp};
