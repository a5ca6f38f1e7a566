// The clock of the decayed sketches. Time is in ticks: positions in the stream, or nanoseconds.
//
// Instead of shrinking every old weight at every tick, a new record is made heavier: its growth is 1 at the
// start of an epoch and rises from there (Cormode, Shkapenyuk, Srivastava and Xu, "Forward decay", 2009).
// An epoch is half a half-life, so growth stays under 1.42; sums are scaled down when it ends.
#ifndef SKR_CORE_DECAY_CLOCK_H
#define SKR_CORE_DECAY_CLOCK_H

#include "core/type.h"

enum { SKR_DECAY_C, SKR_DECAY_HALF_LIFE, SKR_DECAY_PARAMS };
#define SKR_DECAY_PARAM_ROWS                                                                                 \
    [SKR_DECAY_C] = {"c",          SKR_PARAM_REAL,                                                           \
                     "0.001",      "each record shrinks the weights by this share",                          \
                     .min = 1e-15, .max = 0.999,                                                             \
                     .sizes = true},                                                                         \
    [SKR_DECAY_HALF_LIFE] = {"half-life",  SKR_PARAM_SPAN,                                                   \
                             NULL,         "instead of c: the records, or the time, that halve a weight",    \
                             .min = 1,     .max = 1e15,                                                      \
                             .sizes = true}

typedef struct skr_decay_clock {
    double rate;         // a weight shrinks by e^-rate a tick
    uint64_t period;     // ticks in an epoch; epochs start at its multiples
    double epoch_shrink; // e^-(rate * period)
    uint64_t start, now; // of this epoch, and of the latest record
    bool is_timed;
} skr_decay_clock;

// Leaves one of the two parameters set, and asks for the column that tells the time.
skr_status skr_decay_resolve(skr_plan *plan, skr_error *error);
skr_decay_clock skr_decay_clock_make(const skr_plan *plan);

// Each record's tick, never before the clock or an earlier record, and its growth.
typedef struct skr_decay_times {
    uint64_t ticks[SKR_BATCH_MAX];
    double growths[SKR_BATCH_MAX];
} skr_decay_times;
void skr_decay_read(const skr_decay_clock *clock, const skr_batch *batch, skr_decay_times *times);

static inline bool skr_decay_in_epoch(const skr_decay_clock *clock, uint64_t tick) {
    return tick - clock->start < clock->period;
}

// Moves on to a tick that is not earlier. Returns the factor by which sums must be scaled.
double skr_decay_advance(skr_decay_clock *clock, uint64_t tick);

// A sum divided by this is a weight now.
double skr_decay_growth(const skr_decay_clock *clock);

#endif
