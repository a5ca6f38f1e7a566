// Decides where in a stream its ticks fall: every so many records, so much of its own time, or of the
// clock's.
#ifndef SKR_THREADS_TICKER_H
#define SKR_THREADS_TICKER_H

#include <sketchrate/sketch.h>

typedef enum skr_tick_rule {
    SKR_TICK_NEVER,
    SKR_TICK_RECORDS,
    SKR_TICK_TRACE_TIME,
    SKR_TICK_CLOCK
} skr_tick_rule;

typedef struct skr_ticker {
    skr_tick_rule rule;
    uint64_t period;  // records or nanoseconds
    uint64_t records; // since the last tick
    double deadline;  // on the clock

    // Periods of trace time are whole multiples counted from 1970. Those without records have no tick.
    bool has_period;
    __int128_t period_end;
} skr_ticker;

// `every` has an amount of 0 for no ticks. `now` is in seconds, as everywhere here.
skr_ticker skr_ticker_make(skr_span every, bool has_times, double now);

// Whether a tick comes next, whatever the next record is.
bool skr_ticker_is_due(const skr_ticker *ticker, double now);

// How many of the next records come before the tick; there is at least one, and none is later than `latest`.
size_t skr_ticker_room(skr_ticker *ticker, const skr_batch *records, int64_t latest);

// Starts the next period.
void skr_ticker_advance(skr_ticker *ticker, double now);

#endif
