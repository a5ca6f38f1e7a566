#include "bench/programs/pipeline/inputs.h"

#include <inttypes.h>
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

static void write_pcap(FILE *file, uint64_t position, skr_random *random) {
    const uint16_t version[] = {2, 4};
    const uint32_t magic = 0xa1b2c3d4, rest[] = {0, 0, 65535, 1};
    if (!position) {
        fwrite(&magic, sizeof magic, 1, file);
        fwrite(version, sizeof version, 1, file);
        fwrite(rest, sizeof rest, 1, file);
    }
    const uint32_t header[] = {FIRST_SECOND + (uint32_t)(position / 1000000), (uint32_t)(position % 1000000),
                               FRAME_BYTES, FRAME_BYTES};
    fwrite(header, sizeof header, 1, file);
    write_frame(file, random);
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

const pipeline_input pipeline_inputs[] = {
    {"pcap", "minimum-size packets", "flow", true, 10000000, write_pcap},
    {"pcapng", "minimum-size packets", "flow", true, 10000000, write_pcapng},
    {"csv", "rows of 4 columns", "user", false, 20000000, write_csv},
    {"lines", "a word a line", "line", false, 40000000, write_word},
    {"jsonl", "nested objects", "user.id", false, 5000000, write_jsonl},
    {"log", "common log format", "url", false, 5000000, write_log},
    {0},
};
