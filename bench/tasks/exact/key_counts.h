// Exact counts of whole keys. It shares no code with the sketches that it judges.
#ifndef SKR_BENCH_TASKS_EXACT_KEY_COUNTS_H
#define SKR_BENCH_TASKS_EXACT_KEY_COUNTS_H

#include <sketchrate/batch.h>
#include <sketchrate/error.h>
#include <stdbool.h>

#define NO_SUCH_KEY UINT32_MAX

typedef struct counted_key {
    uint64_t id, count;
    skr_bytes key; // empty for an integer; the bytes never move
} counted_key;

// Starts as zeros. Keys are numbered from 0, in the order that they first appear.
typedef struct key_counts {
    counted_key *keys; // their counts are right after key_counts_settle
    size_t key_count, key_room;
    struct count_slot *slots;
    size_t slot_count;
    struct key_block *blocks;
    long double *sums; // of each key's values, once any have been added
    size_t sum_room;
} key_counts;

// Keys are integers if the batch has no key bytes. `numbers`, if not NULL, gets each record's key number.
skr_status key_counts_add(key_counts *counts, const skr_batch *batch, uint32_t *numbers, skr_error *error);

// Adds each record's value to its key's sum. `numbers` are those that key_counts_add gave.
skr_status key_counts_add_values(key_counts *counts, const skr_batch *batch, const uint32_t *numbers,
                                 skr_error *error);

void key_counts_settle(key_counts *counts);

// The key's number, or NO_SUCH_KEY. Without `key`, the id alone decides.
uint32_t key_counts_find(const key_counts *counts, uint64_t id, const skr_bytes *key);

void key_counts_free(key_counts *counts);

#endif
