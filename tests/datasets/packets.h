// Writes captures. Frames are given in hexadecimal, in which spaces do not matter.
#ifndef TESTS_DATASETS_PACKETS_H
#define TESTS_DATASETS_PACKETS_H

#include "tests/datasets/reading.h"

#define MACS "020000000001 020000000002 "
#define PORTS "01bb 0050 "
#define IPV4_WITH(length, fragment, protocol)                                                                \
    "4500 " length " 0000 " fragment " 40" protocol " 0000 0a000001 0a000002 "
#define IPV6_WITH(length, next)                                                                              \
    "60000000 " length next "40 20010db8000000000000000000000001 ff020000000000000000000000000005 "
#define TCP4 IPV4_WITH("0018", "4000", "06") PORTS
#define UDP6 IPV6_WITH("0004", "11") PORTS
#define TCP4_FLOW "10.0.0.1:443 > 10.0.0.2:80 tcp"
#define UDP6_FLOW "[2001:db8::1]:443 > [ff02::5]:80 udp"

#define MICROSECONDS 0xa1b2c3d4
#define NANOSECONDS 0xa1b23c4d

// Every packet is this much longer on the wire than in the file.
enum { UNCAPTURED_BYTES = 100 };

typedef struct capture {
    buffer file;
    bool big_endian;
} capture;

void put_pcap_header(capture *self, uint32_t magic, uint32_t link_type);
void put_pcap_packet(capture *self, uint32_t seconds, uint32_t fraction, const char *frame);

void put_section(capture *self, bool big_endian);
void put_interface(capture *self, uint16_t link_type, uint8_t resolution);
void put_packet_block(capture *self, uint32_t interface, uint64_t ticks, const char *frame);
void put_block(capture *self, uint32_t type, const char *body);

// Both byte orders, four interfaces of three link types, and every sort of block.
void put_varied_pcapng(capture *self);

#endif
