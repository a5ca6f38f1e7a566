// Choosing packets, deriving their keys, printing them, and going on after damage.
#include "core/base/random.h"
#include "datasets/bytes.h"
#include "tests/datasets/frames.h"

#include <unistd.h>

#define ADDRESSED(source, destination) "4500 0018 0000 0000 4006 0000 " source destination
#define BACK6 "60000000 0004 1140 ff020000000000000000000000000005 20010db8000000000000000000000001 0050 01bb"

TEST(packet_keys, a_connection_starts_at_its_lower_end) {
    EXPECT_FRAME(101, TCP4, .with.key = "conn", .records = TCP4_FLOW);
    EXPECT_FRAME(101, ADDRESSED("0a000002", "0a000001") "0050 01bb", .with.key = "conn",
                 .records = TCP4_FLOW);
    EXPECT_FRAME(101, ADDRESSED("0b000001", "0a000002") PORTS, .with.key = "conn",
                 .records = "10.0.0.2:80 > 11.0.0.1:443 tcp");
    EXPECT_FRAME(101, ADDRESSED("7f000001", "7f000001") "0100 00ff", .with.key = "conn",
                 .records = "127.0.0.1:255 > 127.0.0.1:256 tcp");
    EXPECT_FRAME(101, UDP6, .with.key = "conn", .records = UDP6_FLOW);
    EXPECT_FRAME(101, BACK6, .with.key = "conn", .records = UDP6_FLOW);
    EXPECT_FRAME(101, BACK6, .with = {.by = "conn", .key = "bytes"}, .records = UDP6_FLOW ",144");
    EXPECT_FRAME(101,
                 "60000000 0004 1140 20010db8000000000000000000000002 20010db8000000000000000000000001" PORTS,
                 .with.key = "conn", .records = "[2001:db8::1]:80 > [2001:db8::2]:443 udp");
}

TEST(packet_keys, prefixes_and_lengths) {
    EXPECT_FRAME(101, ADDRESSED("0a01ffff", "0a000001") PORTS, .with.key = "src/20", .records = "10.1.240.0");
    EXPECT_FRAME(101, UDP6, .with.key = "src/24", .records = "2001:db8::");
    EXPECT_FRAME(101, UDP6, .with.key = "dst/8/126", .records = "ff02::4");
    EXPECT_FRAME(101, UDP6, .with = {.by = "src/8/16", .key = "dst"}, .records = "2001::,ff02::5");
    EXPECT_FRAME(101, TCP4, .with = {.key = "bytes", .needed = SKR_VALUES}, .records = "124=124");
    EXPECT_FRAME(101, TCP4, .with = {.by = "dst/31", .value = "bytes"},
                 .records = "10.0.0.2," TCP4_FLOW "=124");
}

// Packet i has the time i seconds, and one in eight has no IP.
static void put_traffic(capture *made, bool is_pcapng) {
    buffer_open(&made->file);
    if (is_pcapng) {
        put_section(made, false);
        put_interface(made, 1, 0);
    } else {
        put_pcap_header(made, MICROSECONDS, 1);
    }
    skr_random random = {1};
    for (uint32_t i = 0; i < 400; i++) {
        unsigned draws[4];
        for (size_t j = 0; j < 4; j++)
            draws[j] = (unsigned)skr_random_below(&random, 4);
        const unsigned protocol = draws[0] % 2 ? 6 : 17, port = 441 + draws[1];
        char frame[256];
        if (i % 8 == 7)
            snprintf(frame, sizeof frame, MACS "0806 0001");
        else if (draws[2])
            snprintf(frame, sizeof frame,
                     MACS "0800 4500 0018 0000 0000 40%02x 0000 0a%02x0001 0b000002 0050 %04x %.*s", protocol,
                     draws[3], port, 2 * (int)draws[2], "000000");
        else
            snprintf(frame, sizeof frame, MACS "86dd 60000000 0004 %02x40 0a01%028x ff02%028x 0050 %04x",
                     protocol, 1U, draws[3], port);
        if (is_pcapng)
            put_packet_block(made, 0, i, frame);
        else
            put_pcap_packet(made, i, 0, frame);
    }
}

