// A link that delivers records on a schedule into a bounded buffer, and drops those that find it full.
//
// Nothing runs on the link's behalf. Whether a record found room follows from when it was due and from when
// earlier records were taken, so it is worked out when the workers reach it. Times are passed in, in seconds.
#ifndef SKR_THREADS_PACER_H
#define SKR_THREADS_PACER_H

#include "core/base/batch.h"

#include <stdbool.h>

typedef struct skr_pace {
    double rate;     // records a second, or 0
    double speed;    // else, how much faster than the records' own times; 0 for no pacing
    uint64_t buffer; // records, at least 1
} skr_pace;

// Room in the buffer comes free in this many steps at most.
enum { SKR_PACER_STEPS = 64 };

// Starts as zeros, but for `pace`.
typedef struct skr_pacer {
    skr_pace pace;
    uint64_t taken, dropped;
    double worst_lag; // the longest that a record has waited in the buffer
    double elapsed;   // on the link's clock, when records were last taken or dropped

    bool has_started, is_idle;
    double origin;
    int64_t first_time, latest_time;
    uint64_t freed; // records that had been taken when the next one was due
    size_t take_count;
    struct {
        uint64_t end;
        double when;
    } takes[SKR_PACER_STEPS + 1]; // since then, oldest first
} skr_pacer;

// What to do with the next records: drop some, take some, or else wait.
typedef struct skr_pacer_step {
    size_t drop, take;
    double wait;
} skr_pacer_step;

// There is at least one record. A short wait for more is preferred to taking a few.
skr_pacer_step skr_pacer_next(skr_pacer *pacer, const skr_batch *records, double now);

// Notes that the first `count` records were taken or dropped.
void skr_pacer_take(skr_pacer *pacer, const skr_batch *records, size_t count, double now);

// A real link drops for free, so its clock stands still for the `seconds` that it took to read them.
void skr_pacer_drop(skr_pacer *pacer, const skr_batch *records, size_t count, double now, double seconds);

// The input has nothing to send. The schedule will resume from its next record, which is then not late.
void skr_pacer_idle(skr_pacer *pacer);

#endif
