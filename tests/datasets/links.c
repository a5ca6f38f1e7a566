// Links and tunnels, and the length that each gives a packet.
#include "tests/datasets/frames.h"

// TCP4 has 24 bytes, and UDP6 44.
#define LENGTH .with = {.key = "proto", .value = "bytes"}

TEST(link, frames_within_frames_are_stepped_over) {
    EXPECT_FRAME(1, MACS "88a8 0006 88e7 00000009" MACS "8100 0001 0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(1, MACS "8903 0060" MACS "86dd" UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(113, COOKED("0323", "0004") RADIOTAP WIFI("01") "0000" SNAP "0800" TCP4,
                 .records = TCP4_FLOW);
    EXPECT_FRAME(276, "0004 0000 00000001 0321 00 06 0200000000010000" WIFI("01") "0000" SNAP "0800" TCP4,
                 .records = TCP4_FLOW);
    EXPECT_FRAME(239, "07000000 0800 0100 86dd0200 3000 0900" UDP6, .records = UDP6_FLOW);
    EXPECT_NO_KEY(239, "07000000 0800 0100 08060200 1c00 0900" TCP4, "of EtherType 0x0806");
    EXPECT_FRAME(197, "0000000001000000 8204 0040 0000 05dc 0300000000000000 0000" MACS "0800" TCP4, LENGTH,
                 .records = "6=1500");
    EXPECT_NO_KEY(197, "0000000001000000 0304 0040 0000 0035" TCP4, "of ERF type 3");
}

TEST(link, wifi_has_meshes_and_padding) {
    EXPECT_FRAME(105, WIFI("03") "020000000004 0001 001f 01000000" SNAP "0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(105, WIFI("03") "020000000004 0001 021f 01000000" MACS SNAP "0800" TCP4,
                 .records = TCP4_FLOW);
    EXPECT_FRAME(105, WIFI("02") "0001 ffff 011f 01000000 020000000004" SNAP "0800" TCP4,
                 .records = TCP4_FLOW);
    EXPECT_FRAME(105, WIFI("01") "8000" SNAP "0800" TCP4, .records = TCP4_FLOW);
    EXPECT_NO_KEY(105, WIFI("41") "0000" SNAP "0800" TCP4, "of encrypted 802.11");
    EXPECT_NO_KEY(105, "8000 0000" MACS "020000000003 0000", "of 802.11 without data");
}

static void put_whole_packet(capture *made, uint32_t link_type, const char *frame) {
    buffer_open(&made->file);
    put_pcap_header(made, MICROSECONDS, link_type);
    put_pcap_packet(made, 1, 0, frame);
    buffer_bytes(&made->file);
    memcpy(made->file.data + 36, made->file.data + 32, 4); // nothing was left uncaptured
}

TEST(link, each_packet_of_an_aggregate_is_a_record) {
    capture made = {0};
    put_whole_packet(&made, 127, RADIOTAP WIFI("01") "8000" SUBFRAMES "c0c1c2c3");
    const skr_bytes file = buffer_bytes(&made.file);
    // The first has the 26 bytes of the header and its padding, and the last the checksum.
    EXPECT_OF(file, LENGTH, .records = "6=74|17=70|", .skipped = 1);
    EXPECT_OF(file, .with.limit = 1, .records = TCP4_FLOW "|");
    EXPECT_OF(file,
              .with = {.value = "bytes", .value_limits = {.least = 71, .most = 100}, .on_error = "skip"},
              .records = "", .says = "packet 1 is left out");

    reading printed = read_bytes(file, (skr_trace_options){.needed = SKR_PAYLOADS});
    EXPECT_OF(((skr_bytes){printed.printed, printed.printed_length}), LENGTH, .records = "6=76|17=96|");
    reading_free(&printed);
    buffer_close(&made.file);

    EXPECT_FRAME(105, WIFI("01") "8000 ffff" MACS "0026 001f 01000000" SNAP "0800" TCP4, .records = TCP4_FLOW,
                 .skipped = 1, .says = "3 cut short");
}

TEST(link, a_captures_own_headers_are_not_counted) {
    EXPECT_FRAME(1, MACS "0800" TCP4, LENGTH, .records = "6=138");
    EXPECT_FRAME(113, COOKED("0001", "0800") TCP4, LENGTH, .records = "6=138");
    EXPECT_FRAME(276, "0800 0000 00000001 0001 00 06 0200000000010000" TCP4, LENGTH, .records = "6=138");
    EXPECT_FRAME(192, "0000 0800 01000000" MACS "0800" TCP4, LENGTH, .records = "6=138");
    EXPECT_FRAME(113, COOKED("fffe", "0800") TCP4, LENGTH, .records = "6=124");
    EXPECT_FRAME(0, "02000000" TCP4, LENGTH, .records = "6=124");
    EXPECT_FRAME(117, "0502 0000 00000000" TCP4, LENGTH, .records = "6=124");
    EXPECT_FRAME(127, RADIOTAP WIFI("01") "0000" SNAP "0800" TCP4, LENGTH, .records = "6=158");
    EXPECT_FRAME(239, "02000000 1c00 0900" IPV4_WITH("05dc", "0000", "06") PORTS "0500 0a00 00000000", LENGTH,
                 .records = "6=1500");
}

