#include "tests/datasets/packets.h"

#include "datasets/fields/text.h"

static void put_number(capture *self, uint32_t number, int bytes) {
    for (int i = 0; i < bytes; i++)
        fputc((int)(number >> 8 * (self->big_endian ? bytes - 1 - i : i) & 0xff), self->file.out);
}

static void put_words(capture *self, const uint32_t *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        put_number(self, words[i], 4);
}
#define PUT_WORDS(self, ...) put_words(self, (uint32_t[]){__VA_ARGS__}, sizeof((uint32_t[]){__VA_ARGS__}) / 4)

static uint32_t length_of(const char *hexadecimal) {
    uint32_t digits = 0;
    for (; *hexadecimal; hexadecimal++)
        digits += *hexadecimal != ' ';
    return digits / 2;
}

static void put_bytes(capture *self, const char *hexadecimal) {
    for (const char *at = hexadecimal; *at; at += *at == ' ' ? 1 : 2)
        if (*at != ' ')
            fputc(skr_hex_digit(at[0]) * 16 + skr_hex_digit(at[1]), self->file.out);
}

void put_pcap_header(capture *self, uint32_t magic, uint32_t link_type) {
    PUT_WORDS(self, magic);
    put_number(self, 2, 2);
    put_number(self, 4, 2);
    PUT_WORDS(self, 0, 0, 65535, link_type);
}

void put_pcap_packet(capture *self, uint32_t seconds, uint32_t fraction, const char *frame) {
    PUT_WORDS(self, seconds, fraction, length_of(frame), length_of(frame) + UNCAPTURED_BYTES);
    put_bytes(self, frame);
}

void put_section(capture *self, bool big_endian) {
    self->big_endian = big_endian;
    PUT_WORDS(self, 0x0a0d0d0a, 28, 0x1a2b3c4d);
    put_number(self, 1, 2);
    put_number(self, 0, 2);
    PUT_WORDS(self, UINT32_MAX, UINT32_MAX, 28);
}

void put_interface(capture *self, uint16_t link_type, uint8_t resolution) {
    PUT_WORDS(self, 1, 32);
    put_number(self, link_type, 2);
    put_number(self, 0, 2);
    PUT_WORDS(self, 0);
    put_number(self, 9, 2);
    put_number(self, 1, 2);
    put_number(self, resolution, 1);
    put_number(self, 0, 3);
    PUT_WORDS(self, 0, 32);
}

static void end_block(capture *self, const char *body, uint32_t length) {
    put_bytes(self, body);
    put_number(self, 0, (int)(-length_of(body) % 4));
    PUT_WORDS(self, length);
}

void put_packet_block(capture *self, uint32_t interface, uint64_t ticks, const char *frame) {
    const uint32_t captured = length_of(frame), length = 32 + (captured + 3) / 4 * 4;
    PUT_WORDS(self, 6, length, interface, (uint32_t)(ticks >> 32), (uint32_t)ticks, captured,
              captured + UNCAPTURED_BYTES);
    end_block(self, frame, length);
}

void put_block(capture *self, uint32_t type, const char *body) {
    const uint32_t length = 12 + (length_of(body) + 3) / 4 * 4;
    PUT_WORDS(self, type, length);
    end_block(self, body, length);
}

void put_varied_pcapng(capture *self) {
    put_section(self, false);
    put_interface(self, 1, 6);
    put_packet_block(self, 0, 1, MACS "0800" TCP4);
    put_block(self, 0xbad, "00007ed9 0102");
    put_interface(self, 101, 9);
    put_packet_block(self, 1, 2000, UDP6);
    put_block(self, 3, "26000000" MACS "0800" TCP4);
    put_block(self, 2, "0100 0000 00000000 b80b0000 18000000 18000000" TCP4);
    put_section(self, true);
    put_interface(self, 0, 0x80 | 10);
    put_interface(self, 1, 6);
    put_packet_block(self, 0, 512, "0000001e" UDP6);
    put_packet_block(self, 1, 4, MACS "0806 0001");
    put_packet_block(self, 1, 5, MACS "0800" TCP4);
}

void put_nested_pcapng(capture *self) {
    static const struct {
        uint16_t link_type;
        const char *frame;
    } packets[] = {
        {113, COOKED("0323", "0004") RADIOTAP WIFI("01") "8000" SUBFRAMES},
        {105, WIFI("02") "0001 011f 01000000 020000000004" SNAP "0800" TCP4},
        {239, "07000000 0800 0100 08000200 1c00 0900" TCP4},
        {197, "0000000001000000 8204 0040 0000 05dc 0300000000000000 0000" MACS "88e7 00000009" INNER_FRAME},
        {1, VXLAN OUTER("2f") "1000 22eb 00000001 20010001 00000000 00000800" TCP4},
        {1, OVER_UDP("17c1") "0000 6558 00000100" OVER_UDP(
                "0868") "34ff 0024 00000001 0000 00 85 01 1009 00" TCP4},
    };
    put_section(self, false);
    for (uint32_t i = 0; i < sizeof packets / sizeof *packets; i++) {
        put_interface(self, packets[i].link_type, 6);
        put_packet_block(self, i, i, packets[i].frame);
    }
}
