// Steps over link-layer headers to an IP header.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_LINK_H
#define SKR_DATASETS_FORMATS_CAPTURE_LINK_H

#include "core/base/error.h"
#include "datasets/bytes.h"
#include "datasets/formats/capture/findings.h"

enum {
    SKR_ETHERNET_BYTES = 14,
    SKR_SNAP_BYTES = 8,
    SKR_ETHERTYPE_IPV4 = 0x0800,
    SKR_ETHERTYPE_IPV6 = 0x86dd,
    SKR_ETHERTYPE_VLAN = 0x8100,
    SKR_ETHERTYPE_MPLS = 0x8847,
    SKR_ETHERTYPE_ETHERNET = 0x6558,
};

#define SKR_NO_IP SIZE_MAX

// A frame, and what reading it has shown so far.
typedef struct skr_frame {
    const uint8_t *bytes;
    size_t captured;
    size_t wire_length; // readers take off the headers that the capture itself added
    uint32_t lack;      // a finding: why it has no IP, if it turns out to have none
    size_t subframes;   // where they start, if it is an 802.11 aggregate
} skr_frame;

// Gives where IP starts, from a header at `at`: at or past the captured bytes if there is none.
typedef size_t skr_link_reader(skr_frame *frame, size_t at);

// The links on which most packets need no reader.
typedef enum skr_link_shape { SKR_LINK_OTHER, SKR_LINK_ETHERNET, SKR_LINK_RAW_IP } skr_link_shape;

typedef struct skr_link {
    skr_link_reader *read; // NULL if it is not one that can be read
    skr_link_shape shape;
    uint32_t type;                     // its number in the tcpdump.org registry
    const struct skr_bpf_program *bpf; // NULL without --bpf
} skr_link;

skr_link skr_link_of(uint32_t type);

// Names a link type that cannot be read, and those that can.
void skr_link_explain(uint32_t type, skr_error *error);

// As a reader, for what an EtherType says is at `at`.
size_t skr_link_after_type(skr_frame *frame, unsigned type, size_t at);

bool skr_link_is_snap(const skr_frame *frame, size_t at);

static inline size_t skr_frame_lacks(skr_frame *frame, skr_finding_sort sort, unsigned number) {
    frame->lack = skr_finding(sort, number);
    return SKR_NO_IP;
}

// In wifi.c. An aggregate has no IP of its own; its subframes are then read in turn.
skr_link_reader skr_read_wifi, skr_read_wifi_subframe;

// A subframe ends at `end`, and the next starts after padding. Both are the frame's length if it is cut
// short.
typedef struct skr_subframe {
    size_t end, next;
    bool is_last;
} skr_subframe;
skr_subframe skr_measure_subframe(const skr_frame *frame, size_t at, size_t whole_length);

#endif
