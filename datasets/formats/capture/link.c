#include "datasets/formats/capture/link.h"

#include <inttypes.h>

#define NO_IP SIZE_MAX

enum {
    ETHERNET_LENGTH_MAX = 1500, // up to here, the type field is an IEEE 802.3 length
    TYPE_IPV6 = 0x86dd,
    TYPE_VLAN = 0x8100,
    TYPE_SERVICE_VLAN = 0x88a8,
    TYPE_OLD_SERVICE_VLAN = 0x9100,
    TYPE_VN_TAG = 0x8926,
    TYPE_MPLS = 0x8847,
    TYPE_MPLS_MULTICAST = 0x8848,
    TYPE_PPPOE_SESSION = 0x8864,
    LINK_WIFI = 105,
    PPPOE_BYTES = 6,
    SNAP_BYTES = 8,
};

static size_t after_mpls(const uint8_t *frame, size_t length, size_t at) {
    for (; at + 4 <= length; at += 4)
        if (frame[at + 2] & 1) // the bottom of the stack
            return at + 4;
    return NO_IP;
}

static size_t after_ppp(const uint8_t *frame, size_t length, size_t at) {
    if (at + 2 > length)
        return NO_IP;
    const bool is_compressed = frame[at] & 1;
    const unsigned protocol = is_compressed ? frame[at] : skr_load16(frame + at, true);
    at += is_compressed ? 1 : 2;
    if (protocol == 0x0281 || protocol == 0x0283)
        return after_mpls(frame, length, at);
    return protocol == 0x21 || protocol == 0x57 ? at : NO_IP;
}

static bool is_snap(const uint8_t *frame, size_t length, size_t at) {
    return at + SNAP_BYTES <= length && memcmp(frame + at, "\xaa\xaa\x03\0\0", 5) == 0 &&
           (frame[at + 5] == 0 || frame[at + 5] == 0xf8);
}

// The EtherType at `type_at` tells what starts at `at`.
static size_t after_type(const uint8_t *frame, size_t length, size_t type_at, size_t at) {
    for (; at < length; type_at = at - 2) {
        const unsigned type = skr_load16(frame + type_at, true);
        if (type == SKR_ETHERTYPE_IPV4 || type == TYPE_IPV6)
            return at;
        if (type == TYPE_MPLS || type == TYPE_MPLS_MULTICAST)
            return after_mpls(frame, length, at);
        if (type == TYPE_PPPOE_SESSION)
            return after_ppp(frame, length, at + PPPOE_BYTES);
        if (type == TYPE_VLAN || type == TYPE_SERVICE_VLAN || type == TYPE_OLD_SERVICE_VLAN)
            at += 4;
        else if (type == TYPE_VN_TAG)
            at += 6;
        else if (type <= ETHERNET_LENGTH_MAX && is_snap(frame, length, at))
            at += SNAP_BYTES;
        else
            break;
    }
    return NO_IP;
}

static size_t ethernet(const uint8_t *frame, size_t length) {
    return after_type(frame, length, SKR_ETHERNET_BYTES - 2, SKR_ETHERNET_BYTES);
}

static size_t linux_cooked(const uint8_t *frame, size_t length) {
    return after_type(frame, length, 14, 16);
}

static size_t linux_cooked_2(const uint8_t *frame, size_t length) {
    return after_type(frame, length, 0, 20);
}

static size_t raw_ip(const uint8_t *frame, size_t length) {
    (void)frame, (void)length;
    return 0;
}

// Each system has its own number for IPv6.
static bool is_ip_family(uint32_t family) {
    return family == 2 || family == 10 || family == 23 || family == 24 || family == 28 || family == 30;
}

// The address family is in the byte order of the capturing machine.
static size_t loopback(const uint8_t *frame, size_t length) {
    return length >= 4 && is_ip_family(skr_load32(frame, frame[0] == 0)) ? 4 : NO_IP;
}

static size_t pflog(const uint8_t *frame, size_t length) {
    return length >= 2 && is_ip_family(frame[1]) ? ((size_t)frame[0] + 3) / 4 * 4 : NO_IP;
}

