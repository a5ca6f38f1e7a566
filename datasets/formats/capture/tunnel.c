// IP in IP (RFC 2003, 2473, 4213), GRE (RFC 2784, 2890; in UDP, RFC 8086), ERSPAN of types I to III, VXLAN
// (RFC 7348) and its GPE, Geneve (RFC 8926) and GTP-U (3GPP TS 29.281).
#include "datasets/formats/capture/tunnel.h"

enum { UDP_BYTES = 8, ETHERTYPE_ERSPAN = 0x88be, ETHERTYPE_ERSPAN_3 = 0x22eb };

const char *skr_tunnel_name(skr_tunnel_sort sort) {
    static const char *const names[] = {
        [SKR_TUNNEL_IP] = "IP in IP", [SKR_TUNNEL_GRE] = "GRE",       [SKR_TUNNEL_ERSPAN] = "ERSPAN",
        [SKR_TUNNEL_VXLAN] = "VXLAN", [SKR_TUNNEL_GENEVE] = "Geneve", [SKR_TUNNEL_GTP] = "GTP-U"};
    return names[sort];
}

typedef skr_tunnel tunnel_reader(const skr_frame *frame, size_t at);

static const skr_tunnel none = {SKR_TUNNEL_NONE, 0, 0};

// Either version of IP passes under the EtherType of the fourth.
static skr_tunnel of_ip(skr_tunnel_sort sort, size_t at) {
    return (skr_tunnel){sort, SKR_ETHERTYPE_IPV4, at};
}

static skr_tunnel ip_in_ip(const skr_frame *frame, size_t at) {
    (void)frame;
    return of_ip(SKR_TUNNEL_IP, at);
}

static skr_tunnel erspan_3(const skr_frame *frame, size_t at) {
    enum { HEADER_BYTES = 12, PLATFORM_BYTES = 8, OF_ETHERNET = 0, OF_IP = 2 };
    if (at + HEADER_BYTES > frame->captured)
        return of_ip(SKR_TUNNEL_ERSPAN, at + HEADER_BYTES);
    const unsigned flags = skr_load16(frame->bytes + at + 10, true), content = flags >> 10 & 31;
    at += flags & 1 ? HEADER_BYTES + PLATFORM_BYTES : HEADER_BYTES;
    if (content == OF_ETHERNET)
        return (skr_tunnel){SKR_TUNNEL_ERSPAN, SKR_ETHERTYPE_ETHERNET, at};
    return content == OF_IP ? of_ip(SKR_TUNNEL_ERSPAN, at) : none;
}

static skr_tunnel gre(const skr_frame *frame, size_t at) {
    enum {
        CHECKSUM = 0x8000,
        ROUTING = 0x4000,
        KEY = 0x2000,
        SEQUENCE = 0x1000,
        VERSION = 7,
        ERSPAN_2_BYTES = 8
    };
    if (at + 4 > frame->captured)
        return of_ip(SKR_TUNNEL_GRE, at + 4);
    const unsigned flags = skr_load16(frame->bytes + at, true),
                   type = skr_load16(frame->bytes + at + 2, true);
    if (flags & (ROUTING | VERSION))
        return none;
    at += 4 + 4 * (size_t)__builtin_popcount(flags & (CHECKSUM | KEY | SEQUENCE));
    if (type == ETHERTYPE_ERSPAN) // type I has neither sequence numbers nor a header
        return (skr_tunnel){SKR_TUNNEL_ERSPAN, SKR_ETHERTYPE_ETHERNET,
                            at + (flags & SEQUENCE ? ERSPAN_2_BYTES : 0)};
    return type == ETHERTYPE_ERSPAN_3 ? erspan_3(frame, at) : (skr_tunnel){SKR_TUNNEL_GRE, type, at};
}

static skr_tunnel vxlan(const skr_frame *frame, size_t at) {
    enum { HEADER_BYTES = 8, HAS_NETWORK = 0x08, HAS_PROTOCOL = 0x04 };
    static const unsigned types[] = {0, SKR_ETHERTYPE_IPV4, SKR_ETHERTYPE_IPV6, SKR_ETHERTYPE_ETHERNET};
    if (at + HEADER_BYTES > frame->captured)
        return of_ip(SKR_TUNNEL_VXLAN, at + HEADER_BYTES);
    const uint8_t flags = frame->bytes[at], protocol = frame->bytes[at + 3];
    if (!(flags & HAS_NETWORK) || (flags & HAS_PROTOCOL && protocol >= SKR_COUNT_OF(types)))
        return none;
    return (skr_tunnel){SKR_TUNNEL_VXLAN, flags & HAS_PROTOCOL ? types[protocol] : SKR_ETHERTYPE_ETHERNET,
                        at + HEADER_BYTES};
}