TEST(packet_choice, where_agrees_with_libpcap) {
    static const char *const pairs[][2] = {
        {"dport==443", "dst port 443"},
        {"dport>=443 and proto!=TCP", "udp dst portrange 443-65535"},
        {"dport<442.5 or not (sport==80 and proto==6)", "dst portrange 0-442 or udp"},
        {"src in 10.1.0.0/16", "src net 10.1.0.0/16"},
        {"dst==ff02::2 or dst in 11.0.0.0/8 and bytes>140", "ip6 dst host ff02::2 or (ip and len > 140)"},
    };
    for (int is_pcapng = 0; is_pcapng <= 1; is_pcapng++) {
        capture made = {0};
        put_traffic(&made, is_pcapng);
        const skr_bytes file = buffer_bytes(&made.file);
        for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
            skr_trace_options options = {
                .value = "bytes", .bpf = pairs[i][1], .needed = SKR_KEYS | SKR_VALUES | SKR_TIMES};
            reading oracle = read_bytes(file, options);
            CHECK(oracle.records > 0 && oracle.records < 350, "%s: %s", options.bpf, oracle.error.message);
            EXPECT_OF(file, .with = options, .records = oracle.transcript);
            options.needed |= SKR_PAYLOADS;
            reading printed_by_bpf = read_bytes(file, options);
            options.bpf = NULL;
            options.where = pairs[i][0];
            reading printed = read_bytes(file, options);
            CHECK(printed.printed_length == printed_by_bpf.printed_length &&
                      memcmp(printed.printed, printed_by_bpf.printed, printed.printed_length) == 0,
                  "%s printed other packets", options.where);
            options.needed &= ~(skr_columns)SKR_PAYLOADS;
            EXPECT_OF(file, .with = options, .records = oracle.transcript, .skipped = 50);
            reading_free(&oracle);
            reading_free(&printed_by_bpf);
            reading_free(&printed);
        }
        EXPECT_OF(file, .with = {.key = "sport", .where = "time>=1970-01-01T00:05:00 and time<302"},
                  .records = "80|80|", .skipped = 50);
        EXPECT_OF(file, .with = {.key = "sport", .where = "time>8", .limit = 2}, .records = "80|80|",
                  .skipped = 1);
        buffer_close(&made.file);
    }
}

// The packets that are left out stand between the right records.
TEST(packet_choice, records_keep_their_packets_numbers) {
    capture made = {0};
    put_traffic(&made, false);
    char path[32];
    const int descriptor = memory_file(buffer_bytes(&made.file), path);
    for (int uses_bpf = 0; uses_bpf <= 1; uses_bpf++) {
        const skr_trace_options options = {.paths = (const char *[]){path},
                                           .path_count = 1,
                                           .workers = 1,
                                           .needed = SKR_TIMES,
                                           .where = uses_bpf ? NULL : "dport!=443",
                                           .bpf = uses_bpf ? "not port 443" : NULL};
        skr_source *source;
        skr_chunk chunk;
        REQUIRE_OK(skr_trace_open(&options, &source, &test_error));
        REQUIRE_OK(source->read(source, 0, &chunk, &test_error));
        REQUIRE(chunk.origin.offsets && chunk.records.count + chunk.skipped + chunk.filtered == 400,
                "packets were lost");
        for (size_t i = 0; i < chunk.records.count; i++)
            CHECK(chunk.origin.offsets[i] == chunk.records.times[i] / 1000000000, "record %zu", i);
        source->close(source);
    }
    close(descriptor);
    buffer_close(&made.file);
}

TEST(packet_choice, bpf_is_compiled_for_each_link_and_byte_order) {
    capture made;
    buffer_open(&made.file);
    put_varied_pcapng(&made);
    put_interface(&made, 228, 6);
    put_packet_block(&made, 2, 0, TCP4);
    const skr_bytes file = buffer_bytes(&made.file);
    EXPECT_OF(file, .with = {.key = "proto", .bpf = "ip6"}, .records = "17|17|");
    EXPECT_OF(file, .with = {.key = "proto", .bpf = "tcp src port 443"}, .records = "6|6|6|6|6|");
    EXPECT_OF(file, .with.bpf = "tcp port", .status = SKR_INVALID, .says = "syntax error");
    EXPECT_OF(file, .with.bpf = "ether broadcast", .status = SKR_INVALID, .says = "on link type 101");
    EXPECT_OF(file, .with.where = "flow==1", .status = SKR_INVALID,
              .says = "it has src, dst, sport, dport, proto, bytes, time");
    EXPECT_OF(file, .with.where = "proto==tpc", .status = SKR_INVALID, .says = "'tpc' is not");
    EXPECT_OF(file, .with.key = "sport/8", .status = SKR_INVALID, .says = "only src and dst");
    EXPECT("a\n", .with.bpf = "tcp", .status = SKR_INVALID, .says = "--where chooses");
    buffer_close(&made.file);
}