#define EXPECT_TUNNEL(frame, name, length)                                                                   \
    do {                                                                                                     \
        EXPECT_FRAME(1, frame, .with = {.tunnel = "inner", .value = "bytes"},                                \
                     .records = TCP4_FLOW "=" #length);                                                      \
        EXPECT_FRAME(1, frame, .with.key = "src", .records = "192.0.2.1",                                    \
                     .says = "3 of its 3 packets are tunnelled (" name ")");                                 \
    } while (0)

TEST(tunnel, each_sort_is_pointed_out_and_opened_on_request) {
    EXPECT_TUNNEL(VXLAN INNER_FRAME, "VXLAN", 138);
    EXPECT_TUNNEL(OVER_UDP("2118") "08000000 00000100" INNER_FRAME, "VXLAN", 138);
    EXPECT_TUNNEL(OVER_UDP("12b6") "0c000001 00000100" TCP4, "VXLAN", 124);
    EXPECT_TUNNEL(OVER_UDP("17c1") "0200 6558 00000100 0108 0101 00000000" INNER_FRAME, "Geneve", 138);
    EXPECT_TUNNEL(OVER_UDP("0868") "30ff 0018 00000001" TCP4, "GTP-U", 124);
    EXPECT_TUNNEL(OVER_UDP("0868") "32ff 001c 00000001 0001 00 85" TCP4, "GTP-U", 124);
    EXPECT_TUNNEL(OVER_UDP("0868") "34ff 0024 00000001 0000 00 85 01 1009 40 01 0868 00" TCP4, "GTP-U", 124);
    EXPECT_TUNNEL(OUTER("2f") "0000 0800" TCP4, "GRE", 124);
    EXPECT_TUNNEL(OUTER("2f") "b000 6558 00000000 00000001 00000002" INNER_FRAME, "GRE", 138);
    EXPECT_TUNNEL(OVER_UDP("1292") "0000 8847 00001140" TCP4, "GRE", 128);
    EXPECT_TUNNEL(OUTER("2f") "0000 88be" INNER_FRAME, "ERSPAN", 138);
    EXPECT_TUNNEL(OUTER("2f") "1000 88be 00000001 10010001 00000000" INNER_FRAME, "ERSPAN", 138);
    EXPECT_TUNNEL(OUTER("2f") "1000 22eb 00000001 20010001 00000000 00000001 0000000000000000" INNER_FRAME,
                  "ERSPAN", 138);
    EXPECT_TUNNEL(OUTER("2f") "0000 22eb 20010001 00000000 00000800" TCP4, "ERSPAN", 124);
    EXPECT_TUNNEL(OUTER("04") TCP4, "IP in IP", 124);
    EXPECT_TUNNEL(VXLAN OUTER("29") IPV6_WITH("0018", "04") TCP4, "VXLAN", 24);
}

TEST(tunnel, other_packets_stay_as_they_are) {
#define INNER .with = {.tunnel = "inner", .key = "src,dport"}
    EXPECT_FRAME(1, VXLAN INNER_FRAME, .with = {.tunnel = "outer", .key = "dport"}, .records = "4789");
    EXPECT_FRAME(1, OVER_UDP("13b5") "08000000 00000700" INNER_FRAME, INNER, .records = "192.0.2.1,5045");
    EXPECT_FRAME(1, OVER_UDP("12b5") "00000000 00000700" INNER_FRAME, INNER, .records = "192.0.2.1,4789");
    EXPECT_FRAME(1, OVER_UDP("0868") "3201 0004 00000000 0001 0000" TCP4, INNER, .records = "192.0.2.1,2152");
    EXPECT_FRAME(1, OUTER("2f") "3001 880b 00000000 00000000" TCP4, INNER, .records = "192.0.2.1,0");
    EXPECT_FRAME(1, MACS "0800" IPV4_WITH("002c", "0001", "04") TCP4, INNER, .records = "10.0.0.1,0");
    EXPECT_FRAME(1, VXLAN MACS "0806 0001", INNER, .says = "3 of EtherType 0x0806");
    EXPECT_FRAME(1, VXLAN MACS "0800 4500", INNER, .says = "3 cut short");
    EXPECT("a\n", .with.tunnel = "inner", .status = SKR_INVALID, .says = "--tunnel is for captures");
    EXPECT("a\n", .with.tunnel = "in", .status = SKR_INVALID, .says = "'outer', 'inner'");
}

// Of twenty packets, `count` are this frame.
static void expect_share(const char *frame, int count, uint64_t skipped, const char *says, unsigned line) {
    capture made = {0};
    buffer_open(&made.file);
    put_pcap_header(&made, MICROSECONDS, 1);
    for (int i = 0; i < 20; i++)
        put_pcap_packet(&made, 1, 0, i < 20 - count ? INNER_FRAME : frame);
    expect(buffer_bytes(&made.file), (expectation){.skipped = skipped, .says = says}, __FILE__, line);
    buffer_close(&made.file);
}

TEST(link, an_ordinary_capture_gets_no_warning) {
    expect_share(MACS "0806 0001", 10, 10, NULL, __LINE__);
    expect_share(MACS "0806 0001", 11, 11, "11 of its 20 packets", __LINE__);
    expect_share(MACS "88e5 0001", 2, 2, NULL, __LINE__);
    expect_share(MACS "88e5 0001", 3, 3, "3 of EtherType 0x88e5 (MACsec)", __LINE__);
    expect_share(VXLAN INNER_FRAME, 10, 0, NULL, __LINE__);
    expect_share(VXLAN INNER_FRAME, 11, 0, "--tunnel inner", __LINE__);
}