static skr_tunnel geneve(const skr_frame *frame, size_t at) {
    enum { HEADER_BYTES = 8 };
    if (at + HEADER_BYTES > frame->captured)
        return of_ip(SKR_TUNNEL_GENEVE, at + HEADER_BYTES);
    const size_t version = frame->bytes[at] >> 6, option_words = frame->bytes[at] & 63;
    return version ? none
                   : (skr_tunnel){SKR_TUNNEL_GENEVE, skr_load16(frame->bytes + at + 2, true),
                                  at + HEADER_BYTES + 4 * option_words};
}

static skr_tunnel gtp(const skr_frame *frame, size_t at) {
    enum { HEADER_BYTES = 8, VERSION_1 = 3, HAS_OPTIONS = 7, HAS_EXTENSION = 4, USER_DATA = 255 };
    if (at + HEADER_BYTES > frame->captured)
        return of_ip(SKR_TUNNEL_GTP, at + HEADER_BYTES);
    const uint8_t *bytes = frame->bytes, flags = bytes[at];
    if (flags >> 4 != VERSION_1 || bytes[at + 1] != USER_DATA)
        return none;
    at += flags & HAS_OPTIONS ? HEADER_BYTES + 4 : HEADER_BYTES;
    // Each extension starts with its length in words, and ends with the type of the next.
    for (; flags & HAS_EXTENSION && at < frame->captured && bytes[at - 1]; at += 4 * (size_t)bytes[at])
        if (!bytes[at])
            return none;
    const bool is_ip = at >= frame->captured || bytes[at] >> 4 == 4 || bytes[at] >> 4 == 6;
    return is_ip ? of_ip(SKR_TUNNEL_GTP, at) : none;
}

static const struct {
    uint8_t protocol;
    uint16_t port; // the destination, of UDP
    tunnel_reader *read;
} carriers[] = {
    {IPPROTO_UDP, 4789, vxlan},  {IPPROTO_UDP, 4790, vxlan},
    {IPPROTO_UDP, 8472, vxlan}, // Linux's own default, and so that of many container networks
    {IPPROTO_UDP, 6081, geneve}, {IPPROTO_UDP, 2152, gtp},
    {IPPROTO_UDP, 4754, gre},    {IPPROTO_GRE, 0, gre},
    {IPPROTO_IPIP, 0, ip_in_ip}, {IPPROTO_IPV6, 0, ip_in_ip},
};

skr_tunnel skr_tunnel_find(const skr_frame *frame, const skr_ip *ip) {
    const uint16_t port = (uint16_t)__builtin_bswap32(ip->ports);
    for (size_t i = 0; i < SKR_COUNT_OF(carriers) && ip->payload_at != SIZE_MAX; i++) {
        if (carriers[i].protocol != ip->protocol || carriers[i].port != port)
            continue;
        const skr_tunnel found = carriers[i].read(frame, ip->payload_at + (port ? UDP_BYTES : 0));
        const bool carries_packet = found.type == SKR_ETHERTYPE_IPV4 || found.type == SKR_ETHERTYPE_IPV6 ||
                                    found.type == SKR_ETHERTYPE_ETHERNET || found.type == SKR_ETHERTYPE_MPLS;
        return carries_packet && found.at < ip->end ? found : none;
    }
    return none;
}

// A packet may be tunnelled if its protocol and its port share a bit. Protocols without ports have port 0.
void skr_tunnel_sieve_init(skr_tunnel_sieve *sieve) {
    for (size_t i = 0; i < SKR_COUNT_OF(carriers); i++) {
        const uint8_t bit = carriers[i].port ? 2 : 1;
        sieve->protocols[carriers[i].protocol] |= bit;
        sieve->ports[carriers[i].port & UINT8_MAX] |= bit;
    }
}
