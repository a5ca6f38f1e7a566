// Each link type is laid out as in the tcpdump.org registry.
#include "datasets/formats/capture/link.h"

#include "datasets/formats/capture/ip.h"

#include <inttypes.h>
#include <net/if_arp.h>

enum {
    ETHERNET_LENGTH_MAX = 1500, // up to here, the type field is an IEEE 802.3 length
    TYPE_SERVICE_VLAN = 0x88a8,
    TYPE_OLD_SERVICE_VLAN = 0x9100,
    TYPE_VN_TAG = 0x8926,
    TYPE_MAC_IN_MAC = 0x88e7,
    TYPE_FABRICPATH = 0x8903,
    TYPE_MPLS_MULTICAST = 0x8848,
    TYPE_PPPOE_SESSION = 0x8864,
    LINK_ETHERNET = 1,
    LINK_WIFI = 105,
    PPPOE_BYTES = 6,
};

static bool has(const skr_frame *frame, size_t at, size_t count) {
    return at + count <= frame->captured;
}

static unsigned number_at(const skr_frame *frame, size_t at) {
    return skr_load16(frame->bytes + at, true);
}

// Steps over a header that was never on the wire.
static size_t after_own_header(skr_frame *frame, size_t at, size_t length) {
    frame->wire_length -= skr_min(length, frame->wire_length);
    return at + length;
}

static size_t mpls(skr_frame *frame, size_t at) {
    for (; has(frame, at, 4); at += 4)
        if (frame->bytes[at + 2] & 1) // the bottom of the stack
            return at + 4;
    return SKR_NO_IP;
}

static size_t ppp_protocol(skr_frame *frame, size_t at) {
    if (!has(frame, at, 2))
        return SKR_NO_IP;
    const bool is_compressed = frame->bytes[at] & 1;
    const unsigned protocol = is_compressed ? frame->bytes[at] : number_at(frame, at);
    at += is_compressed ? 1 : 2;
    if (protocol == 0x0281 || protocol == 0x0283)
        return mpls(frame, at);
    return protocol == 0x21 || protocol == 0x57 ? at
                                                : skr_frame_lacks(frame, SKR_FOUND_PPP_PROTOCOL, protocol);
}

bool skr_link_is_snap(const skr_frame *frame, size_t at) {
    return has(frame, at, SKR_SNAP_BYTES) && memcmp(frame->bytes + at, "\xaa\xaa\x03\0\0", 5) == 0 &&
           (frame->bytes[at + 5] == 0 || frame->bytes[at + 5] == 0xf8);
}

// The length of a header that ends in another EtherType, or 0.
static size_t tag_length(const skr_frame *frame, unsigned type, size_t at) {
    switch (type) {
    case SKR_ETHERTYPE_VLAN:
    case TYPE_SERVICE_VLAN:
    case TYPE_OLD_SERVICE_VLAN:
        return 4;
    case TYPE_VN_TAG:
        return 6;
    case SKR_ETHERTYPE_ETHERNET:
        return SKR_ETHERNET_BYTES;
    case TYPE_FABRICPATH:
        return 2 + SKR_ETHERNET_BYTES;
    case TYPE_MAC_IN_MAC:
        return 4 + SKR_ETHERNET_BYTES;
    default:
        return type <= ETHERNET_LENGTH_MAX && skr_link_is_snap(frame, at) ? SKR_SNAP_BYTES : 0;
    }
}

size_t skr_link_after_type(skr_frame *frame, unsigned type, size_t at) {
    while (type != SKR_ETHERTYPE_IPV4 && type != SKR_ETHERTYPE_IPV6) {
        if (type == SKR_ETHERTYPE_MPLS || type == TYPE_MPLS_MULTICAST)
            return mpls(frame, at);
        if (type == TYPE_PPPOE_SESSION)
            return ppp_protocol(frame, at + PPPOE_BYTES);
        const size_t length = tag_length(frame, type, at);
        if (!length)
            return type <= ETHERNET_LENGTH_MAX ? skr_frame_lacks(frame, SKR_FOUND_LLC, 0)
                                               : skr_frame_lacks(frame, SKR_FOUND_ETHERTYPE, type);
        if (!has(frame, at, length))
            return SKR_NO_IP;
        at += length;
        type = number_at(frame, at - 2);
    }
    return at;
}

