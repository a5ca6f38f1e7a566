// An exponential histogram for each key. Their stamps share one block: a histogram that outgrows its place
// moves to the end, and when the end is reached the block is rebuilt without the keys that left the window.
#ifndef SKR_CORE_WINDOW_KEY_HISTOGRAMS_H
#define SKR_CORE_WINDOW_KEY_HISTOGRAMS_H

#include "core/keys/key_table.h"
#include "core/window/histogram.h"

typedef struct skr_key_histograms {
    skr_key_table table;
    skr_clock clock;
    uint64_t *stamps;
    size_t used, size;
    unsigned r;
} skr_key_histograms;

skr_key_histograms skr_key_histograms_make(skr_clock clock, unsigned r, bool has_keys, uint64_t seed);
void skr_key_histograms_free(skr_key_histograms *keys);
size_t skr_key_histograms_bytes(const skr_key_histograms *keys); // without the struct

// Counts the key once, at the clock's present.
skr_status skr_key_histograms_add(skr_key_histograms *keys, uint64_t id, skr_bytes key, skr_error *error);

skr_tally skr_key_histograms_count(const skr_key_histograms *keys, uint32_t entry, uint64_t span);

// The two must have no key in common.
skr_status skr_key_histograms_merge(skr_key_histograms *into, const skr_key_histograms *from,
                                    skr_error *error);

skr_status skr_key_histograms_save(const skr_key_histograms *keys, skr_writer *writer, skr_error *error);
skr_status skr_key_histograms_load(skr_key_histograms *keys, skr_reader *reader, skr_error *error);

#endif
