#include "core/window/clock.h"

#include "core/base/quantity.h"

#include <inttypes.h>

void skr_clock_stamp(skr_clock *clock, const skr_batch *batch, uint64_t stamps[SKR_BATCH_MAX]) {
    skr_clock moved = *clock;
    const size_t count = batch->count;
    if (moved.by_time)
        for (size_t i = 0; i < count; i++)
            stamps[i] = skr_clock_reach(&moved, batch->times[i]);
    else
        for (size_t i = 0; i < count; i++)
            stamps[i] = ++moved.now;
    *clock = moved;
}

skr_status skr_clock_span(const skr_clock *clock, const skr_span *last, uint64_t *span, skr_error *error) {
    *span = last ? last->amount : clock->window;
    if (!last)
        return SKR_OK;
    if (clock->by_time && !last->is_duration)
        return SKR_FAIL(error, SKR_INVALID,
                        "its window is a duration, so it cannot count back %" PRIu64
                        " records; ask for the last %s or less",
                        *span, skr_duration_text(clock->window).text);
    if (!clock->by_time && last->is_duration)
        return SKR_FAIL(error, SKR_INVALID,
                        "its window counts records, so it cannot look back %s; ask for the last %" PRIu64
                        " records or fewer",
                        skr_duration_text(*span).text, clock->window);
    if (*span <= clock->window)
        return SKR_OK;
    if (clock->by_time)
        return SKR_FAIL(error, SKR_INVALID, "the last %s is more than it remembers, which is window=%s",
                        skr_duration_text(*span).text, skr_duration_text(clock->window).text);
    return SKR_FAIL(error, SKR_INVALID,
                    "the last %" PRIu64 " records are more than it remembers, which is window=%" PRIu64,
                    *span, clock->window);
}

void skr_clock_save(const skr_clock *clock, skr_writer *writer) {
    skr_put_varint(writer, clock->now);
}

skr_status skr_clock_load(skr_clock *clock, skr_reader *reader, skr_error *error) {
    clock->now = skr_get_varint(reader);
    if (!clock->by_time && clock->now > SKR_WINDOW_COUNT_MAX)
        return SKR_DAMAGED(error, "it has seen too many records");
    return SKR_OK;
}

skr_status skr_clock_check_history(const skr_clock *clock, uint64_t first, uint64_t ones, skr_error *error) {
    const bool fits = !clock->now      ? !first && !ones
                      : clock->by_time ? first && first <= clock->now && ones <= SKR_WINDOW_COUNT_MAX
                                       : first == 1 && ones <= clock->now;
    return fits ? SKR_OK : SKR_DAMAGED(error, "its start or its count of ones is impossible");
}
