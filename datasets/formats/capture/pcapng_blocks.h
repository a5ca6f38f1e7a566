// The blocks of pcapng (draft-ietf-opsawg-pcapng). Each has a type, its length, a body, and its length again.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_PCAPNG_BLOCKS_H
#define SKR_DATASETS_FORMATS_CAPTURE_PCAPNG_BLOCKS_H

#include "datasets/formats/capture/packet.h"

enum {
    SKR_BLOCK_SECTION = 0x0a0d0d0a,
    SKR_BLOCK_INTERFACE = 1,
    SKR_BLOCK_OLD_PACKET = 2,
    SKR_BLOCK_SIMPLE_PACKET = 3,
    SKR_BLOCK_PACKET = 6,

    SKR_BLOCK_BYTES_MIN = 12,
    SKR_SECTION_BYTES_MIN = 28,
    SKR_INTERFACE_BYTES_MIN = 20,
    SKR_PACKET_BYTES_MIN = 32,
    SKR_PACKET_FRAME_AT = 28,
    SKR_SNAP_LENGTH_AT = 12, // in an interface's block

    SKR_BYTE_ORDER_MAGIC = 0x1a2b3c4d,
    SKR_OPTION_RESOLUTION = 9,
    SKR_OPTION_TIME_OFFSET = 14,
    SKR_INTERFACES_MAX = 4096, // in one section
};

typedef struct skr_interface {
    skr_link link;
    int64_t offset_seconds;
    uint32_t snap_length; // 0 for none
    uint8_t resolution;   // ticks are 10^-r seconds, or 2^-r if the top bit is set
} skr_interface;

typedef struct skr_section {
    bool big_endian;
    size_t interface_count;
    skr_interface interfaces[SKR_INTERFACES_MAX];
} skr_section;

// What a payload is written from, beside its packet.
typedef struct skr_packet_origin {
    const skr_interface *interface;
    uint64_t ticks;
    skr_bytes options;
    bool big_endian; // of the options

    // What it must be able to follow, and the section that this declares.
    skr_bytes preamble;
    const skr_section *opening;
} skr_packet_origin;

// For skr_packet, whose context is an skr_packet_origin.
skr_bytes skr_pcapng_write_packet(const skr_packet *packet, skr_records *records);

// Writes SKR_SECTION_BYTES_MIN bytes that start a little-endian section, and gives the place after them.
uint8_t *skr_pcapng_write_section(uint8_t *to);

#endif
