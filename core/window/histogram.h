// The exponential histogram of Datar, Gionis, Indyk and Motwani (2002), which counts the ones in a window.
//
// A bucket holds 2^j ones, and the stamp of the newest. When r + 1 buckets have one size the two oldest
// join, and a bucket goes once its stamp has left the window. So there are r - 1 or r buckets of each size,
// and 1 to r of the largest. Only one such set of sizes adds up to a given total, so the sizes need no
// storing, and the buckets after any number of new ones can be worked out without taking the steps between.
#ifndef SKR_CORE_WINDOW_HISTOGRAM_H
#define SKR_CORE_WINDOW_HISTOGRAM_H

#include "core/drawing.h"
#include "core/window/clock.h"

enum { SKR_HISTOGRAM_R_MAX = 1 << 16 };

#define SKR_HISTOGRAM_R_PARAM(fallback_text)                                                                 \
    {                                                                                                        \
        "r", SKR_PARAM_COUNT, fallback_text, "buckets of each size; the error is at most 1/r",               \
            .min = 2, .max = SKR_HISTOGRAM_R_MAX, .sizes = true                                              \
    }

// Starts as zeros.
typedef struct skr_histogram {
    uint64_t total;   // the ones in all its buckets
    uint64_t *stamps; // oldest first
    size_t room;
} skr_histogram;

typedef struct skr_tally {
    double estimate, lower, upper;
} skr_tally;

size_t skr_histogram_buckets(uint64_t total, unsigned r);

// Room for every total up to this one.
size_t skr_histogram_room(uint64_t total, unsigned r);

// The most room that a histogram ever needs on this clock.
size_t skr_histogram_most_room(const skr_clock *clock, unsigned r);

// The largest r for which that is at most `room`; 2 if there is none.
unsigned skr_histogram_r_within(const skr_clock *clock, uint64_t room);

// There must be room for it.
void skr_histogram_add_one(skr_histogram *histogram, unsigned r, uint64_t window, uint64_t stamp);

// Adds ones, whose stamps are in order, to a histogram that owns its stamps. Release those with skr_free.
skr_status skr_histogram_grow_and_add(skr_histogram *histogram, unsigned r, const skr_clock *clock,
                                      const uint64_t *stamps, size_t count, skr_error *error);

// The buckets whose stamps are within the span, as a histogram that borrows them.
skr_histogram skr_histogram_within(const skr_histogram *histogram, unsigned r, uint64_t now, uint64_t span);

// Those buckets in full, but half of the oldest unless it is a single one. The bounds always hold.
skr_tally skr_histogram_count(const skr_histogram *histogram, unsigned r, uint64_t now, uint64_t span);

// The buckets in the window, oldest first.
void skr_histogram_draw(const skr_histogram *histogram, unsigned r, const skr_clock *clock,
                        skr_drawing *drawing);

// The saved form is the total, then the stamps. A loader reads the total, makes room, and reads the rest;
// skr_histogram_load does all three for a histogram that owns its stamps.
void skr_histogram_save(const skr_histogram *histogram, unsigned r, const skr_clock *clock,
                        skr_writer *writer);
skr_status skr_histogram_load_total(uint64_t *total, unsigned r, const skr_clock *clock, skr_reader *reader,
                                    skr_error *error);
skr_status skr_histogram_load_stamps(skr_histogram *histogram, unsigned r, const skr_clock *clock,
                                     skr_reader *reader, skr_error *error);
skr_status skr_histogram_load(skr_histogram *histogram, unsigned r, const skr_clock *clock,
                              skr_reader *reader, skr_error *error);

static inline void skr_answer_set_tally(skr_answer *answer, skr_tally tally) {
    answer->estimate = tally.estimate;
    answer->lower = tally.lower;
    answer->upper = tally.upper;
}

#endif
