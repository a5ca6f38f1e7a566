// Pairs of a basket's items as keys of their own: the first item's length in four bytes, then the two items,
// lower id first. An integer item is its eight bytes.
#ifndef SKR_CORE_WINDOW_PAIRS_H
#define SKR_CORE_WINDOW_PAIRS_H

#include "core/window/key_histograms.h"

// About half a million pairs.
enum { SKR_PAIRS_BASKET_MAX = 1000 };

// The basket that has not ended yet.
typedef struct skr_basket {
    skr_key_table items;
    uint8_t *pair; // room to spell out any pair of them
    size_t pair_room;
} skr_basket;

skr_basket skr_basket_make(skr_key_kind kind, uint64_t seed);
void skr_basket_free(skr_basket *basket);
size_t skr_basket_bytes(const skr_basket *basket); // without the struct

// A repeated item changes nothing.
skr_status skr_basket_add(skr_basket *basket, uint64_t id, skr_bytes key, skr_error *error);

// Counts each pair at the clock's present, and empties the basket.
skr_status skr_basket_end(skr_basket *basket, skr_key_histograms *pairs, skr_error *error);

// Finds a pair's items. False if the key is not a pair.
bool skr_pair_split(skr_bytes pair, bool integers, uint64_t ids[2], skr_bytes items[2]);

#endif
