// The lectures' second failed attempt at a window: count the ones in blocks whose *length* doubles with age,
// and take a share of the block in which the span starts. That block may hold all the ones, on either side of
// the start, so the error has no bound. `lower` and `upper` leave out and take in the whole block.
//
// Blocks end at multiples of their length. For each length the state has the number of ones up to the latest
// two such multiples, called marks.
#include "core/extension.h"
#include "core/window/match.h"

enum { WINDOW, MATCH };

static const skr_param params[] = {SKR_WINDOW_PARAM, SKR_MATCH_PARAM, {0}};

typedef struct blocks {
    skr_clock clock;
    skr_match match;
    uint64_t first; // the first record's stamp
    size_t lengths;
    uint64_t ones[][2]; // for length 2^j: up to the latest mark, and up to the one before
} blocks;

// The longest block is no shorter than the window.
static size_t lengths_for(uint64_t window) {
    size_t lengths = 1;
    while (lengths < 64 && UINT64_C(1) << (lengths - 1) < window)
        lengths++;
    return lengths;
}

static size_t state_bytes(size_t lengths) {
    return sizeof(blocks) + lengths * 2 * sizeof(uint64_t);
}

static uint64_t block_boundary(uint64_t now, size_t level, unsigned back) {
    return now >> level < back ? 0 : ((now >> level) - back) << level;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    plan->bytes = state_bytes(lengths_for(plan->values[WINDOW].count)) +
                  skr_match_planned_bytes(plan->kind, &plan->values[MATCH]);
    return skr_match_resolve(plan, &plan->values[WINDOW], &plan->values[MATCH], error);
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    const size_t lengths = lengths_for(plan->values[WINDOW].count);
    blocks *self = *state = skr_alloc(state_bytes(lengths));
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    self->clock = skr_clock_make(&plan->values[WINDOW]);
    self->lengths = lengths;
    const skr_status status = skr_match_create(&self->match, plan->kind, &plan->values[MATCH], error);
    if (status != SKR_OK)
        skr_free(self);
    return status;
}

static void destroy(void *state) {
    skr_match_free(&((blocks *)state)->match);
    skr_free(state);
}

static size_t count_up_to(const uint64_t *stamps, size_t count, uint64_t limit) {
    size_t low = 0;
    for (; count > 1; count -= count / 2)
        low += stamps[low + count / 2 - 1] <= limit ? count / 2 : 0;
    return low + (count && stamps[low] <= limit);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    blocks *self = state;
    if (!self->first)
        self->first = skr_clock_next(self->clock, batch);
    const uint64_t before = self->clock.now, ones_before = self->ones[0][0];
    uint64_t stamps[SKR_BATCH_MAX];
    const size_t count = skr_match_ones(&self->match, &self->clock, batch, stamps);
    for (size_t level = 0; level < self->lengths && block_boundary(self->clock.now, level, 0) >= before;
         level++)
        for (unsigned back = 2; back-- > 0;) {
            const uint64_t at = block_boundary(self->clock.now, level, back);
            if (at >= before) // records may share a time, so even a mark at `before` can gain ones
                self->ones[level][back] = ones_before + count_up_to(stamps, count, at);
            else if (at == block_boundary(before, level, 0))
                self->ones[level][back] = self->ones[level][0];
        }
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    const blocks *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->clock, last, &span, error));
    const uint64_t now = self->clock.now, ones = self->ones[0][0];
    if (span > now - self->first) {
        result->estimate = result->lower = result->upper = (double)ones;
        return SKR_OK;
    }
    // The nearest marks on both sides of the last stamp outside the span.
    const uint64_t edge = now - span;
    uint64_t older = self->first - 1, older_ones = 0, newer = now, newer_ones = ones;
    for (size_t level = 0; level < self->lengths; level++)
        for (unsigned back = 0; back < 2; back++) {
            const uint64_t at = block_boundary(now, level, back);
            if (older < at && at <= edge)
                older = at, older_ones = self->ones[level][back];
            if (edge <= at && at < newer)
                newer = at, newer_ones = self->ones[level][back];
        }
    const double share = newer == older ? 0 : (double)(newer - edge) / (double)(newer - older);
    result->lower = (double)(ones - newer_ones);
    result->upper = (double)(ones - older_ones);
    result->estimate = result->lower + share * (result->upper - result->lower);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    const blocks *self = state;
    return state_bytes(self->lengths) + skr_match_bytes(&self->match);
}

// Older marks never rise from one length to the next, and a latest mark is one of the length before.
static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const blocks *self = state;
    skr_clock_save(&self->clock, writer);
    skr_put_varint(writer, self->first);
    uint64_t newer = self->ones[0][0];
    skr_put_varint(writer, newer);
    for (size_t level = 0; level < self->lengths; newer = self->ones[level++][1])
        skr_put_varint(writer, newer - self->ones[level][1]);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    blocks *self = state;
    SKR_TRY(skr_clock_load(&self->clock, reader, error));
    self->first = skr_get_varint(reader);
    uint64_t newer = self->ones[0][0] = skr_get_varint(reader);
    SKR_TRY(skr_clock_check_history(&self->clock, self->first, newer, error));
    for (size_t level = 0; level < self->lengths; level++) {
        const uint64_t between = skr_get_varint(reader);
        if (between > newer)
            return SKR_DAMAGED(error, "a block has more ones than the stream");
        if (level > 0)
            self->ones[level][0] = self->ones[level - 1][self->clock.now >> (level - 1) & 1];
        self->ones[level][1] = newer -= between;
    }
    return SKR_OK;
}

static uint64_t latest_stamp(const void *state) {
    return ((const blocks *)state)->clock.now;
}

const skr_sketch_type skr_window_blocks = {
    .version = SKR_TYPE_VERSION,
    .name = "window-blocks",
    .task = "window",
    .summary = "a taught failure: counts ones in blocks of doubling length",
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

const skr_extension skr_window_blocks_extension = {.traits = {.is_for_study = true},
                                                   .latest_stamp = latest_stamp};
