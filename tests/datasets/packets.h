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

#define SNAP "aaaa03 000000 "
#define RADIOTAP "0000 0800 00000000 "
#define WIFI(flags) "88" flags "0000" MACS "020000000003 0000 "
#define COOKED(device, type) "0000" device "0006 0200000000010000" type
#define SUBFRAMES                                                                                            \
    MACS "0020" SNAP "0800" TCP4 "0000" MACS "000a" SNAP "0806 0001" MACS "0034" SNAP "86dd" UDP6

// The outer packets state no length, as after segmentation offload.
#define OUTER(protocol) MACS "0800 4500 0000 0000 0000 40" protocol "0000 c0000201 c0000202 "
#define OVER_UDP(port) OUTER("11") "c350" port "0000 0000 "
#define VXLAN OVER_UDP("12b5") "08000000 00000700 "
#define INNER_FRAME MACS "0800" TCP4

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

// Nested links, aggregates and tunnels, each on an interface of its own.
void put_nested_pcapng(capture *self);

#endif
