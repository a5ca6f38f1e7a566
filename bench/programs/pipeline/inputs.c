#include "bench/programs/pipeline/inputs.h"

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { FRAME_BYTES = 60, FIRST_SECOND = 1700000000, VOCABULARY = 1 << 20 };

// One of a million, the small ones far more often.
static uint64_t skewed(skr_random *random) {
    return skr_random_below(random, VOCABULARY >> skr_random_below(random, 12));
}

// The least that Ethernet carries: IPv4 with TCP or UDP, between random hosts and ports.
static void write_frame(FILE *file, skr_random *random) {
    uint8_t frame[FRAME_BYTES] = {2, 0, 0,    0, 0, 1,  2, 0, 0,    0, 0, 2,
                                  8, 0, 0x45, 0, 0, 46, 0, 0, 0x40, 0, 64};
    skr_random flow = {skr_mix(skewed(random))};
    const uint64_t bits[] = {skr_random_bits(&flow), skr_random_bits(&flow)};
    frame[23] = bits[1] >> 63 ? 6 : 17;
    memcpy(frame + 26, bits, 12);
    fwrite(frame, sizeof frame, 1, file);
}

static void write_packet_header(FILE *file, uint64_t position, uint32_t captured, uint32_t wire_length) {
    const uint16_t version[] = {2, 4};
    const uint32_t magic = 0xa1b2c3d4, rest[] = {0, 0, 65535, 1};
    if (!position) {
        fwrite(&magic, sizeof magic, 1, file);
        fwrite(version, sizeof version, 1, file);
        fwrite(rest, sizeof rest, 1, file);
    }
    const uint32_t header[] = {FIRST_SECOND + (uint32_t)(position / 1000000), (uint32_t)(position % 1000000),
                               captured, wire_length};
    fwrite(header, sizeof header, 1, file);
}

static void write_pcap(FILE *file, uint64_t position, skr_random *random) {
    write_packet_header(file, position, FRAME_BYTES, FRAME_BYTES);
    write_frame(file, random);
}

// One of two million, with a chance in proportion to 1 / rank. Ten million draws meet 1.1 million of them.
static skr_random draw_flow(skr_random *random) {
    const double share = (double)(skr_random_bits(random) >> 11) * 0x1p-53;
    return (skr_random){skr_mix((uint64_t)pow(2e6, share))};
}

static void put16(uint8_t *to, uint64_t value) {
    to[0] = (uint8_t)(value >> 8);
    to[1] = (uint8_t)value;
}

// As backbone captures are published: cut after the transport header. One flow in 16 is IPv6, and one in
// four UDP. A few hosts have many flows.
static void write_backbone(FILE *file, uint64_t position, skr_random *random) {
    skr_random flow = draw_flow(random);
    const bool is_ipv6 = skr_random_below(&flow, 16) == 0, is_udp = skr_random_below(&flow, 4) == 0;
    const uint64_t source = skr_mix(skewed(&flow) + 1), destination = skr_mix(~skewed(&flow));
    const uint32_t ip_bytes = is_ipv6 ? 40 : 20, captured = 14 + ip_bytes + (is_udp ? 8 : 20);
    const uint64_t noise = skr_random_bits(random); // for the fields that differ in every packet
    const uint32_t wire_length = noise >> 63 ? 1514 : captured + (uint32_t)skr_random_below(random, 1400);

    uint8_t frame[74] = {2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2}, *ip = frame + 14, *transport = ip + ip_bytes;
    put16(frame + 12, is_ipv6 ? 0x86dd : 0x0800);
    ip[0] = is_ipv6 ? 0x60 : 0x45;
    put16(ip + (is_ipv6 ? 4 : 2), wire_length - 14 - (is_ipv6 ? 40 : 0));
    ip[is_ipv6 ? 6 : 9] = is_udp ? 17 : 6;
    ip[is_ipv6 ? 7 : 8] = 64;
    memcpy(ip + (is_ipv6 ? 8 : 12), &source, is_ipv6 ? 8 : 4);
    memcpy(ip + (is_ipv6 ? 24 : 16), &destination, is_ipv6 ? 8 : 4);
    put16(transport, 1024 + skr_random_below(&flow, 64000));
    put16(transport + 2, skr_random_below(&flow, 2) ? 443 : skr_random_below(&flow, 65536));
    if (is_udp) {
        put16(transport + 4, wire_length - 14 - ip_bytes);
    } else {
        memcpy(transport + 4, &noise, 4);
        put16(transport + 12, 0x5010);
    }
    write_packet_header(file, position, captured, wire_length);
    fwrite(frame, captured, 1, file);
}

static void write_pcapng(FILE *file, uint64_t position, skr_random *random) {
    const uint32_t first_half = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 1 : 1 << 16;
    const uint32_t section[] = {0x0a0d0d0a, 28, 0x1a2b3c4d, first_half, UINT32_MAX, UINT32_MAX, 28};
    const uint32_t interface[] = {1, 20, first_half, 65535, 20};
    if (!position) {
        fwrite(section, sizeof section, 1, file);
        fwrite(interface, sizeof interface, 1, file);
    }
    const uint64_t ticks = FIRST_SECOND * UINT64_C(1000000) + position;
    const uint32_t length = 32 + FRAME_BYTES;
    const uint32_t header[] = {6,           length,     0, (uint32_t)(ticks >> 32), (uint32_t)ticks,
                               FRAME_BYTES, FRAME_BYTES};
    fwrite(header, sizeof header, 1, file);
    write_frame(file, random);
    fwrite(&length, sizeof length, 1, file);
}

