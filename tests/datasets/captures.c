#include "core/base/random.h"
#include "tests/datasets/frames.h"

#include <pcap/pcap.h>

TEST(capture, every_link_type_and_tag_gives_the_same_key) {
    EXPECT_FRAME(1, MACS "0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(1, MACS "86dd" UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(1, MACS "88a8 0001 9100 0002 8100 0003 8100 0004 0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(1, MACS "8847 00001040 00002140" UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(1, MACS "8100 0001 8864 1100 0001 001a 0021" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(1, MACS "0020 aaaa03 000000 0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(113, "0000 0001 0006 0200000000010000 0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(276, "86dd 0000 00000001 0001 00 06 0200000000010000" UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(1, MACS "8926 00000000 0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(117, "0518 0000 00000000" UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(192, "0000 0800 01000000" MACS "0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(239, "02000000 0500 0a00 00000000 1c00 0900" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(239, "02000000 0005 000a 00000000 001c 0009" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(12, TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(14, TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(101, UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(228, TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(229, UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(0, "1c000000" UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(108, "00000002" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(9, "ff03 0057" UDP6, .records = UDP6_FLOW);
    EXPECT_FRAME(50, "21" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(51, "1100 0001 001a 0021" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(104, "0f00 0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(105, "0801 0000" MACS "020000000003 0000 aaaa03000000 0800" TCP4, .records = TCP4_FLOW);
    EXPECT_FRAME(127, "0000 0800 00000000 8801 0000" MACS "020000000003 0000 0000 aaaa03000000 0800" TCP4,
                 .records = TCP4_FLOW);
}

TEST(capture, packets_without_ip_are_skipped_and_explained) {
    EXPECT_NO_KEY(1, MACS "0806" TCP4, "of EtherType 0x0806 (ARP)");
    EXPECT_NO_KEY(1, MACS "8100 0001 22f3" TCP4, "of EtherType 0x22f3");
    EXPECT_NO_KEY(1, MACS "0026 424203" TCP4, "of LLC");
    EXPECT_NO_KEY(1, MACS "0800 4500 0018 0000 0000 4006 0000 0a000001 0a00", "cut short");
    EXPECT_NO_KEY(1, MACS "0800" IPV4_WITH("0010", "0000", "06") PORTS, "with something else");
    EXPECT_NO_KEY(1, MACS "8864 1100 0001 001a c021" TCP4, "of PPP protocol 0xc021");
    EXPECT_NO_KEY(1, MACS "8100 00", "cut short");
    EXPECT_NO_KEY(0, "07000000" TCP4, "of address family 7");
    EXPECT_NO_KEY(192, "0000 0800 dc000000" TCP4, "of link type 220");
}

TEST(capture, ports_count_only_where_they_are) {
#define NO_PORTS "10.0.0.1:0 > 10.0.0.2:0 "
    EXPECT_FRAME(1, MACS "0800" IPV4_WITH("0018", "2000", "84") PORTS,
                 .records = "10.0.0.1:443 > 10.0.0.2:80 sctp");
    EXPECT_FRAME(1, MACS "0800" IPV4_WITH("0018", "0001", "11") PORTS, .records = NO_PORTS "udp");
    EXPECT_FRAME(1, MACS "0800" IPV4_WITH("0018", "0000", "01") PORTS, .records = NO_PORTS "icmp");
    EXPECT_FRAME(1, MACS "0800" IPV4_WITH("0014", "0000", "06") PORTS, .records = NO_PORTS "tcp");
    EXPECT_FRAME(1, MACS "0800" IPV4_WITH("0028", "0000", "06") "01bb", .records = NO_PORTS "tcp");
    EXPECT_FRAME(1, MACS "0800" IPV4_WITH("0000", "0000", "06") PORTS, .records = TCP4_FLOW);
    EXPECT_FRAME(1, MACS "0800 4600 001c 0000 0000 4006 0000 0a000001 0a000002 01010101" PORTS,
                 .records = TCP4_FLOW);
    EXPECT_FRAME(
        101,
        IPV6_WITH("0038", "00") "2b00 000000000000 3c01 0000000000000000000000000000 3300 000000000000"
                                "2c01 00000000000000000000 1100 0001 00000000" PORTS,
        .records = UDP6_FLOW);
    EXPECT_FRAME(101, IPV6_WITH("0014", "2c") "3c00 0008 00000000 1100 000000000000" PORTS,
                 .records = "[2001:db8::1]:0 > [ff02::5]:0 60");
}

TEST(capture, has_every_packet_key) {
    EXPECT_FRAME(1, MACS "0800" TCP4, .with.key = "src", .records = "10.0.0.1");
    EXPECT_FRAME(1, MACS "0800" TCP4, .with.key = "dst", .records = "10.0.0.2");
    EXPECT_FRAME(101, UDP6, .with = {.key = "dst", .value = "bytes"}, .records = "ff02::5=144");
    EXPECT_FRAME(101, UDP6, .with = {.key = "dport", .needed = SKR_VALUES}, .records = "80=80");
    EXPECT_FRAME(101, TCP4, .with.key = "src,sport,proto", .records = "10.0.0.1,443,6");
}

TEST(capture, faults_are_told_with_their_place) {
    capture made = {.big_endian = true};
    buffer_open(&made.file);
    put_pcap_header(&made, NANOSECONDS, 101);
    put_pcap_packet(&made, 1, 5, TCP4);
    put_pcap_packet(&made, 2, 6, TCP4);
    const skr_bytes file = buffer_bytes(&made.file);
    EXPECT_OF(file, .with = {.key = "proto", .needed = SKR_TIMES}, .records = "6@1000000005|6@2000000006|");
    EXPECT_OF(file, .with.key = "port", .status = SKR_INVALID, .says = "flow, conn, src, dst, sport");
    EXPECT_OF(file, .with.needed = SKR_VALUES, .status = SKR_INVALID, .says = "--value bytes");
    EXPECT_OF(file, .with.format = "csv", .status = SKR_INVALID, .says = "it is a capture");
    for (size_t length = 65; length < file.length; length += 7)
        EXPECT_OF(((skr_bytes){file.data, length}), .records = TCP4_FLOW "|",
                  .says = "packet 2, at byte 64: the file is cut short here (1 record was read)");
    EXPECT_OF(((skr_bytes){file.data, 20}), .status = SKR_BAD_DATA, .says = "file header");
    put_pcap_header(&made, NANOSECONDS, 101);
    EXPECT_OF(buffer_bytes(&made.file), .status = SKR_BAD_DATA,
              .says = "packet 3, at byte 104: another capture");
    made.file.data[64 + 9] = 0x7f;
    EXPECT_OF(buffer_bytes(&made.file), .records = TCP4_FLOW "|", .status = SKR_BAD_DATA,
              .says = "packet 2, at byte 64: the capture is damaged");
    made.file.data[23] = (char)220;
    EXPECT_OF(buffer_bytes(&made.file), .status = SKR_UNSUPPORTED, .says = "link type 220");
    buffer_close(&made.file);
}

TEST(capture, pcapng_has_sections_interfaces_and_clocks) {
    const expectation timed = {.with = {.key = "proto", .needed = SKR_TIMES},
                               .records = "6@1000|17@2000|6@2000|6@3000|17@500000000|6@5000|",
                               .skipped = 1};
    capture made;
    buffer_open(&made.file);
    put_varied_pcapng(&made);
    expect(buffer_bytes(&made.file), timed, __FILE__, __LINE__);

    reading printed = read_bytes(buffer_bytes(&made.file), (skr_trace_options){.needed = SKR_PAYLOADS});
    EXPECT_OF(((skr_bytes){printed.printed, printed.printed_length}), .with = timed.with,
              .records = timed.records);
    reading_free(&printed);

    put_interface(&made, 220, 6);
    put_packet_block(&made, 2, 0, TCP4);
    EXPECT_OF(buffer_bytes(&made.file), .skipped = 2, .says = "interface 2 are skipped: link type 220");
    put_packet_block(&made, 3, 0, TCP4);
    EXPECT_OF(buffer_bytes(&made.file), .skipped = 2, .status = SKR_BAD_DATA, .says = "interface 3");
    made.file.data[28 + 32 + 4] += 4;
    EXPECT_OF(buffer_bytes(&made.file), .status = SKR_BAD_DATA, .says = "at byte 60: the capture is damaged");
    buffer_close(&made.file);
}

// Each packet's length on the wire and time, as a transcript of the key `proto` would have them.
static void transcribe_with_libpcap(skr_bytes file, FILE *out) {
    char cause[PCAP_ERRBUF_SIZE];
    pcap_t *oracle = pcap_fopen_offline_with_tstamp_precision(fmemopen((void *)file.data, file.length, "rb"),
                                                              PCAP_TSTAMP_PRECISION_NANO, cause);
    REQUIRE(oracle, "%s", cause);
    struct pcap_pkthdr *header;
    const u_char *frame;
    int result;
    while ((result = pcap_next_ex(oracle, &header, &frame)) == 1)
        fprintf(out, "%d=%u@%ld|", frame[23], header->len,
                header->ts.tv_sec * 1000000000 + header->ts.tv_usec);
    CHECK(result == PCAP_ERROR_BREAK, "%s", pcap_geterr(oracle));
    pcap_close(oracle);
}

// Packets carry what looks like a run of packets, in either format, as when a capture is being downloaded.
TEST(capture, agrees_with_libpcap_when_payloads_look_like_packets) {
    static const char *const decoys[] = {
        "01000000 00000000 18000000 18000000" IPV4_WITH("0018", "0000", "11") PORTS,
        "06000000 20000000 00000000 00000000 00000000 00000000 00000000 20000000"};
    for (int is_next = 0; is_next <= 1; is_next++) {
        capture made = {0};
        buffer_open(&made.file);
        if (is_next) {
            put_section(&made, false);
            put_interface(&made, 1, 9);
        } else {
            put_pcap_header(&made, MICROSECONDS, 1);
        }
        skr_random random = {1};
        for (uint32_t packet = 0; packet < 200; packet++) {
            char frame[2048], *end = stpcpy(frame, MACS "0800" TCP4 "0000");
            for (uint64_t count = skr_random_below(&random, 12); count--;)
                end = stpcpy(end, decoys[is_next]);
            if (is_next && packet == 150) { // so that payloads are also written anew
                put_section(&made, false);
                put_interface(&made, 1, 9);
            }
            if (is_next)
                put_packet_block(&made, 0, skr_random_bits(&random) >> 4, frame);
            else
                put_pcap_packet(&made, 1, packet, frame);
        }
        reading printed = read_bytes(buffer_bytes(&made.file), (skr_trace_options){.needed = SKR_PAYLOADS});
        const skr_bytes files[] = {buffer_bytes(&made.file), {printed.printed, printed.printed_length}};
        for (size_t i = 0; i < 2; i++) {
            buffer expected;
            buffer_open(&expected);
            transcribe_with_libpcap(files[i], expected.out);
            EXPECT_OF(files[0], .with = {.key = "proto", .value = "bytes", .needed = SKR_TIMES},
                      .records = buffer_bytes(&expected).data);
            buffer_close(&expected);
        }
        EXPECT_OF(files[0], .with.key = "flow");
        reading_free(&printed);
        buffer_close(&made.file);
    }
}
