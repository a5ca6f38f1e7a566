#include "threads/late_watch.h"

// A thousandth of a window moves an answer far less than any sketch errs.
enum { PARTS_THAT_MATTER = 1000 };

// A record in the wrong period is plain to see, so only the jitter of a capture is let pass.
enum { JITTER_NANOSECONDS = 1000000 };

bool skr_lag_matters(uint64_t lag, uint64_t span) {
    return span && lag > span / PARTS_THAT_MATTER;
}

bool skr_times_are_in_order(const int64_t *times, size_t count) {
    bool falls = false;
    for (size_t row = 1; row < count; row++)
        falls |= times[row] < times[row - 1];
    return !falls;
}

static skr_timed_place place_of(const skr_chunk *chunk, size_t row) {
    const skr_origin *origin = &chunk->origin;
    return (skr_timed_place){chunk->records.times[row], origin->file, origin->unit,
                             origin->before + (origin->offsets ? origin->offsets[row] : row) + 1};
}

static void judge(skr_late_watch *watch, const skr_chunk *chunk, size_t row) {
    const skr_late_rule rule = watch->rule;
    const int64_t time = chunk->records.times[row],
                  due = skr_time_before(watch->clock.time, watch->allowance);
    const bool misses_period = rule.period && time < skr_period_start(due, rule.period);
    if (time >= due || !(misses_period || rule.span))
        return;
    const uint64_t lag = (uint64_t)watch->clock.time - (uint64_t)time, excess = lag - watch->allowance;
    watch->count++;
    watch->worst_lag = lag > watch->worst_lag ? lag : watch->worst_lag;
    const bool matters =
        skr_lag_matters(excess, rule.span) ||
        (misses_period && (excess > JITTER_NANOSECONDS || skr_lag_matters(excess, rule.period)));
    if (matters && !watch->has_culprit) {
        watch->has_culprit = true;
        watch->culprit = place_of(chunk, row);
        watch->mover = watch->clock;
    }
}

void skr_late_watch_see(skr_late_watch *watch, const skr_chunk *chunk, size_t first, size_t count,
                        bool is_in_order) {
    const int64_t *times = chunk->records.times;
    const size_t end = first + count;
    if (count && is_in_order && times[first] >= watch->clock.time) {
        watch->clock = place_of(chunk, end - 1);
        return;
    }
    for (size_t row = first; row < end; row++)
        if (times[row] >= watch->clock.time)
            watch->clock = place_of(chunk, row);
        else
            judge(watch, chunk, row);
}
