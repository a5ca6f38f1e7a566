#include "threads/pacer.h"

#include <math.h>
#include <string.h>

// Long enough to gather a worthwhile batch on a fast link.
static const double GATHERING_SECONDS = 200e-6;

// Times can lie 2^64 nanoseconds apart, and never count as earlier than the latest.
static double due_at(const skr_pacer *pacer, const skr_batch *records, size_t row) {
    if (pacer->pace.rate > 0)
        return (double)(pacer->taken + pacer->dropped + row) / pacer->pace.rate;
    const int64_t time = records->times[row] > pacer->latest_time ? records->times[row] : pacer->latest_time;
    return (double)((uint64_t)time - (uint64_t)pacer->first_time) * (1e-9 / pacer->pace.speed);
}

// How many of the first `most` records are due by then; the first is.
static size_t count_due(const skr_pacer *pacer, const skr_batch *records, size_t most, double when) {
    if (pacer->pace.rate > 0) {
        const double due = floor(when * pacer->pace.rate) + 1 - (double)(pacer->taken + pacer->dropped);
        return due >= (double)most ? most : due > 1 ? (size_t)due : 1;
    }
    size_t count = 1;
    while (count < most && due_at(pacer, records, count) <= when)
        count++;
    return count;
}

static void start_clock(skr_pacer *pacer, const skr_batch *records, double now) {
    if (!pacer->has_started) {
        pacer->origin = now;
        pacer->first_time = pacer->latest_time = records->times ? records->times[0] : 0;
    } else if (pacer->is_idle) {
        pacer->origin = fmax(pacer->origin, now - due_at(pacer, records, 0));
        pacer->freed = pacer->taken;
        pacer->take_count = 0;
    }
    pacer->has_started = true;
    pacer->is_idle = false;
}

static uint64_t room_at(skr_pacer *pacer, double when) {
    size_t past = 0;
    for (; past < pacer->take_count && pacer->takes[past].when <= when; past++)
        pacer->freed = pacer->takes[past].end;
    pacer->take_count -= past;
    memmove(pacer->takes, pacer->takes + past, pacer->take_count * sizeof *pacer->takes);
    const uint64_t waiting = pacer->taken - pacer->freed;
    return waiting < pacer->pace.buffer ? pacer->pace.buffer - waiting : 0;
}

skr_pacer_step skr_pacer_next(skr_pacer *pacer, const skr_batch *records, double now) {
    start_clock(pacer, records, now);
    const double first_due = due_at(pacer, records, 0), clock = now - pacer->origin;
    if (first_due > clock)
        return (skr_pacer_step){.wait = first_due - clock};
    const uint64_t room = room_at(pacer, first_due);
    if (room == 0)
        return (skr_pacer_step){.drop = count_due(pacer, records, records->count, pacer->takes[0].when)};
    const size_t most = room < records->count ? room : records->count;
    // A quarter of the room at most, so that waiting never makes the buffer overflow.
    const double enough_due = due_at(pacer, records, room / 4 < most ? room / 4 : most - 1);
    const double gathered = fmin(enough_due, first_due + GATHERING_SECONDS);
    if (gathered > clock)
        return (skr_pacer_step){.wait = gathered - clock};
    return (skr_pacer_step){.take = count_due(pacer, records, most, clock)};
}

static void advance_past(skr_pacer *pacer, const skr_batch *records, size_t count, double now) {
    int64_t latest = pacer->latest_time;
    for (size_t row = 0; pacer->pace.rate == 0 && row < count; row++)
        latest = records->times[row] > latest ? records->times[row] : latest;
    pacer->latest_time = latest;
    pacer->elapsed = fmax(pacer->elapsed, now - pacer->origin);
}

void skr_pacer_take(skr_pacer *pacer, const skr_batch *records, size_t count, double now) {
    pacer->worst_lag = fmax(pacer->worst_lag, now - pacer->origin - due_at(pacer, records, 0));
    advance_past(pacer, records, count, now);
    const size_t noted = pacer->take_count;
    const uint64_t last_start = noted > 1 ? pacer->takes[noted - 2].end : pacer->freed;
    const bool joins_last = noted && pacer->taken - last_start <= (pacer->pace.buffer - 1) / SKR_PACER_STEPS;
    pacer->take_count += !joins_last;
    pacer->taken += count;
    pacer->takes[pacer->take_count - 1].end = pacer->taken;
    pacer->takes[pacer->take_count - 1].when = pacer->elapsed;
}

void skr_pacer_drop(skr_pacer *pacer, const skr_batch *records, size_t count, double now, double seconds) {
    pacer->origin += seconds;
    advance_past(pacer, records, count, now);
    pacer->dropped += count;
}

void skr_pacer_idle(skr_pacer *pacer) {
    pacer->is_idle = true;
}
