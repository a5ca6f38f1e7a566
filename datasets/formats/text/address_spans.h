// Reads many addresses at once, for the quick readers.
#ifndef SKR_DATASETS_FORMATS_TEXT_ADDRESS_SPANS_H
#define SKR_DATASETS_FORMATS_TEXT_ADDRESS_SPANS_H

#include "datasets/formats/format.h"

// Shorter text is seldom an address, and often a mark for no value, so a quick reader stops at it.
enum { SKR_SHORTEST_IPV4_TEXT = sizeof "0.0.0.0" - 1 };

// As skr_scanner's, on any processor.
void skr_read_ipv4_spans(const skr_layout *layout, const char *text, const skr_spans *spans,
                         uint64_t *addresses);

// Makes spans of text into spans of addresses in `built`, which has room for as many of IPv6, and drops them
// from the first that is none. Gives the bytes that it built.
size_t skr_build_addresses(const skr_layout *layout, skr_prefix prefix, const char *text, skr_spans *spans,
                           uint8_t *built);

#endif
