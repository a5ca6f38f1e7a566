#include "datasets/formats/capture/ip.h"

// The stated length keeps a frame's padding from being read as ports.
static void find_ports(const skr_frame *frame, skr_ip *ip) {
    const size_t end = skr_min(frame->captured, ip->end);
    if (ip->payload_at < end && end - ip->payload_at >= SKR_PORTS_BYTES)
        ip->ports = skr_load32(frame->bytes + ip->payload_at, false) & skr_ports_mask(ip->protocol);
}

static bool read_ipv4(const skr_frame *frame, size_t at, skr_ip *ip) {
    const uint8_t *header = frame->bytes + at;
    const size_t length = (size_t)(header[0] & 15) * 4, stated = skr_load16(header + 2, true);
    const bool is_later_fragment = skr_load16(header + 6, true) & 0x1fff;
    *ip = (skr_ip){.addresses = header + 12,
                   .protocol = header[9],
                   .payload_at = is_later_fragment ? SIZE_MAX : at + length,
                   .end = stated ? at + stated : SIZE_MAX};
    return length >= SKR_IPV4_HEADER_BYTES && (!stated || stated >= length);
}

static bool is_extension(uint32_t protocol) {
    return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING || protocol == IPPROTO_FRAGMENT ||
           protocol == IPPROTO_DSTOPTS || protocol == IPPROTO_AH;
}

static void read_ipv6(const skr_frame *frame, size_t at, skr_ip *ip) {
    const uint8_t *header = frame->bytes + at;
    const size_t stated = skr_load16(header + 4, true);
    at += SKR_IPV6_HEADER_BYTES;
    *ip = (skr_ip){.addresses = header + 8,
                   .protocol = header[6],
                   .is_ipv6 = true,
                   .end = stated ? at + stated : SIZE_MAX};
    const size_t end = skr_min(frame->captured, ip->end);
    while (is_extension(ip->protocol) && at <= end - 4) {
        const uint8_t *extension = frame->bytes + at;
        if (ip->protocol == IPPROTO_FRAGMENT)
            at = skr_load16(extension + 2, true) >> 3 ? SIZE_MAX : at + 8;
        else
            at +=
                ip->protocol == IPPROTO_AH ? ((size_t)extension[1] + 2) * 4 : ((size_t)extension[1] + 1) * 8;
        ip->protocol = extension[0];
    }
    ip->payload_at = at;
}

bool skr_ip_read(skr_frame *frame, size_t at, skr_ip *ip) {
    if (at >= frame->captured)
        return false;
    const unsigned version = frame->bytes[at] >> 4;
    if ((version == 4 && frame->captured - at < SKR_IPV4_HEADER_BYTES) ||
        (version == 6 && frame->captured - at < SKR_IPV6_HEADER_BYTES))
        return false;
    if (version == 6) {
        read_ipv6(frame, at, ip);
    } else if (version != 4 || !read_ipv4(frame, at, ip)) {
        skr_frame_lacks(frame, SKR_FOUND_BAD_IP, 0);
        return false;
    }
    find_ports(frame, ip);
    return true;
}
