// What the options ask of each packet.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_PACKET_PLAN_H
#define SKR_DATASETS_FORMATS_CAPTURE_PACKET_PLAN_H

#include "datasets/formats/capture/bpf.h"
#include "datasets/formats/capture/tunnel.h"

typedef enum skr_packet_field {
    SKR_PACKET_FLOW,
    SKR_PACKET_CONN,
    SKR_PACKET_SRC,
    SKR_PACKET_DST,
    SKR_PACKET_SPORT,
    SKR_PACKET_DPORT,
    SKR_PACKET_PROTO,
    SKR_PACKET_BYTES,
    SKR_PACKET_TIME,
} skr_packet_field;

typedef struct skr_packet_key {
    skr_packet_field field;
    skr_key_kind kind;
    uint8_t ipv4_mask[SKR_IPV4_BYTES], ipv6_mask[SKR_IPV6_BYTES]; // the bits of an address that are kept
} skr_packet_key;

typedef struct skr_packet_plan {
    const skr_request *request;
    const skr_scanner *scanner;
    size_t key_count;
    skr_packet_key keys[SKR_KEY_FIELDS_MAX];
    skr_packet_field value;
    bool checks_values; // some may be outside the request's limits
    bool opens_tunnels;
    skr_tunnel_sieve sieve; // it lets no packet through if tunnels are neither opened nor pointed out
    skr_bpf_program *programs;
    skr_packet_field tested[SKR_WHERE_FIELDS_MAX];
    skr_where where; // the request's, with protocols' names as numbers
} skr_packet_plan;

// Sets the layout's kind and columns too.
skr_status skr_packet_plan_make(skr_layout *layout, skr_packet_plan *plan, skr_error *error);

// How a link of this type is to be read. Calls must come one after another.
skr_status skr_packet_plan_link(skr_packet_plan *plan, uint32_t type, bool big_endian, skr_link *link,
                                skr_error *error);

// For skr_format.
void skr_packet_plan_release(void *plan);

#endif
