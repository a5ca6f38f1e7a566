#include "core/decay/clock.h"

#include <math.h>

skr_status skr_decay_resolve(skr_plan *plan, skr_error *error) {
    skr_value *c = &plan->values[SKR_DECAY_C];
    const skr_value *half_life = &plan->values[SKR_DECAY_HALF_LIFE];
    if (half_life->set && c->given)
        return SKR_FAIL(error, SKR_INVALID, "c and half-life say the same thing; give one of them");
    if (half_life->set && half_life->count == 0)
        return SKR_FAIL(error, SKR_INVALID, "half-life must be more than 0");
    c->set = !half_life->set;
    plan->columns |= half_life->set && half_life->is_duration ? SKR_TIMES : SKR_POSITIONS;
    plan->ignores_seed = true;
    return SKR_OK;
}

skr_decay_clock skr_decay_clock_make(const skr_plan *plan) {
    const skr_value *half_life = &plan->values[SKR_DECAY_HALF_LIFE];
    const double rate =
        half_life->set ? M_LN2 / (double)half_life->count : -log1p(-plan->values[SKR_DECAY_C].real);
    const double period = fmax(1, floor(M_LN2 / 2 / rate));
    return (skr_decay_clock){rate, (uint64_t)period, exp(-rate * period),
                             .is_timed = half_life->set && half_life->is_duration};
}

// e^x from 0 to ln(2) / 2, where the first term left out of the series is under 2^-57. Unlike a call to exp,
// it vectorises.
static inline double small_exp(double x) {
    const double x2 = x * x, x4 = x2 * x2;
    const double low = (1 + x) + x2 * (1.0 / 2 + x * (1.0 / 6));
    const double middle = (1.0 / 24 + x * (1.0 / 120)) + x2 * (1.0 / 720 + x * (1.0 / 5040));
    const double high = (1.0 / 40320 + x * (1.0 / 362880)) + x2 * (1.0 / 3628800 + x * (1.0 / 39916800));
    const double top = 1.0 / 479001600 + x * (1.0 / 6227020800);
    return low + x4 * (middle + x4 * (high + x4 * top));
}

static uint64_t epoch_start(const skr_decay_clock *clock, uint64_t tick) {
    const uint64_t since = tick - clock->start;
    return since / 2 < clock->period ? clock->start + clock->period : tick - since % clock->period;
}

void skr_decay_read(const skr_decay_clock *clock, const skr_batch *batch, skr_decay_times *times) {
    skr_decay_clock ahead = *clock;
    const skr_batch records = *batch;
    for (size_t i = 0; i < records.count; i++) {
        // Times are signed, and keep their order with the top bit flipped.
        const uint64_t tick =
            ahead.is_timed ? (uint64_t)records.times[i] ^ UINT64_C(1) << 63 : skr_batch_position(&records, i);
        ahead.now = tick > ahead.now ? tick : ahead.now;
        if (!skr_decay_in_epoch(&ahead, ahead.now))
            ahead.start = epoch_start(&ahead, ahead.now);
        times->ticks[i] = ahead.now;
        times->growths[i] = (double)(int64_t)(ahead.now - ahead.start);
    }
    for (size_t i = 0; i < records.count; i++)
        times->growths[i] = small_exp(ahead.rate * times->growths[i]);
}

double skr_decay_advance(skr_decay_clock *clock, uint64_t tick) {
    clock->now = tick;
    if (skr_decay_in_epoch(clock, tick))
        return 1;
    const uint64_t passed = epoch_start(clock, tick) - clock->start;
    clock->start += passed;
    return passed == clock->period ? clock->epoch_shrink : exp(-clock->rate * (double)passed);
}

double skr_decay_growth(const skr_decay_clock *clock) {
    return small_exp(clock->rate * (double)(clock->now - clock->start));
}
