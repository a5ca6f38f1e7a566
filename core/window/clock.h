// Where a window stands in its stream. Records get stamps that never fall: their number, from 1, or their
// time. The last k records, or nanoseconds, are those whose stamp is less than k behind the newest.
#ifndef SKR_CORE_WINDOW_CLOCK_H
#define SKR_CORE_WINDOW_CLOCK_H

#include "core/codec.h"
#include "core/type.h"

#define SKR_WINDOW_PARAM                                                                                     \
    { "window", SKR_PARAM_SPAN, "1M", "records, or a duration such as 10s", .min = 1, .max = 1e18 }

// No count of records gets here, so sums of a few such counts cannot overflow.
#define SKR_WINDOW_COUNT_MAX (UINT64_C(1) << 62)

typedef struct skr_clock {
    uint64_t window;
    uint64_t now; // the newest stamp; 0 before the first
    bool by_time;
} skr_clock;

static inline skr_clock skr_clock_make(const skr_value *window) {
    return (skr_clock){.window = window->count, .by_time = window->is_duration};
}

static inline skr_columns skr_window_columns(const skr_value *window) {
    return window->is_duration ? SKR_TIMES : 0;
}

// Moves on to a time, unless it is past already.
static inline uint64_t skr_clock_reach(skr_clock *clock, int64_t time) {
    const uint64_t stamp = ((uint64_t)time ^ UINT64_C(1) << 63) + (time == INT64_MIN);
    return clock->now = stamp > clock->now ? stamp : clock->now;
}

// The stamp that the batch's first record will get.
static inline uint64_t skr_clock_next(skr_clock clock, const skr_batch *batch) {
    return clock.by_time ? skr_clock_reach(&clock, batch->times[0]) : clock.now + 1;
}

// Moves past the batch, and gives each record's stamp.
void skr_clock_stamp(skr_clock *clock, const skr_batch *batch, uint64_t stamps[SKR_BATCH_MAX]);

// The length of the span that a query asks for: `last`, or without it the whole window.
skr_status skr_clock_span(const skr_clock *clock, const skr_span *last, uint64_t *span, skr_error *error);

// How many records a span holds, on a clock that counts them.
static inline uint64_t skr_clock_records(const skr_clock *clock, uint64_t span) {
    return span < clock->now ? span : clock->now;
}

void skr_clock_save(const skr_clock *clock, skr_writer *writer);
skr_status skr_clock_load(skr_clock *clock, skr_reader *reader, skr_error *error);

// Whether a stream that is now at this clock can have begun at `first`, and have had so many ones.
skr_status skr_clock_check_history(const skr_clock *clock, uint64_t first, uint64_t ones, skr_error *error);

#endif