static void write_csv(FILE *file, uint64_t position, skr_random *random) {
    const uint64_t user = skewed(random), item = skewed(random), cents = skr_random_below(random, 100000);
    fprintf(file, "%s%" PRIu64 ",user%" PRIu64 ",item%" PRIu64 ",%" PRIu64 ".%02" PRIu64 "\n",
            position ? "" : "time,user,item,amount\n", FIRST_SECOND + position / 1000, user, item,
            cents / 100, cents % 100);
}

// From 2 to 12 letters, so that the next word's length cannot be predicted.
static void write_word(FILE *file, uint64_t position, skr_random *random) {
    (void)position;
    skr_random word = {skr_mix(skewed(random))};
    uint64_t letters = skr_random_bits(&word);
    for (uint64_t length = 2 + skr_random_below(&word, 11); length--; letters /= 26)
        putc_unlocked('a' + (int)(letters % 26), file);
    putc_unlocked('\n', file);
}

static void write_jsonl(FILE *file, uint64_t position, skr_random *random) {
    const uint64_t user = skewed(random), item = skewed(random);
    fprintf(file,
            "{\"time\":%" PRIu64 ",\"event\":\"view\",\"user\":{\"id\":\"user%" PRIu64
            "\",\"known\":true},\"url\":\"/items/%" PRIu64 "\"}\n",
            FIRST_SECOND + position / 1000, user, item);
}

static void write_log(FILE *file, uint64_t position, skr_random *random) {
    const uint64_t host = skewed(random), item = skewed(random);
    fprintf(file,
            "10.%u.%u.%u - - [14/Nov/2023:22:%02u:%02u +0000] \"GET /items/%" PRIu64 " HTTP/1.1\" 200 %u\n",
            (unsigned)(host >> 16), (uint8_t)(host >> 8), (uint8_t)host, (unsigned)(position / 600000 % 60),
            (unsigned)(position / 10000 % 60), item, (unsigned)(item % 50000));
}

// 50,000 pages and three million users, both uniform.
static void write_visit(FILE *file, uint64_t position, skr_random *random) {
    const uint64_t page = skr_random_below(random, 50000), user = skr_random_below(random, 3000000);
    fprintf(file, "%s%" PRIu64 ",/page/%" PRIu64 ",user%" PRIu64 ",%u\n",
            position ? "" : "time,url,user,status\n", FIRST_SECOND + position / 1000, page, user,
            user % 16 ? 200U : 404U);
}

// About 240 bytes, as an intrusion detector logs them.
static void write_flow_event(FILE *file, uint64_t position, skr_random *random) {
    skr_random flow = draw_flow(random);
    const uint64_t hosts = skr_random_bits(&flow), rest = skr_random_bits(&flow);
    const unsigned packets = 1 + (unsigned)skr_random_below(random, 1U << skr_random_below(random, 12));
    uint8_t octets[8];
    memcpy(octets, &hosts, sizeof octets);
    fprintf(file,
            "{\"timestamp\":\"2023-11-14T22:%02u:%02u.%06u+0000\",\"flow_id\":%" PRIu64
            ",\"event_type\":\"flow\",\"src_ip\":\"%u.%u.%u.%u\",\"src_port\":%u,\"dest_ip\":\"%u.%u.%u.%u\","
            "\"dest_port\":%u,\"proto\":\"%s\",\"flow\":{\"pkts\":%u,\"bytes\":%u,\"alerted\":%s}}\n",
            (unsigned)(position / 60000 % 60), (unsigned)(position / 1000 % 60),
            (unsigned)(position % 1000 * 997), rest >> 14, octets[0], octets[1], octets[2], octets[3],
            (uint16_t)rest, octets[4], octets[5], octets[6], octets[7],
            rest >> 16 & 1 ? 443U : (uint16_t)(rest >> 20), rest >> 17 & 3 ? "TCP" : "UDP", packets,
            packets * 611, packets % 8 ? "false" : "true");
}

// Each of ten members is there or not, and is of one of four sorts, so few lines share a shape.
static void write_varied_event(FILE *file, uint64_t position, skr_random *random) {
    static const char *const values[] = {"40961", "\"a \\\"quoted\\\" word\"", "[1, 2]", "{\"x\": -1.5}"};
    fprintf(file, "{\"time\": %" PRIu64 ", \"user\": \"user%" PRIu64 "\"", FIRST_SECOND + position / 1000,
            skewed(random));
    for (int member = 0; member < 10; member++)
        if (skr_random_below(random, 2))
            fprintf(file, ", \"field_%d\": %s", member, values[skr_random_below(random, 4)]);
    fputs("}\n", file);
}

const pipeline_input minimum_pcap = {"minimum.pcap", 10000000, write_pcap};
const pipeline_input minimum_pcapng = {"minimum.pcapng", 10000000, write_pcapng};
const pipeline_input backbone_pcap = {"backbone.pcap", 10000000, write_backbone};
const pipeline_input orders_csv = {"orders.csv", 20000000, write_csv};
const pipeline_input visits_csv = {"visits.csv", 20000000, write_visit};
const pipeline_input words_txt = {"words.txt", 40000000, write_word};
const pipeline_input views_jsonl = {"views.jsonl", 5000000, write_jsonl};
const pipeline_input flows_jsonl = {"flows.jsonl", 3000000, write_flow_event};
const pipeline_input varied_jsonl = {"varied.jsonl", 3000000, write_varied_event};
const pipeline_input access_log = {"access.log", 5000000, write_log};
