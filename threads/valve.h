// A source in front of another, which pauses exactly at ticks, paces its records, counts those that are late,
// and can be told to stop.
//
// At a tick it ends, so skr_replay_run returns with every worker at rest and the sinks can be read. After
// skr_valve_resume, the same replay can be run again.
#ifndef SKR_THREADS_VALVE_H
#define SKR_THREADS_VALVE_H

#include "core/base/source.h"
#include "threads/late_watch.h"
#include "threads/pacer.h"
#include "threads/ticker.h"

#include <stdatomic.h>

typedef struct skr_valve_options {
    skr_source *source; // it must carry times for `pace.speed`, and stays open when the valve is closed
    unsigned workers;
    skr_span every; // an amount of 0 for no ticks
    skr_pace pace;

    // Optional; a signal handler may set it. The stream then ends without a gap, after what has been read or,
    // if it is paced, after what has been delivered.
    const atomic_bool *stop;

    uint64_t time_span; // the shortest window or half-life of time that the records will meet, or 0
} skr_valve_options;

skr_status skr_valve_open(const skr_valve_options *options, skr_source **source, skr_error *error);

// An earlier run, whose stream this one carries on.
typedef struct skr_valve_past {
    uint64_t records;
    bool is_one_period; // those records all came after the last tick
    bool has_period;    // of trace time, with this number from 1970
    int64_t period_number;
    int64_t latest_time; // INT64_MIN if it is not known
} skr_valve_past;

// Call it before the first read.
void skr_valve_carry_on(skr_source *source, const skr_valve_past *past);

// The rest are for when no worker is reading.
bool skr_valve_is_at_tick(const skr_source *source);
const skr_ticker *skr_valve_ticker(const skr_source *source);
const skr_pacer *skr_valve_pacer(const skr_source *source);
const skr_late_watch *skr_valve_late_watch(const skr_source *source);

// The records and skipped ones that it has read, with those that it still holds.
uint64_t skr_valve_units_read(const skr_source *source);

// With `afresh`, positions and the worst lag start from 0 again. Positions never count dropped records.
void skr_valve_resume(skr_source *source, bool afresh);

#endif
