#ifndef SKR_DATASETS_FIELDS_ADDRESS_H
#define SKR_DATASETS_FIELDS_ADDRESS_H

#include "datasets/fields/text.h"

enum { SKR_IPV4_BYTES = 4, SKR_IPV6_BYTES = 16, SKR_FLOW_BYTES_MAX = 2 * SKR_IPV6_BYTES + 5 };

// Reads an IPv4 or IPv6 address, bare or in brackets, and gives its length; 0 if the text is neither.
size_t skr_read_address(skr_text text, uint8_t address[SKR_IPV6_BYTES]);

#endif
