// IP addresses as files hold them, and their prefixes.
#ifndef SKR_DATASETS_FIELDS_ADDRESS_H
#define SKR_DATASETS_FIELDS_ADDRESS_H

#include "core/base/error.h"
#include "core/base/key.h"
#include "datasets/fields/text.h"

// Reads an IPv4 or IPv6 address, and gives its length; 0 if the text is neither. Brackets, a port and a scope
// are dropped: 10.0.0.1:443, [2001:db8::1]:443, fe80::1%eth0.
size_t skr_read_address(skr_text text, uint8_t address[SKR_IPV6_BYTES]);

// The text before the port of 10.0.0.1:443, [::1]:443 or example.com:443; any other text as it is.
skr_text skr_without_port(skr_text text);

// Makes ::ffff:10.0.0.1, as servers that listen on IPv6 write it, into 10.0.0.1. Gives the new length.
size_t skr_unmap_address(uint8_t *address, size_t length);

// The bits that are kept of an address of each version.
typedef struct skr_prefix {
    bool is_given;
    uint8_t ipv4_bits, ipv6_bits;
} skr_prefix;

// Divides `src/24` or `src/24/48`. Any other name is all field, and has no prefix.
skr_status skr_split_prefix(skr_text name, skr_text *field, skr_prefix *prefix, skr_error *error);

// The name without what seems to be a prefix.
skr_text skr_without_prefix(skr_text name);

// Copies an address with all but its first bits cleared. `to` may be `address`.
SKR_INLINE void skr_keep_prefix(skr_prefix prefix, const uint8_t *address, size_t length, uint8_t *to) {
    if (length == SKR_IPV4_BYTES) {
        const uint32_t kept =
            htobe32(skr_load32(address, true) & (uint32_t)(~UINT64_C(0) << (32 - prefix.ipv4_bits)));
        memcpy(to, &kept, sizeof kept);
        return;
    }
    const __uint128_t mask = prefix.ipv6_bits ? ~(__uint128_t)0 << (128 - prefix.ipv6_bits) : 0;
    const uint64_t kept[] = {htobe64(skr_load64(address, true) & (uint64_t)(mask >> 64)),
                             htobe64(skr_load64(address + 8, true) & (uint64_t)mask)};
    memcpy(to, kept, sizeof kept);
}

#endif