static void put_packets(capture *made, uint32_t count) {
    while (count--)
        put_pcap_packet(made, 1700000000, count, TCP4);
}

TEST(packet_damage, can_be_passed_over) {
    const skr_trace_options skipping = {.key = "proto", .on_error = "skip"};
    capture made = {0};
    buffer_open(&made.file);
    put_pcap_header(&made, MICROSECONDS, 101);
    put_packets(&made, 1);
    put_pcap_header(&made, MICROSECONDS, 101);
    put_packets(&made, 1);
    EXPECT_OF(buffer_bytes(&made.file), .with = skipping, .records = "6|6|",
              .says = "packet 2 is left out: another capture");
    fwrite((char[301]){0}, 301, 1, made.file.out);
    put_packets(&made, 4);
    EXPECT_OF(buffer_bytes(&made.file), .with = skipping, .records = "6|6|6|6|6|6|",
              .says = "the next packet is 301 bytes on");
    put_pcap_header(&made, MICROSECONDS, 1);
    EXPECT_OF(buffer_bytes(&made.file), .with = skipping, .status = SKR_BAD_DATA, .says = "another capture");
    buffer_close(&made.file);

    buffer_open(&made.file);
    put_section(&made, false);
    put_interface(&made, 101, 6);
    put_packet_block(&made, 0, 0, UDP6);
    put_packet_block(&made, 1, 0, TCP4);
    put_packet_block(&made, 0, 0, TCP4);
    const skr_bytes file = buffer_bytes(&made.file);
    EXPECT_OF(file, .with = skipping, .records = "17|6|", .says = "packet 2 is left out");
    EXPECT_OF(file, .with = {.value = "bytes", .value_limits = {.most = 130}}, .status = SKR_BAD_DATA,
              .says = "packet 1, at byte 60");
    EXPECT_OF(file, .with = {.value = "bytes", .value_limits = {.most = 130}, .where = "proto==tcp"},
              .status = SKR_BAD_DATA, .says = "packet 2");
    buffer_close(&made.file);
}

TEST(packet_damage, pcapng_goes_on_at_the_next_whole_block) {
    const skr_trace_options skipping = {.key = "proto", .on_error = "skip"};
    capture made = {0};
    buffer_open(&made.file);
    put_section(&made, false);
    put_interface(&made, 101, 6);
    put_packet_block(&made, 0, 0, UDP6);
    fwrite((char[301]){0}, 301, 1, made.file.out);
    put_packet_block(&made, 0, 0, TCP4);
    EXPECT_OF(buffer_bytes(&made.file), .status = SKR_BAD_DATA, .says = "--on-error skip");
    EXPECT_OF(buffer_bytes(&made.file), .with = skipping, .records = "17|6|", .bad = 1,
              .says = "the next block is 301 bytes on");

    fwrite("\6\0\0\0\x20\0\0\0..", 10, 1, made.file.out); // a file that was cut short, and then another
    put_section(&made, true);
    put_interface(&made, 1, 6);
    put_packet_block(&made, 0, 0, MACS "86dd" UDP6);
    EXPECT_OF(buffer_bytes(&made.file), .with = skipping, .records = "17|6|17|", .bad = 2,
              .says = "the next block is 10 bytes on");

    fwrite((char[20]){[3] = 1}, 20, 1, made.file.out); // an interface without a length
    put_packet_block(&made, 0, 0, MACS "86dd" UDP6);
    EXPECT_OF(buffer_bytes(&made.file), .with = skipping, .status = SKR_BAD_DATA, .says = "claims 0 bytes");
    buffer_close(&made.file);
}

