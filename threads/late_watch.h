// Counts the records that come too late to land where their time belongs, and remembers one to blame.
//
// The clock is the latest time so far. A record behind it is late if it belongs to an earlier period, or if a
// sketch reads times, since that takes it to have come at the clock's time.
#ifndef SKR_THREADS_LATE_WATCH_H
#define SKR_THREADS_LATE_WATCH_H

#include "core/base/source.h"

// In nanoseconds; 0 where there is none.
typedef struct skr_late_rule {
    uint64_t period; // of the ticks
    uint64_t span;   // the shortest window or half-life
} skr_late_rule;

// A record's time, and where it stands: "line" 27 of a file. Without a file, only the time is known.
typedef struct skr_timed_place {
    int64_t time;
    const char *file, *unit;
    uint64_t number;
} skr_timed_place;

typedef struct skr_late_watch {
    skr_late_rule rule;
    uint64_t allowance; // by which a record may be behind the clock
    skr_timed_place clock;
    uint64_t count, worst_lag;

    // The first that was late by enough to matter, as packets that swap places are not, and the clock then.
    bool has_culprit;
    skr_timed_place culprit, mover;
} skr_late_watch;

static inline skr_late_watch skr_late_watch_make(skr_late_rule rule, uint64_t allowance) {
    return (skr_late_watch){rule, allowance, .clock.time = INT64_MIN};
}

// Whether a record so far behind changes the answer of a window or half-life by enough to matter.
bool skr_lag_matters(uint64_t lag, uint64_t span);

// That much earlier, or the earliest time that there is.
static inline int64_t skr_time_before(int64_t time, uint64_t nanoseconds) {
    int64_t earlier;
    return __builtin_sub_overflow(time, nanoseconds, &earlier) ? INT64_MIN : earlier;
}

// Periods are whole multiples counted from 1970.
static inline __int128_t skr_period_start(int64_t time, uint64_t period) {
    const __int128_t into = (__int128_t)time % period;
    return time - (into < 0 ? into + period : into);
}

bool skr_times_are_in_order(const int64_t *times, size_t count);

// Takes the stream's next records: `count` of the chunk's, from row `first`. `is_in_order` is of the chunk.
void skr_late_watch_see(skr_late_watch *watch, const skr_chunk *chunk, size_t first, size_t count,
                        bool is_in_order);

#endif