static size_t ends_in_type(skr_frame *frame, size_t at, size_t length) {
    return has(frame, at, length) ? skr_link_after_type(frame, number_at(frame, at + length - 2), at + length)
                                  : SKR_NO_IP;
}

static size_t ethernet(skr_frame *frame, size_t at) {
    return ends_in_type(frame, at, SKR_ETHERNET_BYTES);
}

static size_t radiotap(skr_frame *frame, size_t at) {
    if (!has(frame, at, 4))
        return SKR_NO_IP;
    return skr_read_wifi(frame, after_own_header(frame, at, skr_load16(frame->bytes + at + 2, false)));
}

// A cooked header stands in for the device's own. Ethernet's is counted again, so that a packet is as long on
// `any` as on its own interface.
static size_t cooked(skr_frame *frame, size_t at, size_t length, size_t device_at, size_t type_at) {
    if (!has(frame, at, length))
        return SKR_NO_IP;
    const unsigned device = number_at(frame, at + device_at), type = number_at(frame, at + type_at);
    at = after_own_header(frame, at, length);
    if (device == ARPHRD_IEEE80211_RADIOTAP)
        return radiotap(frame, at);
    if (device == ARPHRD_ETHER || device == ARPHRD_LOOPBACK)
        frame->wire_length += SKR_ETHERNET_BYTES;
    return device == ARPHRD_IEEE80211 && type <= ETHERNET_LENGTH_MAX ? skr_read_wifi(frame, at)
                                                                     : skr_link_after_type(frame, type, at);
}

static size_t linux_cooked(skr_frame *frame, size_t at) {
    return cooked(frame, at, 16, 2, 14);
}

static size_t linux_cooked_2(skr_frame *frame, size_t at) {
    return cooked(frame, at, 20, 8, 0);
}

static size_t raw_ip(skr_frame *frame, size_t at) {
    (void)frame;
    return at;
}

// Each system has its own number for IPv6.
static size_t of_family(skr_frame *frame, uint32_t family, size_t at) {
    const bool is_ip =
        family == 2 || family == 10 || family == 23 || family == 24 || family == 28 || family == 30;
    return is_ip ? at : skr_frame_lacks(frame, SKR_FOUND_ADDRESS_FAMILY, family);
}

// The address family is in the byte order of the capturing machine.
static size_t loopback(skr_frame *frame, size_t at) {
    const uint8_t *header = frame->bytes + at;
    return has(frame, at, 4)
               ? of_family(frame, skr_load32(header, header[0] == 0), after_own_header(frame, at, 4))
               : SKR_NO_IP;
}

static size_t pflog(skr_frame *frame, size_t at) {
    const uint8_t *header = frame->bytes + at;
    return has(frame, at, 2)
               ? of_family(frame, header[1], after_own_header(frame, at, ((size_t)header[0] + 3) / 4 * 4))
               : SKR_NO_IP;
}

// A list of attributes, of which one is the packet. They too are in the capturing machine's byte order.
static size_t nflog(skr_frame *frame, size_t start) {
    enum { PACKET_HEADER = 1, PAYLOAD = 9, FAMILY_NETDEV = 5, FAMILY_BRIDGE = 7 };
    unsigned type = SKR_ETHERTYPE_IPV4; // either version passes under it
    for (size_t at = start + 4, size = 4; has(frame, at, 4) && size >= 4; at += (size + 3) / 4 * 4) {
        const bool big_endian = frame->bytes[at + 2] == 0 || frame->bytes[at + 2] == 0x80;
        const unsigned attribute = skr_load16(frame->bytes + at + 2, big_endian),
                       family = frame->bytes[start];
        size = skr_load16(frame->bytes + at, big_endian);
        if (attribute == PACKET_HEADER && has(frame, at, 6))
            type = number_at(frame, at + 4);
        if (attribute != PAYLOAD)
            continue;
        const size_t ip_at = family == FAMILY_BRIDGE || family == FAMILY_NETDEV
                                 ? skr_link_after_type(frame, type, at + 4)
                                 : of_family(frame, family, at + 4);
        // The kernel may have copied only the packet's start, and does not say so.
        skr_frame probe = *frame;
        skr_ip ip;
        const bool is_stated = skr_ip_read(&probe, ip_at, &ip) && ip.end != SIZE_MAX;
        frame->wire_length = is_stated ? ip.end - (at + 4) : size - skr_min(size, 4);
        return ip_at;
    }
    return SKR_NO_IP;
}

