// Distinct keys among the last k records: Flajolet-Martin bitmaps whose bits are replaced by the stamp of
// the last record to set them (Datar, Gionis, Indyk and Motwani, 2002). The cells within a span are exactly
// the bitmaps of that span alone, so the error is PCSA's: about 0.65/sqrt(registers), and less for few keys.
//
// Keys are dealt among the registers, which takes one hash and one store a record. The state is a row of
// stamps for each rank; the last rank takes all the rarer ones, and is seldom set even by a full window.
#include "core/distinct/estimate.h"
#include "core/extension.h"
#include "core/window/clock.h"
#include "simd/kernels.h"

#include <math.h>

enum { WINDOW, REGISTERS, MEMORY };
enum { REGISTERS_MIN = 8, REGISTERS_MAX = 1 << 22, RANKS_MIN = 4, RANKS_MAX = 32 };

static const skr_param params[] = {SKR_WINDOW_PARAM,
                                   {"registers", SKR_PARAM_COUNT, NULL, "bitmaps among which keys are dealt",
                                    .min = REGISTERS_MIN, .max = REGISTERS_MAX, .sizes = true},
                                   SKR_MEMORY_PARAM("64KiB"),
                                   {0}};

typedef struct window_distinct {
    skr_clock clock;
    const skr_kernels *kernels;
    uint64_t seed;
    uint32_t registers, ranks;
    uint64_t stamps[]; // 0 if never set
} window_distinct;

// With every key of the window different, a register's last rank expects a quarter of a key at most.
static uint32_t ranks_for(const skr_value *window, uint64_t registers) {
    uint32_t ranks = RANKS_MIN;
    while (ranks < RANKS_MAX && (window->is_duration || registers << (ranks - 3) < window->count))
        ranks++;
    return ranks;
}

static size_t state_bytes(uint64_t registers, uint32_t ranks) {
    return sizeof(window_distinct) + registers * ranks * sizeof(uint64_t);
}

static uint64_t registers_within(const skr_value *window, uint64_t memory) {
    for (uint32_t ranks = RANKS_MIN;; ranks++) {
        const uint64_t fitting = memory / sizeof(uint64_t) / ranks;
        const uint64_t registers = fitting < REGISTERS_MAX ? fitting : REGISTERS_MAX;
        if (registers <= REGISTERS_MIN)
            return REGISTERS_MIN;
        if (ranks_for(window, registers) <= ranks)
            return registers;
    }
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    skr_value *values = plan->values;
    if (!values[REGISTERS].given)
        skr_value_set_count(&values[REGISTERS], registers_within(&values[WINDOW], values[MEMORY].count));
    values[MEMORY].set = false;
    plan->bytes = state_bytes(values[REGISTERS].count, ranks_for(&values[WINDOW], values[REGISTERS].count));
    plan->columns = skr_window_columns(&values[WINDOW]);
    plan->question = "distinct";
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    const uint32_t registers = (uint32_t)plan->values[REGISTERS].count;
    const uint32_t ranks = ranks_for(&plan->values[WINDOW], registers);
    window_distinct *self = *state = skr_alloc(state_bytes(registers, ranks));
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    *self =
        (window_distinct){skr_clock_make(&plan->values[WINDOW]), plan->kernels, plan->seed, registers, ranks};
    return SKR_OK;
}

// A hash's high half picks the register, and the zeros that end its low half the rank.
static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    window_distinct *self = state;
    uint64_t hashes[SKR_BATCH_MAX], stamps[SKR_BATCH_MAX];
    self->kernels->hash(batch->ids, batch->count, self->seed, hashes);
    skr_clock_stamp(&self->clock, batch, stamps);
    const uint64_t registers = self->registers, last_rank = UINT64_C(1) << (self->ranks - 1);
#pragma GCC unroll 4
    for (size_t i = 0, count = batch->count; i < count; i++) {
        const size_t row = (unsigned)__builtin_ctzll(hashes[i] | last_rank);
        self->stamps[row * registers + ((hashes[i] >> 32) * registers >> 32)] = stamps[i];
    }
    return SKR_OK;
}

static bool is_within(const window_distinct *self, uint64_t stamp, uint64_t span) {
    return stamp && self->clock.now - stamp < span;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    const window_distinct *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->clock, last, &span, error));

    skr_rank_model model = {self->ranks, self->ranks, self->registers, .keys_are_dealt = true};
    skr_rank_tally tally = {0};
    for (uint32_t rank = 1; rank <= self->ranks; rank++)
        model.rates[rank] = ldexp(1, -(int)(rank - (rank == self->ranks))) / self->registers;
    for (size_t index = 0; index < self->registers; index++) {
        skr_ranks known = {0};
        for (uint32_t rank = self->ranks; rank >= 1; rank--) {
            const bool seen =
                is_within(self, self->stamps[(size_t)(rank - 1) * self->registers + index], span);
            if (known.top)
                known.holes |= (uint32_t)!seen << (known.top - 1 - rank);
            else if (seen)
                known.top = rank;
        }
        skr_tally_add(&tally, known);
    }
    if (tally.tops[0] == self->registers) {
        skr_answer_exactly(result, 0);
        return SKR_OK;
    }
    skr_rank_answer(&model, &tally, result);
    if (!self->clock.by_time) {
        const double records = (double)skr_clock_records(&self->clock, span);
        result->estimate = fmin(result->estimate, records);
        result->lower = fmin(result->lower, records);
        result->upper = fmin(result->upper, records);
    }
    return SKR_OK;
}

static size_t bytes(const void *state) {
    const window_distinct *self = state;
    return state_bytes(self->registers, self->ranks);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const window_distinct *self = state;
    skr_clock_save(&self->clock, writer);
    for (size_t cell = 0; cell < (size_t)self->registers * self->ranks; cell++) {
        const uint64_t stamp = self->stamps[cell];
        skr_put_varint(writer, is_within(self, stamp, self->clock.window) ? self->clock.now - stamp + 1 : 0);
    }
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    window_distinct *self = state;
    SKR_TRY(skr_clock_load(&self->clock, reader, error));
    for (size_t cell = 0; cell < (size_t)self->registers * self->ranks && !reader->failed; cell++) {
        const uint64_t age = skr_get_varint(reader);
        if (age > self->clock.now || age > self->clock.window)
            return SKR_DAMAGED(error, "a cell lies outside the window");
        self->stamps[cell] = age ? self->clock.now - age + 1 : 0;
    }
    return SKR_OK;
}

// The root mean square for many keys. The mean is less, and so is the error for few.
static double theory(const skr_plan *plan, const skr_profile *profile) {
    (void)profile;
    return 0.65 / sqrt((double)plan->values[REGISTERS].count);
}

static uint64_t latest_stamp(const void *state) {
    return ((const window_distinct *)state)->clock.now;
}

const skr_sketch_type skr_window_distinct = {
    .version = SKR_TYPE_VERSION,
    .name = "window-distinct",
    .task = "window",
    .summary = "distinct keys among the last k records",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .save = save,
    .load = load,
    .theory = theory,
};

const skr_extension skr_window_distinct_extension = {.traits = {.theory_is_bound = true, .fades = true},
                                                     .latest_stamp = latest_stamp};