// What `sample` would print of all the packets of two files, which it closes.
static reading print_both(capture files[2]) {
    char paths[2][32];
    const int descriptors[] = {memory_file(buffer_bytes(&files[0].file), paths[0]),
                               memory_file(buffer_bytes(&files[1].file), paths[1])};
    const reading printed = read_paths((skr_trace_options){
        .paths = (const char *[]){paths[0], paths[1]}, .path_count = 2, .needed = SKR_PAYLOADS});
    for (size_t i = 0; i < 2; i++) {
        close(descriptors[i]);
        buffer_close(&files[i].file);
    }
    return printed;
}

static void expect_printed(capture files[2], capture *expected, unsigned line) {
    reading printed = print_both(files);
    const skr_bytes bytes = buffer_bytes(&expected->file);
    CHECK(printed.printed_length == bytes.length && memcmp(printed.printed, bytes.data, bytes.length) == 0,
          "line %u: %s", line, printed.error.message);
    reading_free(&printed);
    buffer_close(&expected->file);
}

static void start_pcap(capture *made, bool big_endian, uint32_t magic, uint32_t snap_length,
                       uint32_t fraction) {
    buffer_open(&made->file);
    made->big_endian = big_endian;
    put_pcap_header(made, magic, 101);
    put_pcap_packet(made, 1, fraction, TCP4);
    buffer_bytes(&made->file);
    skr_store32((uint8_t *)made->file.data + 16, snap_length, big_endian);
}

TEST(packet_printing, pcap_files_may_differ_in_snap_length_and_style) {
    capture files[2], expected;
    start_pcap(&files[0], false, NANOSECONDS, 24, 5);
    start_pcap(&files[1], true, MICROSECONDS, 1500, 7);
    start_pcap(&expected, false, NANOSECONDS, 262144, 5);
    put_pcap_packet(&expected, 1, 7000, TCP4);
    expect_printed(files, &expected, __LINE__);

    start_pcap(&files[0], false, MICROSECONDS, 24, 5);
    start_pcap(&files[1], false, NANOSECONDS, 24, 7);
    reading refused = print_both(files);
    CHECK(refused.status == SKR_INVALID, "nanoseconds were dropped");
    reading_free(&refused);
}

TEST(packet_printing, pcapng_keeps_options_and_is_of_version_1_0) {
#define LITTLE_PACKET                                                                                        \
    "00000000 00000000 05000000 18000000 18000000" TCP4                                                      \
    "0100 0200 68690000 0200 0400 01000000 0400 0800 0900000000000000 00000000"
#define BIG_PACKET                                                                                           \
    "00000000 00000000 00000005 00000018 00000018" TCP4                                                      \
    "0001 0002 68690000 0002 0004 00000001 0004 0008 0000000000000009 00000000"
    capture files[2], expected;
    for (size_t i = 0; i < 3; i++) {
        capture *made = i < 2 ? &files[i] : &expected;
        buffer_open(&made->file);
        put_section(made, i == 1);
        put_interface(made, 101, 6);
        put_block(made, 6, i == 1 ? BIG_PACKET : LITTLE_PACKET);
        buffer_bytes(&made->file);
    }
    put_block(&expected, 6, LITTLE_PACKET);
    put_packet_block(&files[1], 0, 0, UDP6);
    put_packet_block(&expected, 0, 0, UDP6);
    files[0].file.data[14] = 2;
    files[0].file.data[28 + 12] = 24; // the snap length
    expect_printed(files, &expected, __LINE__);
}

TEST(foreign, other_tools_files_are_named_with_a_way_in) {
#define ERF_RECORD "\0\0\0\0\0\xf1\x53\x65\x16\x04\0\x18\0\0\0\x08IIIIIIII"
    EXPECT(ERF_RECORD, .status = SKR_BAD_DATA, .says = "ERF capture; convert it on the way in: `editcap");
    EXPECT(ERF_RECORD ERF_RECORD ERF_RECORD "\0", .with.format = "pcap", .status = SKR_BAD_DATA,
           .says = "ERF");
    EXPECT(ERF_RECORD "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0", .status = SKR_INVALID,
           .says = "neither text nor a capture");
    EXPECT("snoop\0\0\0\0\0\0\2\0\0\0\4", .status = SKR_BAD_DATA, .says = "a snoop capture");
    EXPECT("PAR1\x15\4\x15\0", .status = SKR_BAD_DATA, .says = "read_parquet");
    EXPECT("snoop\ndogg\n", .records = "snoop|dogg|");
}
