#include "threads/ticker.h"

#include <math.h>

skr_ticker skr_ticker_make(skr_span every, bool has_times, double now) {
    const skr_tick_rule timed = has_times ? SKR_TICK_TRACE_TIME : SKR_TICK_CLOCK;
    return (skr_ticker){.rule = !every.amount       ? SKR_TICK_NEVER
                                : every.is_duration ? timed
                                                    : SKR_TICK_RECORDS,
                        .period = every.amount,
                        .deadline = now + 1e-9 * (double)every.amount};
}

bool skr_ticker_is_due(const skr_ticker *ticker, double now) {
    return ticker->rule == SKR_TICK_RECORDS ? ticker->records >= ticker->period
                                            : ticker->rule == SKR_TICK_CLOCK && now >= ticker->deadline;
}

size_t skr_ticker_room(skr_ticker *ticker, const skr_batch *records, int64_t latest) {
    if (ticker->rule == SKR_TICK_RECORDS && ticker->period - ticker->records < records->count)
        return ticker->period - ticker->records;
    if (ticker->rule != SKR_TICK_TRACE_TIME)
        return records->count;
    if (!ticker->has_period) {
        const __int128_t time = records->times[0], period = ticker->period;
        ticker->period_end = time - (time % period + period) % period + period;
        ticker->has_period = true;
    }
    if (latest < ticker->period_end)
        return records->count;
    size_t room = 0;
    while (room < records->count && records->times[room] < ticker->period_end)
        room++;
    return room;
}

// Ticks of the clock that were missed, as when a report took long, are not made up for.
void skr_ticker_advance(skr_ticker *ticker, double now) {
    const double seconds = 1e-9 * (double)ticker->period;
    if (ticker->rule == SKR_TICK_CLOCK)
        ticker->deadline += seconds * (floor((now - ticker->deadline) / seconds) + 1);
    if (ticker->rule == SKR_TICK_RECORDS)
        ticker->records %= ticker->period; // a tick waits for the end of a basket
    ticker->has_period = false;
}
