// Steps over link-layer headers to the outermost IP header.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_LINK_H
#define SKR_DATASETS_FORMATS_CAPTURE_LINK_H

#include "core/base/error.h"
#include "datasets/bytes.h"

enum { SKR_LINK_ETHERNET = 1, SKR_ETHERNET_BYTES = 14, SKR_ETHERTYPE_IPV4 = 0x0800 };

// Gives where IP starts in a frame: at or past its length, if it holds none.
typedef size_t skr_link_reader(const uint8_t *frame, size_t length);

// By the link type's number in the tcpdump.org registry. NULL if it is not one that can be read.
skr_link_reader *skr_link_reader_for(uint32_t link_type);

// Names a link type that cannot be read, and those that can.
void skr_link_explain(uint32_t link_type, skr_error *error);

#endif