static size_t cisco_hdlc(skr_frame *frame, size_t at) {
    return ends_in_type(frame, at, 4);
}

static size_t ppp(skr_frame *frame, size_t at) {
    if (!has(frame, at, 2))
        return SKR_NO_IP;
    if (frame->bytes[at] == 0x0f || frame->bytes[at] == 0x8f)
        return cisco_hdlc(frame, at);
    return ppp_protocol(frame, number_at(frame, at) == 0xff03 ? at + 2 : at);
}

static size_t pppoe(skr_frame *frame, size_t at) {
    enum { TYPE_PPPOE_DISCOVERY = 0x8863 };
    if (!has(frame, at, PPPOE_BYTES))
        return SKR_NO_IP;
    return skr_link_after_type(frame, frame->bytes[at + 1] ? TYPE_PPPOE_DISCOVERY : TYPE_PPPOE_SESSION, at);
}

static size_t ppi(skr_frame *frame, size_t at) {
    if (!has(frame, at, 8))
        return SKR_NO_IP;
    const uint32_t type = skr_load32(frame->bytes + at + 4, false);
    at = after_own_header(frame, at, skr_load16(frame->bytes + at + 2, false));
    if (type == LINK_ETHERNET)
        return ethernet(frame, at);
    return type == LINK_WIFI ? skr_read_wifi(frame, at) : skr_frame_lacks(frame, SKR_FOUND_LINK_TYPE, type);
}

// What editcap makes of an ERF file: each record whole, with its header and any extensions.
static size_t erf_record(skr_frame *frame, size_t at) {
    enum { HEADER_BYTES = 16, EXTENSION_BYTES = 8, MORE = 0x80, ETHERNET_PADDING = 2 };
    if (!has(frame, at, HEADER_BYTES))
        return SKR_NO_IP;
    const unsigned type = frame->bytes[at + 8] & (MORE - 1);
    bool is_extended = frame->bytes[at + 8] & MORE;
    frame->wire_length = number_at(frame, at + 14);
    for (at += HEADER_BYTES; is_extended && has(frame, at, 1); at += EXTENSION_BYTES)
        is_extended = frame->bytes[at] & MORE;
    if (type == 2 || type == 11 || type == 16 || type == 20)
        return ethernet(frame, at + ETHERNET_PADDING);
    if (type == 1 || type == 10 || type == 15 || type == 19)
        return ppp(frame, at);
    return type == 22 || type == 23 ? at : skr_frame_lacks(frame, SKR_FOUND_ERF_TYPE, type);
}

skr_link skr_link_of(uint32_t type) {
    static skr_link_reader *const readers[] = {[0] = loopback,     [LINK_ETHERNET] = ethernet,
                                               [9] = ppp,          [12] = raw_ip,
                                               [14] = raw_ip,      [50] = ppp,
                                               [51] = pppoe,       [101] = raw_ip,
                                               [104] = cisco_hdlc, [LINK_WIFI] = skr_read_wifi,
                                               [108] = loopback,   [113] = linux_cooked,
                                               [117] = pflog,      [127] = radiotap,
                                               [192] = ppi,        [197] = erf_record,
                                               [228] = raw_ip,     [229] = raw_ip,
                                               [239] = nflog,      [276] = linux_cooked_2};
    skr_link_reader *const read = type < SKR_COUNT_OF(readers) ? readers[type] : NULL;
    return (skr_link){.read = read,
                      .shape = read == ethernet ? SKR_LINK_ETHERNET
                               : read == raw_ip ? SKR_LINK_RAW_IP
                                                : SKR_LINK_OTHER,
                      .type = type};
}

void skr_link_explain(uint32_t type, skr_error *error) {
    skr_error_set(error,
                  "link type %" PRIu32 " cannot be read; those that can are Ethernet, Linux cooked, raw IP, "
                  "loopback, PPP, PPPoE, Cisco HDLC, 802.11, radiotap, PPI, ERF, pflog and NFLOG",
                  type);
}
