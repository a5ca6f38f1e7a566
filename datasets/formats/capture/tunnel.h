// Finds the packet that another carries.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_TUNNEL_H
#define SKR_DATASETS_FORMATS_CAPTURE_TUNNEL_H

#include "datasets/formats/capture/ip.h"

typedef enum skr_tunnel_sort {
    SKR_TUNNEL_NONE,
    SKR_TUNNEL_IP,
    SKR_TUNNEL_GRE,
    SKR_TUNNEL_ERSPAN,
    SKR_TUNNEL_VXLAN,
    SKR_TUNNEL_GENEVE,
    SKR_TUNNEL_GTP,
} skr_tunnel_sort;

const char *skr_tunnel_name(skr_tunnel_sort sort);

typedef struct skr_tunnel {
    skr_tunnel_sort sort;
    unsigned type; // the EtherType of what it carries
    size_t at;     // where that starts in the frame, which may be past the captured bytes
} skr_tunnel;

skr_tunnel skr_tunnel_find(const skr_frame *frame, const skr_ip *ip);

// Tells without a branch that most packets are not tunnelled. Zeroed, it says so of all.
typedef struct skr_tunnel_sieve {
    uint8_t protocols[256], ports[256]; // the latter by the destination's low byte
} skr_tunnel_sieve;

void skr_tunnel_sieve_init(skr_tunnel_sieve *sieve);

SKR_INLINE bool skr_may_be_tunnelled(const skr_tunnel_sieve *sieve, const skr_ip *ip) {
    return sieve->protocols[ip->protocol] & sieve->ports[ip->ports >> 24];
}

#endif