// A list of attributes, of which one is the packet. They too are in the capturing machine's byte order.
static size_t nflog(const uint8_t *frame, size_t length) {
    enum { PAYLOAD = 9 };
    for (size_t at = 4; at + 4 <= length && is_ip_family(frame[0]);) {
        const bool big_endian = frame[at + 2] == 0 || frame[at + 2] == 0x80;
        const size_t size = skr_load16(frame + at, big_endian);
        if (skr_load16(frame + at + 2, big_endian) == PAYLOAD)
            return at + 4;
        at += size < 4 ? length : (size + 3) / 4 * 4;
    }
    return NO_IP;
}

static size_t cisco_hdlc(const uint8_t *frame, size_t length) {
    return after_type(frame, length, 2, 4);
}

static size_t ppp(const uint8_t *frame, size_t length) {
    if (length && (frame[0] == 0x0f || frame[0] == 0x8f))
        return cisco_hdlc(frame, length);
    return after_ppp(frame, length, length >= 2 && frame[0] == 0xff && frame[1] == 3 ? 2 : 0);
}

static size_t pppoe(const uint8_t *frame, size_t length) {
    return length > PPPOE_BYTES && frame[1] == 0 ? after_ppp(frame, length, PPPOE_BYTES) : NO_IP;
}

// Data frames that are not encrypted. Some drivers pad the header to a multiple of four bytes.
static size_t after_wifi(const uint8_t *frame, size_t length, size_t at) {
    if (at + 2 > length || (frame[at] & 0x0f) != 0x08 || frame[at + 1] & 0x40)
        return NO_IP;
    const bool has_qos = frame[at] & 0x80, has_four_addresses = (frame[at + 1] & 3) == 3;
    const bool has_ht_control = has_qos && frame[at + 1] & 0x80;
    const size_t header = 24U + (has_four_addresses ? 6 : 0) + (has_qos ? 2 : 0) + (has_ht_control ? 4 : 0);
    at += header + (is_snap(frame, length, at + header) ? 0 : header % 4);
    return is_snap(frame, length, at) ? after_type(frame, length, at + SNAP_BYTES - 2, at + SNAP_BYTES)
                                      : NO_IP;
}

static size_t wifi(const uint8_t *frame, size_t length) {
    return after_wifi(frame, length, 0);
}

static size_t radiotap(const uint8_t *frame, size_t length) {
    return length < 4 ? NO_IP : after_wifi(frame, length, skr_load16(frame + 2, false));
}

static size_t ppi(const uint8_t *frame, size_t length) {
    if (length < 8)
        return NO_IP;
    const size_t at = skr_load16(frame + 2, false);
    const uint32_t link_type = skr_load32(frame + 4, false);
    if (link_type == SKR_LINK_ETHERNET)
        return after_type(frame, length, at + SKR_ETHERNET_BYTES - 2, at + SKR_ETHERNET_BYTES);
    return link_type == LINK_WIFI ? after_wifi(frame, length, at) : NO_IP;
}

skr_link_reader *skr_link_reader_for(uint32_t link_type) {
    static skr_link_reader *const readers[] = {
        [0] = loopback,   [1] = ethernet,       [9] = ppp,      [12] = raw_ip,         [14] = raw_ip,
        [50] = ppp,       [51] = pppoe,         [101] = raw_ip, [104] = cisco_hdlc,    [LINK_WIFI] = wifi,
        [108] = loopback, [113] = linux_cooked, [117] = pflog,  [127] = radiotap,      [192] = ppi,
        [228] = raw_ip,   [229] = raw_ip,       [239] = nflog,  [276] = linux_cooked_2};
    return link_type < SKR_COUNT_OF(readers) ? readers[link_type] : NULL;
}

void skr_link_explain(uint32_t link_type, skr_error *error) {
    skr_error_set(error,
                  "link type %" PRIu32 " cannot be read; those that can are Ethernet, Linux cooked, raw IP, "
                  "loopback, PPP, PPPoE, Cisco HDLC, 802.11, radiotap, PPI, pflog and NFLOG",
                  link_type);
}
