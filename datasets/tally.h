// Counts a few sorts of thing that a format meets, each under a code of the format's own.
#ifndef SKR_DATASETS_TALLY_H
#define SKR_DATASETS_TALLY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SKR_TALLY_CODES_MAX = 64 };

typedef struct skr_tally_entry {
    uint32_t code;
    uint64_t count;
} skr_tally_entry;

typedef struct skr_tally {
    size_t count;
    bool has_overflowed; // there were more codes, so the entries depend on the order in which they came
    skr_tally_entry entries[SKR_TALLY_CODES_MAX];
} skr_tally;

static inline void skr_tally_clear(skr_tally *tally) {
    tally->count = 0;
    tally->has_overflowed = false;
}

static inline void skr_tally_add(skr_tally *tally, uint32_t code, uint64_t count) {
    size_t i = 0;
    while (i < tally->count && tally->entries[i].code != code)
        i++;
    if (i < tally->count)
        tally->entries[i].count += count;
    else if (i < SKR_TALLY_CODES_MAX)
        tally->entries[tally->count++] = (skr_tally_entry){code, count};
    else
        tally->has_overflowed = true;
}

static inline void skr_tally_merge(skr_tally *into, const skr_tally *from) {
    for (size_t i = 0; i < from->count; i++)
        skr_tally_add(into, from->entries[i].code, from->entries[i].count);
    into->has_overflowed |= from->has_overflowed;
}

#endif
