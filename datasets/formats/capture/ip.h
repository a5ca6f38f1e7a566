// Reads IPv4 and IPv6 headers.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_IP_H
#define SKR_DATASETS_FORMATS_CAPTURE_IP_H

#include "datasets/formats/capture/link.h"

#include <netinet/in.h>

enum { SKR_IPV4_HEADER_BYTES = 20, SKR_IPV6_HEADER_BYTES = 40, SKR_PORTS_BYTES = 4 };

typedef struct skr_ip {
    const uint8_t *addresses; // the source, then the destination
    uint32_t ports;           // their four bytes, as a little-endian number
    uint32_t protocol;
    bool is_ipv6;
    // Places in the frame. Each is SIZE_MAX if it is not known, as in a later fragment or after segmentation
    // offload.
    size_t payload_at, end;
} skr_ip;

// `at` is what a link's reader gave. False, with the frame's lack set, if no header is there.
bool skr_ip_read(skr_frame *frame, size_t at, skr_ip *ip);

// All ones if the protocol has ports. Comparisons would become branches, which mixed traffic mispredicts.
SKR_INLINE uint32_t skr_ports_mask(uint32_t protocol) {
    static const int8_t masks[256] = {[IPPROTO_TCP] = -1, [IPPROTO_UDP] = -1, [IPPROTO_SCTP] = -1};
    return (uint32_t)masks[protocol];
}

// The same as skr_ip_read(), but for the places, on most packets: those with no options, extension headers or
// earlier fragments, and with no more than one VLAN tag. False for any other.
SKR_INLINE bool skr_ip_read_plain(skr_link_shape shape, const uint8_t *frame, size_t captured, skr_ip *ip) {
    const uint8_t *header = frame;
    if (shape ==
        SKR_LINK_ETHERNET) { // the padding after a piece lets these be loaded before the length is checked
        header += SKR_ETHERNET_BYTES;
        if (!SKR_LIKELY(skr_load16(header - 2, false) == __builtin_bswap16(SKR_ETHERTYPE_IPV4))) {
            if (skr_load16(header - 2, true) == SKR_ETHERTYPE_VLAN)
                header += 4;
            const unsigned type = skr_load16(header - 2, true);
            if (type != SKR_ETHERTYPE_IPV4 && type != SKR_ETHERTYPE_IPV6)
                return false;
        }
    }
    const uint8_t *const end = frame + captured;
    if (SKR_LIKELY(header[0] == 0x45)) {
        enum { TO_PORTS_END = SKR_IPV4_HEADER_BYTES + SKR_PORTS_BYTES };
        const uint32_t protocol = header[9];
        *ip = (skr_ip){header + 12,
                       skr_load32(header + SKR_IPV4_HEADER_BYTES, false) & skr_ports_mask(protocol), protocol,
                       .is_ipv6 = false};
        return SKR_LIKELY(header + TO_PORTS_END <= end) &&
               SKR_LIKELY(skr_load16(header + 2, true) >= TO_PORTS_END) &&
               SKR_LIKELY(!(skr_load16(header + 6, false) & __builtin_bswap16(0x1fff)));
    }
    if (header + SKR_IPV6_HEADER_BYTES + SKR_PORTS_BYTES > end)
        return false;
    *ip = (skr_ip){header + 8, skr_load32(header + SKR_IPV6_HEADER_BYTES, false), header[6], .is_ipv6 = true};
    return header[0] >> 4 == 6 && skr_ports_mask(ip->protocol) &&
           skr_load16(header + 4, true) >= SKR_PORTS_BYTES;
}

#endif
