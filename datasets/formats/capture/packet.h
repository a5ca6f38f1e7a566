// Makes records of packets, for both capture formats.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_PACKET_H
#define SKR_DATASETS_FORMATS_CAPTURE_PACKET_H

#include "datasets/formats/capture/link.h"
#include "datasets/formats/format.h"

#include <netinet/in.h>

typedef enum skr_packet_field {
    SKR_PACKET_FLOW,
    SKR_PACKET_SRC,
    SKR_PACKET_DST,
    SKR_PACKET_SPORT,
    SKR_PACKET_DPORT,
    SKR_PACKET_PROTO,
} skr_packet_field;

typedef struct skr_packet_keys {
    size_t count;
    skr_packet_field fields[SKR_KEY_FIELDS_MAX];
    bool is_value_key; // the value is the key, not the length on the wire
    bool is_quick;     // skr_packet_quick_id() gives all that is needed
} skr_packet_keys;

// Sets the layout's kind and columns too.
skr_status skr_packet_keys_choose(skr_layout *layout, skr_packet_keys *keys, skr_error *error);

typedef struct skr_packet {
    skr_link_reader *link; // NULL if it is unknown
    const uint8_t *frame;
    uint32_t captured, wire_length;
    int64_t time;
    skr_bytes payload;
} skr_packet;

// Adds a packet to a reserved row, or counts it as skipped. False if memory ran out.
bool skr_packet_add(const skr_packet_keys *keys, skr_records *records, const skr_packet *packet);

// All ones if the protocol has ports. Comparisons would become branches, which mixed traffic mispredicts.
SKR_INLINE uint32_t skr_ports_mask(uint8_t protocol) {
    static const int8_t masks[256] = {[IPPROTO_TCP] = -1, [IPPROTO_UDP] = -1, [IPPROTO_SCTP] = -1};
    return (uint32_t)masks[protocol];
}

// Its arguments are the flow's bytes, as little-endian numbers.
SKR_INLINE uint64_t skr_ipv4_flow_id(uint64_t addresses, uint64_t ports, uint64_t protocol) {
    return skr_id_of_words(addresses, addresses >> 40 | ports << 24 | protocol << 56, 13);
}

// The id of the commonest packet, IPv4 without options straight after Ethernet, for a key that is a flow or
// an address. False for any other packet.
SKR_INLINE bool skr_packet_quick_id(skr_packet_field field, const uint8_t *frame, size_t captured,
                                    uint64_t *id) {
    enum { TO_PORTS_END = 24 };
    const uint8_t *ip = frame + SKR_ETHERNET_BYTES;
    if (captured < SKR_ETHERNET_BYTES + TO_PORTS_END ||
        skr_load32(ip - 2, true) >> 8 != (SKR_ETHERTYPE_IPV4 << 8 | 0x45) ||
        skr_load16(ip + 2, true) < TO_PORTS_END)
        return false;
    if (field != SKR_PACKET_FLOW) {
        *id = skr_id_of(ip + (field == SKR_PACKET_SRC ? 12 : 16), 4);
        return true;
    }
    const uint32_t mask = skr_load16(ip + 6, true) & 0x1fff ? 0 : skr_ports_mask(ip[9]);
    *id = skr_ipv4_flow_id(skr_load64(ip + 12, false), skr_load32(ip + 20, false) & mask, ip[9]);
    return true;
}

#endif
