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

    SKR_BYTE_ORDER_MAGIC = 0x1a2b3c4d,
    SKR_OPTION_RESOLUTION = 9,
    SKR_OPTION_TIME_OFFSET = 14,
    SKR_INTERFACES_MAX = 4096, // in one section
};

typedef struct skr_interface {
    skr_link_reader *link;
    int64_t offset_seconds;
    uint32_t snap_length; // 0 for none
    uint16_t link_type;
    uint8_t resolution; // ticks are 10^-r seconds, or 2^-r if the top bit is set
} skr_interface;

typedef struct skr_section {
    bool big_endian;
    size_t interface_count;
    skr_interface interfaces[SKR_INTERFACES_MAX];
} skr_section;

// A packet, whichever block held it.
typedef struct skr_block_packet {
    skr_packet packet;
    const skr_interface *interface;
    uint64_t ticks;
} skr_block_packet;

// Makes a payload that can follow `preamble`, which declares `section`, for a packet from anywhere else.
// Its data is NULL if memory ran out.
skr_bytes skr_pcapng_rewrite(const skr_block_packet *found, const skr_section *section, skr_bytes preamble,
                             skr_records *records);

// Writes SKR_SECTION_BYTES_MIN bytes that start a little-endian section, and gives the place after them.
uint8_t *skr_pcapng_write_section(uint8_t *to);

#endif
