// The counters of Space-Saving and of lossy counting, which differ only in when they drop keys.
//
// No absent key counts more than the floor. So a key enters with the floor as its doubt, and its counter is
// then an upper bound that is off by that doubt at most. Keys are dropped by raising the floor past them.
#ifndef SKR_CORE_FREQUENT_COUNTERS_H
#define SKR_CORE_FREQUENT_COUNTERS_H

#include "core/drawing.h"
#include "core/frequent/frequent.h"

typedef struct skr_counter {
    uint64_t upper, doubt;
} skr_counter;

// Counts the records in [first, end).
skr_status skr_counters_add(skr_frequent *sketch, const skr_weighed *weighed, size_t first, size_t end,
                            skr_error *error);

skr_status skr_counters_merge(void *into, const void *from, skr_error *error);
skr_status skr_counters_load(void *state, skr_reader *reader, skr_error *error);
skr_status skr_counters_draw(const void *state, skr_drawing *drawing, skr_error *error);

// With the lower bound as the estimate.
skr_count skr_counters_count(const void *state, uint64_t id, const void *data);
uint64_t skr_counters_floor(const void *state);

#endif
